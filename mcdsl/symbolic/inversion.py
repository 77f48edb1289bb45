"""A weight's normaliser, CDF and inverse CDF: sympy proposes them, and numbers decide."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np

from ..model.graph.expr import Expr, call, substitute, var
from ..runtime.core.stages import in_stage
from ..runtime.numerics.arrays import Floats
from .budget import Budget, OutOfSteps
from .trial import Trial, U, V

if TYPE_CHECKING:
    from .wire import Question
    from .worker import Worker

__all__ = ["Inverse", "Inverter", "NoInverse", "U", "V"]

_X = var("$x")
MOST_STEPS = 8_000_000  # for all the weights of a problem: several seconds of compiling
MOST_STEPS_EACH = MOST_STEPS // 2  # so that one hopeless weight leaves enough for the others
GRACE_STEPS = 300_000  # to verify a normaliser after the search for its inverse has used up its steps
_OUT_OF_STEPS = "The search for a closed form ran out of steps."
_CUT_SHORT = "The process that runs sympy could not start, was killed, or ran out of processor time."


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
    """Inverts weights at the parameter `values`, spending at most `steps` on all of them together.

    `was_cut_short` says that the machine, and not the count, ended a search: another try may find more.
    """

    def __init__(
        self, values: Mapping[str, float], steps: int = MOST_STEPS, steps_each: int = MOST_STEPS_EACH
    ) -> None:
        self._values = dict(values)
        self.steps_left = steps
        self.was_cut_short = False
        self._steps_each = steps_each
        self._worker: Worker | None = None
        self._outcomes: dict[tuple[object, ...], Inverse | NoInverse] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._worker:
            self._worker.release()
            self._worker = None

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
            budget = Budget(min(self.steps_left, self._steps_each))
            self._outcomes[key] = self._search(Trial(weight, _X, low, high, self._values, used), budget)
            self.steps_left -= budget.spent
        outcome = self._outcomes[key]
        return replace(outcome, cdf=substitute(outcome.cdf, {_X: x})) if outcome.cdf else outcome

    @in_stage("inverting the weight")
    def _search(self, trial: Trial, budget: Budget) -> Inverse | NoInverse:
        if obstacle := trial.obstacle():
            return NoInverse(obstacle)
        if self.was_cut_short:
            return NoInverse(_CUT_SHORT)
        if budget.left <= 0:
            return NoInverse(_OUT_OF_STEPS)
        from .wire import Question, Untranslatable
        from .worker import Worker, WorkerLost

        try:
            question = Question(trial)
            self._worker = self._worker or Worker.borrow()
            return _first_verified(self._worker, trial, question, budget)
        except Untranslatable as error:
            return NoInverse(str(error))
        except OutOfSteps:
            return NoInverse(_OUT_OF_STEPS)
        except WorkerLost:
            self.was_cut_short = True
            return NoInverse(_CUT_SHORT)


def _first_verified(
    worker: "Worker", trial: Trial, question: "Question", budget: Budget
) -> Inverse | NoInverse:
    reply = worker.ask(question.message, budget)
    if "reason" in reply:
        return NoInverse(reply["reason"])
    normaliser, cdf = question.read(reply["normaliser"]), question.read(reply["cdf"])
    fault = None
    try:
        while "reason" not in (reply := worker.ask(None, budget)):
            formula = question.read(reply["quantile"])
            for quantile in (formula, call("min", call("max", formula, trial.low), trial.high)):
                found = trial.inverse_fault(normaliser, cdf, quantile, budget)
                if found is None:
                    return Inverse(normaliser, cdf, quantile)
                fault = fault or found
        reason = reply["reason"]
    except OutOfSteps:
        reason = _OUT_OF_STEPS
    if fault:
        reason = f"The closed form failed verification: {fault}."
    budget.steps += GRACE_STEPS
    with suppress(OutOfSteps):
        if trial.confirms(normaliser, cdf, budget):
            return NoInverse(reason, normaliser, cdf)
    return NoInverse(reason)
