"""The worker's main loop: one reply for each line of input."""

import faulthandler
import json
import os
import sys
from collections.abc import Iterator
from queue import SimpleQueue
from threading import Thread
from typing import Any

from .effort import NoClosedForm
from .proposals import integrate_pieces, propose_quantiles, whole_cdf
from .reading import read_question
from .writing import write_table

LONGEST_REPLY_SECONDS = 15  # a backstop, for a worker whose parent is no longer there to kill it


def serve() -> None:
    questions: SimpleQueue[bytes] = SimpleQueue()
    Thread(target=_listen, args=(questions,), daemon=True).start()
    replies: Iterator[dict[str, object]] = iter([])
    print("{}", flush=True)
    while True:
        question = json.loads(questions.get())
        # Arithmetic on huge integers holds the interpreter lock and so stalls `_listen`, but not this timer.
        faulthandler.dump_traceback_later(LONGEST_REPLY_SECONDS, exit=True)
        if question:
            replies = _replies(question)
        print(json.dumps(next(replies)), flush=True)
        faulthandler.cancel_dump_traceback_later()


def _listen(questions: SimpleQueue[bytes]) -> None:
    """Input ends when the parent does, however it dies."""
    try:
        for line in sys.stdin.buffer:
            questions.put(line)
    finally:
        os._exit(0)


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
