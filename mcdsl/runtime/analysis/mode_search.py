"""Finds the modes of each term of an integrand, and their shapes.

It works on the logarithm that the compiler read from the formula, so a distant mode still has a slope.
The search is a multistart of Newton's method, in which the hill-valley test (Ursem 1999, Multinational
evolutionary algorithms) drops the starts that belong to a maximum already found. It can miss a mode,
so `exploration.py` follows it unless the formula proves that there is only one.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..core.effort import Allowance
from ..numerics.arrays import Floats, Mask
from .laplace import LocalMaximum, LogIntegrand, Mode, climb_to_maximum
from .moment_matching import match_moments
from .rays import probe_cloud

START_POINTS = 512  # from a logistic density of width 1
START_SCALES = (0.01, 0.2, 5, 40, 1000)  # the units are unknown, so some are also tried at these widths
RESCALED_START_SHARE = 1 / 4  # at each of them
KEPT_START_SHARE = 1 / 4  # the highest; the others are too far down to tell one mode from another

CLIMBS_A_TERM = 24  # bounds the cost; with more maxima than this, one wide mode covers them all
CHEAP_CLIMB_DIMENSIONS = 16  # a Newton step takes d^2 points, so beyond this the search is cut down
COSTLY_CLIMBS_A_TERM = 6  # to this many climbs
VALLEY_PROBES = (0.1, 0.3, 0.5, 0.7, 0.9)  # shares of the way from a start to a maximum
VALLEY_DEPTH = 0.5  # in the logarithm; across a shallower dip, one proposal serves both sides

# A (1+1) evolution strategy, with a success rule like that of Rechenberg (1973, Evolutionsstrategie).
ASCENT_FIRST_STEP = 0.1  # small, so that a start stays on its own hill
ASCENT_STEPS = 40  # enough for the steps to find their scale
ASCENT_STEPS_AN_AXIS = 10  # since progress slows in proportion to the dimension
ASCENT_GROWTH = 1.3  # after a success
ASCENT_SHRINKAGE = 0.92  # after a failure; the two balance when about a quarter succeed

SAME_MODE_DISTANCE = 1.5  # in widths; this close, a proposal on either mode covers the other
SAME_MODE_WIDTH_RATIO = 2  # if their widths also agree within this factor
LEAST_MATCHING_REACH = 2.0  # in widths; a shorter reach would cut into the mode's own mass
COVERING_SPREAD = 1.3  # times the scatter of the modes found, since others may lie beyond them
WEIGHTY_LOG_MASS = -16  # a mode with less than 1e-7 of the heaviest's mass is no sign of further modes
MANY_MODES = 3  # so many suggest a pattern, with more like them
NEGLIGIBLE_LOG_MASS = -32  # 1e-14 of the heaviest's mass is lost in rounding
MOST_MODES = 48  # a mixture weighs every point against every mode, so more cost too much

BoundLogTerm = Callable[
    [Floats], tuple[Floats, Mask]
]  # log |term| at points, and whether each is inside the cut
SearchRegion = Callable[[Floats], Mask | bool]  # whether each point is inside the truncation


class ClimbStarts(NamedTuple):
    points: Floats
    log_heights: Floats

    def chosen(self, which: Mask) -> "ClimbStarts":
        return ClimbStarts(self.points[:, which], self.log_heights[which])

    def highest(self, count: int) -> "ClimbStarts":
        """In descending order."""
        order = np.argsort(-self.log_heights, kind="stable")[:count]
        return ClimbStarts(self.points[:, order], self.log_heights[order])


class FoundMaxima(NamedTuple):
    maxima: list[LocalMaximum]
    is_complete: bool  # every start was climbed from, or belongs to one of them


def _coincide(a: Mode | LocalMaximum, b: Mode | LocalMaximum) -> bool:
    """Whether `b` has about the place and shape of `a`, measured in the widths of `a`."""
    relative = np.linalg.solve(a.axes, np.column_stack([b.axes, b.centre - a.centre]))
    if np.linalg.norm(relative[:, -1]) >= SAME_MODE_DISTANCE:
        return False
    ratios = np.linalg.svd(relative[:, :-1], compute_uv=False)
    return bool(1 / SAME_MODE_WIDTH_RATIO < ratios.min() and ratios.max() < SAME_MODE_WIDTH_RATIO)


def is_new_maximum(maximum: LocalMaximum, known: Sequence[LocalMaximum]) -> bool:
    return not any(_coincide(maximum, other) for other in known)


def covering_mode(modes: Sequence[Mode]) -> Mode:
    """One wide mode over them all, and so over any others like them."""
    centres = np.array([mode.centre for mode in modes])
    widths = np.mean([np.linalg.norm(mode.axes, axis=1) for mode in modes], axis=0)
    axes = np.diag(np.hypot(COVERING_SPREAD * centres.std(axis=0), widths))
    return Mode(centres.mean(axis=0), axes, max(mode.log_mass for mode in modes))


def _scattered_starts(log_f: LogIntegrand, dimension: int) -> ClimbStarts:
    """The highest of some points at many scales."""
    u = probe_cloud(dimension, START_POINTS)
    logistic = np.log(u / (1 - u))
    rescaled = logistic[:, : int(RESCALED_START_SHARE * u.shape[1])]
    points = np.hstack([logistic, *(rescaled * scale for scale in START_SCALES)])
    starts = ClimbStarts(points, log_f(points)).highest(int(KEPT_START_SHARE * points.shape[1]))
    return starts.chosen(starts.log_heights > -np.inf)


def _random_ascent(log_f: LogIntegrand, starts: ClimbStarts) -> ClimbStarts:
    """Move all starts uphill at once, by random steps that grow when they succeed."""
    points, log_heights = starts
    dimension, count = points.shape
    rng = np.random.Generator(np.random.SFC64(4))
    steps = np.full(count, ASCENT_FIRST_STEP / dimension**0.5)
    for _ in range(ASCENT_STEPS + ASCENT_STEPS_AN_AXIS * min(dimension, CHEAP_CLIMB_DIMENSIONS)):
        tried = points + steps * rng.standard_normal(points.shape)
        found = log_f(tried)
        is_higher = found > log_heights
        points = np.where(is_higher, tried, points)
        log_heights = np.where(is_higher, found, log_heights)
        steps *= np.where(is_higher, ASCENT_GROWTH, ASCENT_SHRINKAGE)
    return ClimbStarts(points, log_heights).highest(count)


def _across_a_valley(log_f: LogIntegrand, starts: ClimbStarts, maximum: LocalMaximum) -> Mask:
    """For each start, whether the straight way to the maximum dips below both of its ends."""
    ways = maximum.centre[:, None] - starts.points
    lowest = np.min([log_f(starts.points + share * ways) for share in VALLEY_PROBES], axis=0)
    dips: Mask = lowest < np.minimum(starts.log_heights, maximum.log_height) - VALLEY_DEPTH
    return dips


def _climb_from_starts(log_f: LogIntegrand, starts: ClimbStarts, allowance: Allowance) -> FoundMaxima:
    """Climb from the highest start, drop those on the same hill, and repeat."""
    is_cheap = len(starts.points) <= CHEAP_CLIMB_DIMENSIONS
    maxima: list[LocalMaximum] = []
    for _ in range(CLIMBS_A_TERM if is_cheap else COSTLY_CLIMBS_A_TERM):
        if not starts.log_heights.size or (maxima and not allowance.permits_more()):
            break
        maximum = climb_to_maximum(log_f, starts.points[:, 0])
        if maximum is None:
            break
        if is_new_maximum(maximum, maxima):
            maxima.append(maximum)
        is_left = _across_a_valley(log_f, starts, maximum)
        is_left[0] = False  # the one just climbed from
        starts = starts.chosen(is_left)
    return FoundMaxima(maxima, is_complete=not starts.log_heights.size)


def find_maxima(log_f: LogIntegrand, dimension: int, allowance: Allowance) -> FoundMaxima:
    starts = _scattered_starts(log_f, dimension)
    first = _climb_from_starts(log_f, starts, allowance)
    if len(first.maxima) <= 1 or not first.is_complete or not allowance.permits_more():
        return first
    # From low down, the way to a neighbour's maximum shows no valley, so a start's own would be missed.
    second = _climb_from_starts(log_f, _random_ascent(log_f, starts), allowance)
    new = [maximum for maximum in second.maxima if is_new_maximum(maximum, first.maxima)]
    return FoundMaxima(first.maxima + new, second.is_complete)


def _matching_reach(maximum: LocalMaximum, maxima: Sequence[LocalMaximum]) -> float:
    """Half way to the nearest other maximum, in widths an axis, so that each is fitted to its own mass."""
    gaps = [np.linalg.norm(np.linalg.solve(maximum.axes, other.centre - maximum.centre)) for other in maxima]
    nearest = min((float(gap) for gap in gaps if gap > 0), default=np.inf)
    reach: float = nearest / 2 / len(maximum.centre) ** 0.5
    return max(reach, LEAST_MATCHING_REACH)


def log_within(term: BoundLogTerm, within: SearchRegion, y: Floats, apply_cut: bool) -> Floats:
    logs, is_inside_cut = term(y)
    logs = np.broadcast_to(logs, y.shape[1:])
    counts = (logs < np.inf) & within(y)
    if apply_cut:
        counts = counts & is_inside_cut
    return np.where(counts, logs, -np.inf)


def _laplace_mode(maximum: LocalMaximum) -> Mode:
    """As it is, when no work is left to match its moments."""
    return Mode(maximum.centre, maximum.axes, maximum.log_height + np.linalg.slogdet(maximum.axes)[1])


def _modes_of_term(
    term: BoundLogTerm, dimension: int, within: SearchRegion, allowance: Allowance
) -> list[Mode]:
    # The climbs ignore the cut, outside which there would be no slope to follow.
    found = find_maxima(partial(log_within, term, within, apply_cut=False), dimension, allowance)
    inside_cut = partial(log_within, term, within, apply_cut=True)
    fits = [
        match_moments(inside_cut, each, _matching_reach(each, found.maxima))
        if each is found.maxima[0] or allowance.left > 0
        else _laplace_mode(each)
        for each in found.maxima
    ]
    modes = [mode for mode in fits if mode is not None]
    heaviest = max((mode.log_mass for mode in modes), default=-np.inf)
    weighty = [mode for mode in modes if mode.log_mass > heaviest + WEIGHTY_LOG_MASS]
    if len(weighty) < MANY_MODES:
        return modes
    if found.is_complete or allowance.has_refused:  # the caller then judges by how narrow they are
        return [*modes, covering_mode(weighty)]
    # Proposals on only some of many modes would give a small error bar on part of the integral.
    return [covering_mode(weighty)]


def _relative_to_heaviest(modes: Sequence[Mode]) -> list[Mode]:
    heaviest = max((mode.log_mass for mode in modes), default=-np.inf)
    return [mode._replace(log_mass=mode.log_mass - heaviest) for mode in modes]


def distinct_modes(modes: Sequence[Mode]) -> list[Mode]:
    """Heaviest first, without the negligible ones."""
    kept: list[Mode] = []
    for mode in sorted(modes, key=lambda mode: -mode.log_mass):
        twin = next((k for k, other in enumerate(kept) if _coincide(other, mode)), None)
        if twin is not None:
            kept[twin] = kept[twin]._replace(is_gaussian=False)  # it now stands for two shapes
        elif mode.log_mass > NEGLIGIBLE_LOG_MASS:
            kept.append(mode)
    return kept


def find_modes(
    terms: Sequence[tuple[int, BoundLogTerm]],
    dimension: int,
    within: SearchRegion,
    allowance: Allowance | None = None,
) -> list[Mode]:
    """The distinct modes of all terms, heaviest first.

    Each term comes with the index of its output, and masses are relative to that output's heaviest. The
    terms spend the `allowance`. Once it is gone, each of them gets a single climb.
    """
    allowance = allowance or Allowance(np.inf)
    by_output: dict[int, list[Mode]] = {}
    for output, term in terms:
        try:
            by_output.setdefault(output, []).extend(_modes_of_term(term, dimension, within, allowance))
        except np.linalg.LinAlgError:
            return []  # a term without a shape; the other charts remain
    found = [mode for modes in by_output.values() for mode in _relative_to_heaviest(modes)]
    distinct = distinct_modes([mode for mode in found if np.isfinite(mode.log_volume)])
    return distinct if len(distinct) <= MOST_MODES else [covering_mode(distinct)]
