"""Finds the peaks of each term of an integrand, and their shapes.

It works on the logarithm that the compiler read from the formula, so a distant peak still has a slope.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..numerics.arrays import Floats, Mask
from .laplace import Height, Mode, climbed, matched
from .rays import probe_cloud

CLIMBS_A_TERM = 24
MOST_PEAKS = 48
NEGLIGIBLE_LOG_MASS = -32


def _coincide(a: Mode, b: Mode) -> bool:
    relative = np.linalg.solve(a.axes, np.column_stack([b.axes, b.centre - a.centre]))
    stretches = np.linalg.svd(relative[:, :-1], compute_uv=False)
    return bool(np.linalg.norm(relative[:, -1]) < 1.5 and 0.5 < stretches.min() and stretches.max() < 2)


def _covering(peaks: list[Mode]) -> Mode:
    """One bell over them all, and so over any others like them."""
    centres = np.array([peak.centre for peak in peaks])
    widths = np.mean([np.linalg.norm(peak.axes, axis=1) for peak in peaks], axis=0)
    axes = np.diag(np.hypot(1.3 * centres.std(axis=0), widths))
    return Mode(centres.mean(axis=0), axes, max(peak.log_mass for peak in peaks))


def _scattered(height: Height, dimension: int) -> tuple[Floats, Floats]:
    """The highest of some points at many scales, and their heights."""
    u = probe_cloud(dimension, 512)
    cloud = np.log(u / (1 - u))
    cloud = np.hstack([cloud, *(cloud[:, : len(u.T) // 4] * scale for scale in (0.01, 0.2, 5, 40, 1000))])
    heights = height(cloud)
    best = np.argsort(-heights, kind="stable")[: len(heights) // 4]
    best = best[heights[best] > -np.inf]
    return cloud[:, best], heights[best]


def _uphill(height: Height, starts: Floats, heights: Floats) -> tuple[Floats, Floats]:
    """All starts at once, by random steps that grow when they succeed. Highest first."""
    rng, steps = np.random.Generator(np.random.SFC64(4)), np.full(len(heights), 0.1 / len(starts) ** 0.5)
    for _ in range(40 + 10 * min(len(starts), 16)):
        tried = starts + steps * rng.standard_normal(starts.shape)
        found = height(tried)
        gains = found > heights
        starts, heights = np.where(gains, tried, starts), np.where(gains, found, heights)
        steps *= np.where(gains, 1.3, 0.92)
    order = np.argsort(-heights, kind="stable")
    return starts[:, order], heights[order]


def _tops(height: Height, starts: Floats, heights: Floats) -> tuple[list[Mode], bool]:
    """The tops that climbs from these starts reach, and whether no start was left over."""
    tops = list[Mode]()
    for _ in range(CLIMBS_A_TERM if len(starts) <= 16 else CLIMBS_A_TERM // 4):
        top = climbed(height, starts[:, 0]) if len(heights) else None
        if top is None:
            break
        if not any(_coincide(top, other) for other in tops):
            tops.append(top)
        # What is left to climb lies across a valley from every top found so far.
        between = [height(starts + t * (top.centre[:, None] - starts)) for t in (0.1, 0.3, 0.5, 0.7, 0.9)]
        apart = np.min(between, axis=0) < np.minimum(heights, top.log_mass) - 0.5
        apart[0] = False
        starts, heights = starts[:, apart], heights[apart]
    return tops, not len(heights)


def _term_peaks(term: Callable[[Floats], Any], dimension: int, within: Callable[[Floats], Any]) -> list[Mode]:
    def height(y: Floats, cut: bool = False) -> Floats:
        logs, inside = term(y)
        logs = np.broadcast_to(logs, y.shape[1:])
        return np.where((logs < np.inf) & within(y) & (inside if cut else True), logs, -np.inf)

    starts = _scattered(height, dimension)
    tops, is_complete = _tops(height, *starts)
    if len(tops) > 1 and is_complete:
        # From low down, the way to a neighbour's top shows no valley, so a start's own would be missed.
        more, is_complete = _tops(height, *_uphill(height, *starts))
        tops += [top for top in more if not any(_coincide(top, other) for other in tops)]
    peaks = list[Mode]()
    for top in tops:
        gaps = [np.linalg.norm(np.linalg.solve(top.axes, other.centre - top.centre)) for other in tops]
        reach = min([gap / 2 / dimension**0.5 for gap in gaps if gap > 0] + [np.inf])
        peaks += filter(None, [matched(partial(height, cut=True), top, max(float(reach), 2.0))])
    weighty = [peak for peak in peaks if peak.log_mass > max(other.log_mass for other in peaks) - 16]
    if len(weighty) < 3:
        return peaks
    # Bells on only some of many peaks would give a small error bar on part of the integral.
    return [*peaks, _covering(weighty)] if is_complete else [_covering(weighty)]


def find_modes(
    terms: Sequence[tuple[int, Callable[[Floats], tuple[Floats, Mask]]]],
    dimension: int,
    within: Callable[[Floats], Any],
) -> list[Mode]:
    """The distinct peaks of all terms, heaviest first. Masses are relative to each output's heaviest."""
    by_output: dict[int, list[Mode]] = {}
    for output, term in terms:
        try:
            by_output.setdefault(output, []).extend(_term_peaks(term, dimension, within))
        except np.linalg.LinAlgError:
            return []  # a term without a shape; the other charts remain
    found = [
        peak._replace(log_mass=peak.log_mass - max(other.log_mass for other in peaks))
        for peaks in by_output.values()
        for peak in peaks
        if np.isfinite(peak.log_volume)
    ]
    kept: list[Mode] = []
    for peak in sorted(found, key=lambda peak: -peak.log_mass):
        twin = next((k for k, other in enumerate(kept) if _coincide(other, peak)), None)
        if twin is not None:
            kept[twin] = kept[twin]._replace(is_gaussian=False)
        elif peak.log_mass > NEGLIGIBLE_LOG_MASS:
            kept.append(peak)
    return kept if len(kept) <= MOST_PEAKS else [_covering(kept)]
