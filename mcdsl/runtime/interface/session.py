"""What stays open from the first run of a command to the last: its checkpoint and its cluster."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING

from ..core.options import Options, fresh_seed
from ..core.plan import Plan

if TYPE_CHECKING:
    from ..runs.checkpoint import Checkpoint

# These would stop the next point or problem too, and are no fault of a statement.
FAILURES_OF_A_WHOLE_COMMAND = (
    "bad-checkpoint",
    "checkpoint-in-use",
    "checkpoint-not-saved",
    "cluster",
    "missing-extra",
)


@contextmanager
def _sigterm_interrupts() -> Iterator[None]:
    """SIGTERM acts as Ctrl-C does, unless the program has its own use for it."""
    import signal

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return

    def interrupt(*_: object) -> None:
        # Job schedulers and `timeout` often send it twice, and the second must not spoil the saving.
        signal.signal(signal.SIGTERM, lambda *_: None)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


@contextmanager
def kept_open(options: Options) -> Iterator[Options]:
    """The options with an open `Checkpoint` and `Cluster`. What is open already is left to its owner."""
    path, client = options.checkpoint, options.client
    if path is None and client is None:
        yield options
        return
    from ..runs.checkpoint import Checkpoint, opened_checkpoint
    from ..runs.cluster import Cluster

    with _sigterm_interrupts(), ExitStack() as stack:
        if client is not None and not isinstance(client, Cluster):
            options = options._replace(client=stack.enter_context(closing(Cluster(client, options.workers))))
        if path is not None and not isinstance(path, Checkpoint):
            options = options._replace(checkpoint=stack.enter_context(opened_checkpoint(os.fsdecode(path))))
        yield options


def open_checkpoint(options: Options) -> "Checkpoint | None":
    """Of options that `kept_open` gave."""
    if options.checkpoint is None:
        return None
    from ..runs.checkpoint import Checkpoint

    return options.checkpoint if isinstance(options.checkpoint, Checkpoint) else None


def chosen_seed(plan: Plan, options: Options) -> int:
    """The checkpoint's, else the caller's, else the problem's, else a fresh one."""
    checkpoint = open_checkpoint(options)
    stored = checkpoint.admit(plan, options.seed) if checkpoint else None
    seed = next((each for each in (stored, options.seed, plan.seed) if each is not None), None)
    return fresh_seed() if seed is None else seed
