"""Runs a recurrence, for all points at once and on any kind of number.

A running error bound grows geometrically even where the errors themselves die away, as in r - 0.8 * r. So the
round-off of wide numbers is found by running again from disturbed inputs, in the manner of stochastic
arithmetic (Vignes 1993, A stochastic arithmetic for reliable scientific computation).
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .arrays import Floats
from .simplest import in_simplest_numbers, is_interval, is_traced, is_wide
from .special import join_rows
from .wide_number import UNIT_ROUND_OFF

MOST_ENCLOSED_STEPS = 64  # after more, intervals are too slow and have grown too wide to be of use
STEPPED_EXPONENT_REACH = 1000  # wide numbers within 2^±1000 are normal floats
DISTURBANCE_TURN = 0.6180339887498949  # multiples of the golden ratio give signs with no period

# From the states, this step's element of each series, and the fixed operands, to the next states.
StepFunction = Callable[..., Sequence[Any]]


class Stepping(NamedTuple):
    step: StepFunction
    steps: int
    skipped: int  # the first steps, whose states are not recorded
    states: int
    series: int
    kept: tuple[int, ...]

    def run(self, operands: Sequence[Any]) -> Iterator[Sequence[Any]]:
        """The states after each recorded step."""
        states: Sequence[Any] = operands[: self.states]
        series = operands[self.states : self.states + self.series]
        fixed = operands[self.states + self.series :]
        for k in range(self.steps):
            states = self.step(*states, *[each[k] for each in series], *fixed)
            if k >= self.skipped:
                yield states

    @property
    def recorded(self) -> int:
        return self.steps - self.skipped

    def heights(self, operands: Sequence[Any]) -> list[int]:
        shapes = [getattr(operands[k], "mantissa", operands[k]).shape for k in self.kept]
        return [shape[0] if len(shape) == 2 else 1 for shape in shapes]


def _points_in(operands: Sequence[Any]) -> int:
    counts = {count for each in operands for count in getattr(each, "mantissa", each).shape[-1:]}
    return max(counts - {1}, default=1)


def _float_histories(stepping: Stepping, operands: Sequence[Floats]) -> Floats:
    heights, points = stepping.heights(operands), _points_in(operands)
    kind = np.result_type(float, *(operands[k] for k in stepping.kept))
    rows = np.empty((stepping.recorded * sum(heights), points), kind)
    parts = np.split(rows, stepping.recorded * np.cumsum(heights[:-1], dtype=int))
    histories = [
        part.reshape(stepping.recorded, height, points) for part, height in zip(parts, heights, strict=True)
    ]
    pairs = list(zip(histories, stepping.kept, strict=True))
    for k, states in enumerate(stepping.run(operands)):
        for history, state in pairs:
            history[k] = states[state]
    return rows


def _joined_histories(stepping: Stepping, operands: Sequence[Any]) -> Any:
    passes = list(stepping.run(operands))
    return join_rows(*(states[k] for k in stepping.kept for states in passes))


def _disturbed(operand: Any, serial: int) -> Floats:
    """Moved by its round-off, up or down from one element to the next."""
    rows = np.arange(len(operand))[:, None] if operand.mantissa.ndim == 2 else 0
    signs = np.where((rows + serial) ** 2 * DISTURBANCE_TURN % 1 < 0.5, 1.0, -1.0)
    moved: Floats = operand.floats() + signs * operand.spread()
    return moved


def _wide_by_floats(stepping: Stepping, operands: Sequence[Any], wide: Any) -> Any:
    """None if floats do not suffice."""
    for each in filter(is_wide, operands):
        if each.invalid.any() or np.any((abs(each.exponent) > STEPPED_EXPONENT_REACH) & (each.mantissa != 0)):
            return None
    plain = [each.floats() if is_wide(each) else each for each in operands]
    moved = [_disturbed(each, k) if is_wide(each) else each for k, each in enumerate(operands)]
    try:
        with np.errstate(all="raise"):
            values = _float_histories(stepping, plain)
    except FloatingPointError:
        return None
    if not np.isfinite(values).all():
        return None
    shift = abs(_float_histories(stepping, moved) - values)
    return wide(values, 0.0, np.nan_to_num(shift) + stepping.steps**0.5 * UNIT_ROUND_OFF * abs(values))


def _wide_histories(stepping: Stepping, operands: Sequence[Any], wide: Any) -> Any:
    """Beyond floats, each element is charged only with the round-off of its own step."""

    def afresh(state: Any) -> Any:
        state = wide.of(state)
        return wide(state.mantissa, state.exponent, 0.0, state.invalid)

    def step(*values: Any) -> Sequence[Any]:
        return stepping.step(*map(afresh, values[: stepping.states]), *values[stepping.states :])

    found = _wide_by_floats(stepping, operands, wide)
    return _joined_histories(stepping._replace(step=step), operands) if found is None else found


@in_simplest_numbers
def run_recurrence(
    step: StepFunction, steps: int, skipped: int, states: int, series: int, kept: tuple[int, ...], *given: Any
) -> Any:
    """The history of each kept state, end to end. `given` has the starts, the series and the rest."""
    stepping = Stepping(step, steps, skipped, states, series, kept)
    operands: list[Any] = [each if hasattr(each, "joined") else np.asarray(each) for each in given]
    kind: Any = next((type(each) for each in operands if hasattr(each, "joined")), None)
    if kind is None:
        return _float_histories(stepping, operands)
    if traced := [each for each in operands if is_traced(each)]:
        return traced[0].stepped(stepping, operands)
    if any(map(is_wide, operands)):
        return _wide_histories(stepping, operands, kind)
    if any(map(is_interval, operands)) and steps > MOST_ENCLOSED_STEPS:
        is_complex = any(each.is_complex if is_interval(each) else np.iscomplexobj(each) for each in operands)
        shape = (stepping.recorded * sum(stepping.heights(operands)), _points_in(operands))
        return kind(np.full(shape, -np.inf), np.inf, is_complex)
    return _joined_histories(stepping, operands)
