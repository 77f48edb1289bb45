"""One weight to invert, with the numbers that proposed formulas are tried on."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..model.graph.expr import Expr, var, walk
from ..model.graph.numeric import evaluate
from ..runtime.densities.verify import check_inverse
from ..runtime.numerics.arrays import Floats
from .budget import Budget, OutOfSteps

U, V = var("$u"), var("$v")

CDF_LEVELS = (0.13, 0.37, 0.61, 0.83)  # spread out, and clear of the simple fractions at which pieces meet
CDF_TOLERANCE = 1e-4  # the CDF is only for show, so it must be right but need not keep every digit
FURTHEST_LIMIT = 1e300  # stands for infinity in a bisection, with room left for a formula's factors
STEPS_PER_OPERATION = 8  # numpy takes about as long to start on an array as sympy does for so many calls
NUMBERS_PER_STEP = 128  # and then gets through about so many numbers in the time of each
_SIGN_BIT = np.int64(-(2**63))


@dataclass(frozen=True)
class Trial:
    """The checks raise `OutOfSteps` once their `budget` is spent."""

    weight: Expr
    x: Expr
    low: Expr
    high: Expr
    values: Mapping[str, float]
    examples: Mapping[str, Floats]

    @property
    def count(self) -> int:
        return min((column.shape[-1] for column in self.examples.values()), default=1)

    def at_examples(self, scalar: Expr) -> Floats:
        """The values of an expression that is free of x."""
        return np.broadcast_to(evaluate(scalar, {**self.values, **self.examples}), self.count)

    def obstacle(self) -> str | None:
        """Why there is no point in asking sympy."""
        if self.weight.is_complex or self.low.is_complex or self.high.is_complex:
            return "The weight or a limit is complex."
        if not self.count:
            return "There are no values of the other variables at which to verify an inverse."
        if not np.all(self.at_examples(self.low) < self.at_examples(self.high)):
            return "The limits are not in ascending order."
        return None

    def inverse_fault(self, normaliser: Expr, cdf: Expr, quantile: Expr, budget: Budget) -> str | None:
        levels = np.array(CDF_LEVELS)
        for case in self._cases(budget):
            if fault := case.fault(partial(case.draw, quantile), normaliser):
                return fault
            recovered = case.at(cdf, case.draw(quantile, levels, 1 - levels))
            if not np.all(abs(recovered - levels) < CDF_TOLERANCE):
                return "the inverse does not undo the CDF"
        return None

    def confirms(self, normaliser: Expr, cdf: Expr, budget: Budget) -> bool:
        """Whether the pair is right, judged by inverting the CDF numerically."""
        return not any(case.fault(partial(case.bisect, cdf), normaliser) for case in self._cases(budget))

    def _cases(self, budget: Budget) -> Iterator["_Case"]:
        for k in range(self.count):
            example = {name: column[..., k : k + 1] for name, column in self.examples.items()}
            yield _Case(self, {**self.values, **example}, budget)


@dataclass(frozen=True)
class _Case:
    """A trial at one example."""

    trial: Trial
    given: Mapping[str, float | Floats]
    budget: Budget

    def at(self, formula: Expr, x: Floats) -> Floats:
        return self._evaluate(formula, {self.trial.x.value: x})

    def draw(self, quantile: Expr, u: Floats, v: Floats) -> Floats:
        return self._evaluate(quantile, {U.value: u, V.value: v})

    def fault(self, quantile: Callable[[Floats, Floats], Floats], normaliser: Expr) -> str | None:
        total, low, high = map(self._number, (normaliser, self.trial.low, self.trial.high))
        fault = check_inverse(quantile, partial(self.at, self.trial.weight), total, low, high).fault
        if self.budget.left < 0:
            raise OutOfSteps  # `check_inverse` turns every exception into a fault
        return fault

    def bisect(self, cdf: Expr, u: Floats, v: Floats) -> Floats:
        """Halves the run of floats between the limits, so that 64 steps serve any scale."""
        ends = [self._number(self.trial.low), self._number(self.trial.high)]
        limits = np.clip(ends, -FURTHEST_LIMIT, FURTHEST_LIMIT)
        below, above = (np.full(len(u), rank) for rank in _reflect(limits.view(np.int64)))
        for _ in range(64):
            middle = (below >> 1) + (above >> 1) + (below & above & 1)  # the mean, without overflow
            x = _reflect(middle).view(float)
            level = self.at(cdf, x)
            # A formula overflows only far out in a tail.
            is_past = np.where(np.isfinite(level), level >= u, x > 1)
            below, above = np.where(is_past, below, middle), np.where(is_past, middle, above)
        return _reflect(above).view(float)

    def _number(self, formula: Expr) -> float:
        return float(np.ravel(self._evaluate(formula, {}))[0])

    def _evaluate(self, formula: Expr, more: Mapping[str, Floats]) -> Floats:
        points = max(map(np.size, more.values()), default=1)
        self.budget.spend(sum(_operation_steps(node, points) for node in walk(formula)))
        values: Floats = evaluate(formula, {**self.given, **more})
        return values


def _operation_steps(node: Expr, points: int) -> int:
    numbers = (node.size or 1) * (points if node.variables else 1)
    return STEPS_PER_OPERATION + numbers // NUMBERS_PER_STEP


def _reflect(bits: np.ndarray) -> np.ndarray:
    """Turns the bits of floats into integers in the same order, and back."""
    return np.where(bits < 0, _SIGN_BIT - bits, bits)
