"""Steps that the formula does not show, such as tanh(1e9 * x).

Evenly spread points can all treat a feature narrower than their spacing alike, and then their replicates
agree on a wrong value. So the error is at least what one point is worth across the largest such step.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats

ZOOMS, ZOOMED_ROWS, ZOOMED_FEATURES = 3, 4, 4
ZOOM_CELLS = 32


def _steps(values: Floats) -> Floats:
    """What a smooth curve through six neighbours does not account for."""
    steps: Floats = np.nan_to_num(abs(np.diff(values, 6)), posinf=0.0) / 20
    return steps


def _zoomed_steps(along: Callable[[Floats], Floats], row: int, places: Floats, steps: Floats) -> list[float]:
    """The largest step at each doubling of the resolution, around the largest of `steps`, which it clears."""
    found, elsewhere = list[float](), 0.0
    for zoom in range(ZOOMS):
        first = int(np.clip(steps.argmax() + 3 - ZOOM_CELLS // 2, 0, len(places) - ZOOM_CELLS - 1))
        steps[first : first + ZOOM_CELLS - 5] = 0
        elsewhere = max(elsewhere, steps.max() if zoom else 0.0)
        places = np.linspace(places[first], places[first + ZOOM_CELLS], 16 * ZOOM_CELLS + 1)
        values = along(places)[row]
        found += [max(elsewhere, _steps(values[::stride]).max()) for stride in (8, 4, 2, 1)]
        steps = _steps(values)
    return found


class Roughness:
    """Measured along a diagonal of the cube, and again ever more finely around each row's largest steps."""

    def __init__(self, evaluate: Callable[[Floats, Floats], Floats], dimension: int, widest: int) -> None:
        self.count = max(64, min(4096, 2**17 // max(dimension, widest)))
        axes = np.arange(dimension)[:, None]
        lead = (axes * 0.618 % 1) * 0.2

        def along(places: Floats) -> Floats:
            u = places * (1 - lead) + lead * (axes % 2)
            return evaluate(u, 1 - u)

        places = (np.arange(self.count) + 0.5) / self.count
        steps = _steps(along(places))
        self.by_doubling = np.tile(steps.max(axis=1), (4 * ZOOMS + 1, 1))
        for row in range(len(steps) if len(steps) <= ZOOMED_ROWS and dimension <= 8 else 0):
            rest, zoomed = steps[row].copy(), list[list[float]]()
            while len(zoomed) < ZOOMED_FEATURES and rest.max() > 1e6 * np.median(steps[row]):
                zoomed.append(_zoomed_steps(along, row, places, rest))
            self.by_doubling[1:, row] = np.max([*zoomed, [float(rest.max())] * (4 * ZOOMS)], axis=0)

    def at(self, points: int) -> Floats:
        """The step in each row that so many points in one replicate fail to resolve."""
        doublings = max(0, (2 * points // self.count).bit_length() - 1)
        steps: Floats = self.by_doubling[min(doublings, len(self.by_doubling) - 1)]
        return steps
