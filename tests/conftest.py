import os
import signal

import pytest

# Each worker has one core, and idle BLAS threads would spin on the other's.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_configure():
    """A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keeps the tests, and the commands that they start, out of the user's cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MCDSL_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield
