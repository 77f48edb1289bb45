"""A weight's normaliser, CDF and inverse CDF: sympy proposes them, and numbers decide."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from time import monotonic
from typing import Self

import numpy as np

from ..model.graph.expr import Expr, call, substitute, var
from ..runtime.numerics.arrays import Floats
from .trial import Trial, U, V
from .wire import Question, Untranslatable
from .worker import Worker, WorkerLost

__all__ = ["Inverse", "Inverter", "NoInverse", "U", "V"]

_X = var("$x")
GRACE_SECONDS = 0.25  # to verify a normaliser after the search for its inverse has timed out
_OUT_OF_TIME = "The search for a closed form ran out of time."


@dataclass(frozen=True)
class Inverse:
    """`quantile` is an increasing function of `U`, and of `V` = 1 - `U`."""

    normaliser: Expr
    cdf: Expr
    quantile: Expr


@dataclass(frozen=True)
class NoInverse:
    """`normaliser` and `cdf` are given if they were found and verified."""

    reason: str
    normaliser: Expr | None = None
    cdf: Expr | None = None


class Inverter:
    """Inverts weights at the parameter `values`, spending at most `seconds` on all of them together."""

    def __init__(self, values: Mapping[str, float], seconds: float = 6, seconds_each: float = 3) -> None:
        self._values = dict(values)
        self._seconds_left, self._seconds_each = seconds, seconds_each
        self._worker = Worker()
        self._outcomes: dict[tuple[object, ...], Inverse | NoInverse] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._worker.stop()

    def invert(
        self, weight: Expr, x: Expr, low: Expr, high: Expr, examples: Mapping[str, Floats]
    ) -> Inverse | NoInverse:
        """`examples` holds values of the other variables, along the last axis.

        Branches and pieces are chosen for those values and verified at each, so include the extremes.
        """
        weight = substitute(weight, {x: _X})  # weights that differ only in their variable share an outcome
        others = sorted((weight.variables | low.variables | high.variables) - _X.variables)
        used = {name: np.asarray(examples[name], float) for name in others}
        key = (weight, low, high, *(column.tobytes() for column in used.values()))
        if key not in self._outcomes:
            started = monotonic()
            self._outcomes[key] = self._search(Trial(weight, _X, low, high, self._values, used))
            self._seconds_left -= monotonic() - started
        outcome = self._outcomes[key]
        return replace(outcome, cdf=substitute(outcome.cdf, {_X: x})) if outcome.cdf else outcome

    def _search(self, trial: Trial) -> Inverse | NoInverse:
        last_moment = monotonic() + self._seconds_left
        if obstacle := trial.obstacle():
            return NoInverse(obstacle)
        if self._seconds_left <= 0:
            return NoInverse(_OUT_OF_TIME)
        try:
            question = Question(trial)
            self._worker.start(last_moment)
            return self._first_verified(trial, question, min(last_moment, monotonic() + self._seconds_each))
        except Untranslatable as error:
            return NoInverse(str(error))
        except TimeoutError:
            return NoInverse(_OUT_OF_TIME)
        except WorkerLost:
            return NoInverse("The process that runs sympy could not start, or stopped early.")

    def _first_verified(self, trial: Trial, question: Question, deadline: float) -> Inverse | NoInverse:
        reply = self._worker.ask(question.message, deadline)
        if "reason" in reply:
            return NoInverse(reply["reason"])
        normaliser, cdf = question.read(reply["normaliser"]), question.read(reply["cdf"])
        fault = None
        try:
            while "reason" not in (reply := self._worker.ask(None, deadline)):
                formula = question.read(reply["quantile"])
                for quantile in (formula, call("min", call("max", formula, trial.low), trial.high)):
                    found = trial.inverse_fault(normaliser, cdf, quantile, deadline)
                    if found is None:
                        return Inverse(normaliser, cdf, quantile)
                    fault = fault or found
            reason = reply["reason"]
        except TimeoutError:
            reason = _OUT_OF_TIME
        if fault:
            reason = f"The closed form failed verification: {fault}."
        with suppress(TimeoutError):
            if trial.confirms(normaliser, cdf, deadline + GRACE_SECONDS):
                return NoInverse(reason, normaliser, cdf)
        return NoInverse(reason)
