"""The replies to the requests of one session."""

import faulthandler
import json
import signal
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO, Any

from .effort import Exhausted, NoClosedForm, steps_taken, within
from .proposals import integrate_pieces, propose_quantiles, whole_cdf
from .reading import read_question
from .writing import write_table


def answer(requests: Iterable[bytes], output: IO[bytes]) -> None:
    """A request without a question asks for the next reply to the last one."""
    replies: Iterator[dict[str, object]] = iter([])
    for request in map(json.loads, requests):
        if request["question"]:
            replies = _replies(request["question"])
        before = steps_taken()
        try:
            with _backstop(request["seconds"]):
                reply = within(request["steps"], partial(next, replies))
        except Exhausted:
            reply = {}  # its count of steps is over the limit, which says it all
        output.write(json.dumps({**reply, "steps": steps_taken() - before}).encode() + b"\n")
        output.flush()


@contextmanager
def _backstop(seconds: float) -> Iterator[None]:
    """Ends the process, even inside arithmetic on huge integers, which takes no steps and runs no handler."""
    if hasattr(signal, "setitimer"):
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPROF])
        signal.setitimer(signal.ITIMER_PROF, seconds)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    else:  # Windows has no timer of processor time
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()


def _replies(question: dict[str, Any]) -> Iterator[dict[str, object]]:
    """The normaliser and CDF, then quantiles from best to worst, then why there are no more."""
    try:
        whole, leaves = read_question(question)
        parts = integrate_pieces(whole)
        normaliser = sum(part.mass for part in parts)
        yield {
            "normaliser": write_table(normaliser, leaves),
            "cdf": write_table(whole_cdf(parts, whole), leaves),
        }
        for quantile in propose_quantiles(parts):
            yield {"quantile": write_table(quantile, leaves)}
        yield {"reason": "The CDF cannot be solved for its variable in closed form."}
    except NoClosedForm as obstacle:
        yield {"reason": str(obstacle)}
    except Exception as error:  # noqa: BLE001 - sympy fails in many ways
        yield {"reason": f"The search for a closed form failed in sympy ({type(error).__name__})."}
