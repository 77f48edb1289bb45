import numpy as np
import pytest


@pytest.fixture(autouse=True)
def quiet_floats():
    """The analyses look for infinities on purpose, and a run silences numpy in the same way."""
    with np.errstate(all="ignore"):
        yield
