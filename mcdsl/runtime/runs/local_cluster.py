"""A Dask cluster on this machine's loopback interface, for as long as this process wants it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.failure import Failure

# In a process of its own, so that workers never import the user's main module, Ctrl-C does not reach
# them, and the end of its input stops them all even if we are killed.
LOCAL_CLUSTER_PROGRAM = """
import sys

try:
    import dask, distributed

    dask.config.set({"distributed.scheduler.http.routes": [], "distributed.worker.http.routes": []})
    cluster = distributed.LocalCluster(
        n_workers=int(sys.argv[1]),
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
except Exception as error:
    print(repr(error), flush=True)
else:
    with cluster:
        print(cluster.scheduler_address, flush=True)
        sys.stdin.read()
"""


@contextmanager
def local_scheduler(workers: int) -> Iterator[str]:
    """Its address."""
    import subprocess

    process = subprocess.Popen(
        [sys.executable, "-P", "-c", LOCAL_CLUSTER_PROGRAM, str(workers)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        encoding="utf-8",
        errors="replace",
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    try:
        answer = process.stdout.readline().strip() if process.stdout else ""
        if not answer.startswith(("tcp://", "tls://")):
            raise Failure("cluster", f"a local cluster could not start: {answer or 'its process ended'}")
        yield answer
    finally:
        try:
            process.communicate(timeout=20)  # the workers share its output, so this waits for them too
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
