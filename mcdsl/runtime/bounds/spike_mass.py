"""A lower bound on the mass of a single peak, from boxes nested around its summit."""

from typing import Any

import numpy as np

from .boxes import MOST_AXES_TRIED, Boxes, BoxFunction, enclose_sizes

_SUMMIT_SLABS = 32


def mass_around_summit(bound: BoxFunction, box: Boxes, above: float) -> tuple[Boxes, float]:
    """Climb within one box. Gives the summit, and a lower bound on the integral of |function| - `above`."""
    rows = len(box.u)
    if rows > MOST_AXES_TRIED:
        return box, 0.0
    u, v = _shaved(bound, box, above).points(0.5)
    summit = Boxes(u, v, np.zeros_like(u))
    height = enclose_sizes(bound, summit)[0][0] - above
    if not height > 0:
        return summit, 0.0

    radii = 2.0 ** -np.arange(0, 50, 0.5)
    trials = (np.eye(rows)[:, :, None] * radii).reshape(rows, -1)
    holds_up = enclose_sizes(bound, _centred(u, v, trials))[0].reshape(rows, -1) - above >= height / 2
    nest = _centred(u, v, radii[holds_up.argmax(1), None] * 2.0 ** np.linspace(3, -6, 64))
    floors = np.maximum.accumulate(np.maximum(enclose_sizes(bound, nest)[0] - above, 0))
    return summit, float((np.diff(floors, prepend=0) * nest.volume).sum())


def _centred(u: Any, v: Any, radius: Any) -> Boxes:
    down, up = np.minimum(radius, u), np.minimum(radius, v)
    return Boxes(u - down, v - up, down + up)


def _shaved(bound: BoxFunction, box: Boxes, above: float) -> Boxes:
    """Slice along every axis at once, and keep the span of the slabs that can come close to the top."""
    rows = len(box.u)
    across = np.repeat(np.eye(rows), _SUMMIT_SLABS, 1)
    before = np.tile(np.arange(_SUMMIT_SLABS), rows)
    for _ in range(10):
        step = box.width / _SUMMIT_SLABS
        slabs = Boxes(
            box.u + across * step * before,
            box.v + across * step * (_SUMMIT_SLABS - 1 - before),
            np.where(across, step, box.width),
        )
        tops = np.maximum(enclose_sizes(bound, slabs)[1].reshape(rows, -1) - above, 0)
        high = tops >= 0.9 * tops.max(1, keepdims=True)
        first, last = high.argmax(1)[:, None], high[:, ::-1].argmax(1)[:, None]
        if not (first + last).any():
            break
        box = Boxes(box.u + step * first, box.v + step * last, step * (_SUMMIT_SLABS - first - last))
    return box
