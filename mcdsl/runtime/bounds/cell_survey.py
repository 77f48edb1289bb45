"""Adaptive division of the unit cube into cells on which a function's bound is tight."""

from typing import Any

import numpy as np

from .boxes import (
    UNDERFLOW_LEVEL,
    Boxes,
    BoxFunction,
    best_axes,
    crowded,
    cube_core,
    cube_skin,
    either_leading,
    enclose_sizes,
    graded_line,
    joined_boxes,
    probe_values,
    values_at,
    whole_cube,
)

NEGLIGIBLE_SHARE = 1e-9

_LARGEST_PROBE = 1e305  # so that sums stay finite
_LOOSE_RATIO = 16
_LARGE_CROWD = 512
_SURVEY_ROUNDS = 300
_SURVEY_COLUMNS = 8


class CellSurvey:
    """Cells that tile the cube, each with a bound on |function| and a summary of a few probes.

    `top` is infinite where no useful bound was found. `blank` marks cells with a probe that overflowed.
    """

    def __init__(self, bound: BoxFunction, value: BoxFunction, dimension: int, slack: float) -> None:
        self._bound, self._value, self._dimension, self._slack = bound, value, dimension, slack
        self._budget = 2**15 if dimension == 1 else max(256, min(2**16, 3_000_000 // dimension**2))
        self._table = np.empty((3 * dimension + _SURVEY_COLUMNS, 0))
        with np.errstate(all="ignore"):
            self._store(self._measured(self._first_cells()), np.empty(0, np.intp))
            for _ in range(_SURVEY_ROUNDS):
                if len(self.top) >= self._budget or not self._refine():
                    break
            self._give_up_loose_bounds()

    @property
    def mass(self) -> float:
        """An estimate of the integral of |function|."""
        return float((self.mean * self.volume).sum())

    def _first_cells(self) -> Boxes:
        if self._dimension == 1:
            return graded_line()
        cube = whole_cube(self._dimension)
        if np.isfinite(enclose_sizes(self._bound, cube)[1][0]):
            return cube
        return joined_boxes(cube_core(self._dimension), cube_skin(self._dimension))

    def _measured(self, boxes: Boxes) -> Any:
        top = enclose_sizes(self._bound, boxes)[1]
        sizes = abs(probe_values(self._value, boxes, np.isinf(top)))
        finite = sizes < _LARGEST_PROBE
        sizes[~finite] = 0
        peak, blank = sizes.max(0), ~finite.all(0)
        top[blank | (peak > top * (1 + 1e-9))] = np.inf  # only a sampled enclosure can be too low
        can_cut = boxes.divisible.any(0) & finite.any(0)
        summary = [top, boxes.volume, sizes.mean(0), peak, sizes.min(0), blank, can_cut, np.ones_like(top)]
        return np.concatenate([*boxes, np.array(summary)])

    def _store(self, cells: Any, replaced: Any) -> None:
        count = len(self.top) if len(replaced) else 0
        total = count + cells.shape[1] - len(replaced)
        if total > self._table.shape[1]:
            grown = np.empty((len(cells), 2 * total))
            grown[:, :count] = self._table[:, :count]
            self._table = grown
        self._table[:, replaced] = cells[:, : len(replaced)]
        self._table[:, count:total] = cells[:, len(replaced) :]
        used, k = self._table[:, :total], self._dimension
        self.boxes = Boxes(used[:k], used[k : 2 * k], used[2 * k : 3 * k])
        self.top: Any = used[3 * k]
        self.volume, self.mean, self.peak, self._least, self.blank, self.can_cut, self._crowd = used[
            3 * k + 1 :
        ]

    def _selected(self, index: Any) -> Boxes:
        return Boxes(*(side[:, index] for side in self.boxes))

    def _refine(self) -> bool:
        """Cut the cells that waste most, and those least explored. False if none needs it."""
        mass = self.mass
        scale = mass or UNDERFLOW_LEVEL
        bounded, variation = np.isfinite(self.top), self.peak - self._least
        waste = np.where(bounded, self.top - self.mean, variation) * self.volume * self.can_cut
        allowance = self._slack / (1 - self._slack) * scale
        fair_share = allowance / len(waste) if waste[bounded].sum() > allowance else np.inf
        waste[~(waste > np.where(bounded, fair_share, NEGLIGIBLE_SHARE * scale))] = 0

        # Anything may hide where there is no bound, but going deep into a level 0/0 only meets round-off.
        level = variation < 0.01 * self.peak
        roomy = self.volume > (np.where(level, 2.0**-20, 2.0**-36) if mass else 0)
        unexplored = ~bounded & roomy & (self.can_cut > 0) & (self._crowd < _LARGE_CROWD)
        claim = np.minimum(np.where(unexplored, 1, waste / scale), 1 / self._crowd)

        room = self._budget - len(waste)
        if self._dimension == 1:
            quota = max(16, room // 128)
        else:
            quota = max(16, min(int((waste > waste.max() / 8).sum()), room // 4))
        chosen = either_leading(waste, claim, quota)
        if not len(chosen):
            return False

        doubted = chosen[(self.top[chosen] > _LOOSE_RATIO * self.peak[chosen]) & (self._crowd[chosen] >= 8)]
        blurred = self._blurred(doubted) if mass else doubted[:0]
        self.top[blurred], self._crowd[blurred] = np.inf, _LARGE_CROWD
        doubted = doubted[np.isfinite(self.top[doubted]) & (self._crowd[doubted] >= _LARGE_CROWD)]
        self.top[self._cancelling(doubted)] = np.inf
        still_open = (waste[chosen] > 0) | (self._crowd[chosen] < _LARGE_CROWD)
        chosen = chosen[still_open & (np.isfinite(self.top[chosen]) == bounded[chosen])]
        if len(chosen):
            excess = np.where(bounded[chosen], waste[chosen] / fair_share, np.inf)
            self._cut(chosen, excess, allowance / len(waste))
        return True

    def _cut(self, chosen: Any, excess: Any, tolerable: float) -> None:
        boxes = self._selected(chosen)
        parts = np.clip(2 * np.sqrt(excess), 2, 16).astype(np.intp) if self._dimension == 1 else 2
        axes = best_axes(boxes, lambda trials: enclose_sizes(self._bound, trials))
        pieces, parent = boxes.cut(axes, parts)
        cells = self._measured(pieces)
        top, volume, _, peak = cells[3 * self._dimension :][:4]
        cells[-1] = crowded(
            self._crowd[chosen], parent, (top > _LOOSE_RATIO * peak) & (top * volume > tolerable)
        )
        self._store(cells, chosen)

    def _blurred(self, index: Any) -> Any:
        """The cells whose bound would be no better at single points, as when an intermediate overflows."""
        if not len(index):
            return index
        u, v = self._selected(index).probes()
        tops = enclose_sizes(self._bound, Boxes(u, v, np.zeros_like(u)))[1].reshape(-1, len(index))
        too_high = tops.min(0) > np.maximum(_LOOSE_RATIO * self.peak[index], UNDERFLOW_LEVEL)
        return index[too_high & (tops.max(0) >= 0.1 * self.top[index])]

    def _cancelling(self, index: Any) -> Any:
        """The cells whose bound is too high all over, as when terms cancel: not for a spike or a slope."""
        # A bound that the function reaches elsewhere may be reached here too, in a corner no probe saw.
        index = index[self.top[index] > 2 * self.peak.max()]
        if not len(index):
            return index
        boxes = self._selected(index)
        u, v = Boxes(boxes.u, boxes.v, boxes.width * (15 / 16)).probes()
        small = Boxes(u, v, np.tile(boxes.width / 16, u.shape[1] // len(index)))
        tops = enclose_sizes(self._bound, small)[1].reshape(-1, len(index))
        floor = np.maximum(2 * self.peak[index], UNDERFLOW_LEVEL)
        suspect = (tops.min(0) > floor) & (tops.min(0) < 0.75 * self.top[index])
        if not suspect.any():
            return index[suspect]

        # What the slope along each axis says that the small boxes can reach.
        small = small.at(np.flatnonzero(np.tile(suspect, len(tops))))
        axes = np.eye(self._dimension) * 0.49
        fractions = 0.5 + np.concatenate([axes, -axes, 0 * axes[:, :1]], 1)[:, :, None]
        sizes = abs(values_at(self._value, *small.points(fractions))).reshape(fractions.shape[1], -1)
        rises = np.fmax(sizes[:-1].reshape(2, self._dimension, -1).max(0) / sizes[-1], 1)
        reach = (sizes[-1] * rises.prod(0) ** 3).reshape(len(tops), -1)
        return index[suspect][(tops[:, suspect] > 2 * reach).all(0)]

    def _give_up_loose_bounds(self) -> None:
        """Only where a bound spoils rejection, for it may be all that tells of a feature."""
        mass = self.mass

        def areas() -> Any:
            return np.where(np.isfinite(self.top), self.top * self.volume, 0.0)

        if not mass or areas().sum() * (1 - self._slack) < 2 * mass:
            return
        loose = (self.top > _LOOSE_RATIO * self.peak) & (areas() > mass / len(self.top))
        self.top[loose & (self.can_cut == 0)] = np.inf
        self.top[self._cancelling(np.flatnonzero(loose & np.isfinite(self.top)))] = np.inf
        if areas().sum() > 300 * mass:
            # Far along an infinite range, a bound can be astronomical where the function has died out.
            remote = (np.minimum(self.boxes.u, self.boxes.v) < 2.0**-4).any(0)
            remote &= self.top > 2 * self.peak.max()
            self.top[remote & (areas() > 0.01 * mass) & (self.top > 1e9 * self.peak)] = np.inf
