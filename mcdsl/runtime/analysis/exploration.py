"""Looks for the modes that a first search has missed, in a term that is not proved to have only one.

Climbs from scattered starts find a mode in proportion to its basin, and a population finds it in proportion
to its mass, so both are used. Symmetries multiply what they find. Rounds of new starts go on until one finds
nothing (compare Boender and Rinnooy Kan 1987, Bayesian stopping rules for multistart global optimization).
"""

from typing import NamedTuple

import numpy as np

from ..chains.student_mixture import StudentMixture, log_total
from ..core.effort import Allowance
from ..numerics.arrays import Floats, Indices, Mask
from .ascent import MOST_ASCENT_STEPS, ascend, ascent_steps
from .atlas import Atlas, Peak
from .coverage import LANDMARKS, LOG_NORMAL_VOLUME, landmarks_of, mixture_over
from .landscape import Landscape
from .laplace import LocalMaximum, Mode
from .mode_search import covering_mode, find_maxima
from .scouting import Scouts, scout_count, scouts_of
from .symmetries import AxisLayout, images_of

MOST_ROUNDS = 8
STARTS_A_ROUND = (16, 256)  # as many as the allowance gives, within these
ROUNDS_AFFORDED = 12  # if every climb took all its steps
PROVED_STARTS = 4  # a single mode needs only to be reached
LOG_WIDEST_START = 15.0  # in widths of a known mode; most starts are far nearer
REFERENCE_DEGREES = 3.0  # such tails mix many scales
REFERENCE_WIDENING = 3.0  # of the known modes
LOGIT_WIDTH = 1.4  # with those tails, a finite range is then about evenly covered
SCOUTING_SHARE = 1 / 3  # of the allowance
MOVE_COST = 30  # of the population itself, for each coordinate of each point
LEAST_SCOUTING = 60  # evaluations for each particle; with fewer it would never arrive
IMAGE_LOG_SHORTFALL = 10.0  # an image may be so much lower than its original, and one more for each axis
NOTABLE_LOG_MASS = -9.0  # a new mode with under 1e-4 of the heaviest's mass is no reason to go on
STRAY_LOG_WEIGHT = 5.0  # a point is a stray if the modes give it e^-5 of its due
TOLERATED_STRAYS = 0.02  # of the mass


class Explored(NamedTuple):
    modes: list[Mode]  # to draw from
    found: list[Mode]  # the same, unless there were too many and one wide mode covers them
    scouted: list[Mode]  # as the population saw them
    is_settled: bool  # whether new modes had stopped turning up


def _reference(layout: AxisLayout, maxima: list[LocalMaximum]) -> StudentMixture:
    """Over all of a finite range, and on a line over the known modes and their mirror images."""
    dimension = len(layout.origins)
    centres = np.array([each.centre for each in maxima] or [np.zeros(dimension)]).T
    widths = np.max([np.ones(dimension), *(np.linalg.norm(each.axes, axis=1) for each in maxima)], axis=0)
    spans = np.hypot(REFERENCE_WIDENING * widths, centres.std(axis=1))
    is_interval, is_line = layout.is_interval[:, 0], layout.is_line[:, 0]
    middle = np.where(is_interval, 0.0, centres.mean(axis=1))
    zero = np.where(is_line, -(layout.origins / layout.units)[:, 0], middle)
    reach = np.sqrt(np.mean(((middle - zero) / spans) ** 2))
    near = np.diag(np.where(is_interval, LOGIT_WIDTH, spans))
    far = np.diag(np.where(is_interval, LOGIT_WIDTH, spans * np.where(is_line, max(reach, 1.0), 1.0)))
    degrees = np.full(2, REFERENCE_DEGREES)
    return StudentMixture(np.full(2, 0.5), np.array([middle, zero]), np.array([near, far]), degrees)


def _scattered(
    atlas: Atlas, layout: AxisLayout, reference: StudentMixture, count: int, rng: np.random.Generator
) -> Floats:
    """Even over finite ranges. On infinite ones, half are from the reference and half about known modes."""
    y = reference.draw(count, rng)
    peaks = atlas.weighty()
    for k in range(count // 2 if peaks else 0):
        centre, axes, _ = peaks[rng.integers(len(peaks))].maximum
        y[:, k] = centre + axes @ rng.standard_normal(len(y)) * np.exp(LOG_WIDEST_START * rng.random() ** 2)
    return np.where(layout.is_interval, rng.logistic(size=y.shape), y)


def _some_of(points: Floats, count: int, rng: np.random.Generator) -> Floats:
    return points[:, rng.permutation(points.shape[1])[:count]]


def _promising_images(
    atlas: Atlas, layout: AxisLayout, peaks: list[Peak], rng: np.random.Generator
) -> Floats:
    known = np.array([peak.maximum.centre for peak in atlas.weighty()]).T
    found = []
    for peak in peaks:
        images = images_of(layout, peak.maximum.centre, known, rng)
        least = peak.maximum.log_height - IMAGE_LOG_SHORTFALL - len(images)
        found.append(images[:, atlas.landscape.softened(peak.softness, images) > least])
    images = np.hstack(found)
    return images[:, ~atlas.is_charted(images)]


def _close_under_symmetries(
    atlas: Atlas, layout: AxisLayout, first: int, most: int, rng: np.random.Generator
) -> None:
    """From the peaks after the `first`, and then from those that they lead to."""
    while (peaks := atlas.weighty(first)) and not atlas.has_backlog:
        first = len(atlas.peaks)
        images = _promising_images(atlas, layout, peaks, rng)
        if images.size:
            atlas.climb_from(_some_of(images, most, rng))


def _strays(landscape: Landscape, modes: list[Mode], points: Floats) -> Mask:
    if not (modes and points.size):
        return np.ones(points.shape[1], bool)
    log_mass = log_total(np.array([mode.log_mass for mode in modes])) + LOG_NORMAL_VOLUME * len(points)
    log_weights = landscape.inside(points) - mixture_over(modes).log_density(points) - log_mass
    is_stray: Mask = log_weights > STRAY_LOG_WEIGHT
    return is_stray


def _laplace_modes(atlas: Atlas) -> list[Mode]:
    return [Mode(peak.maximum.centre, peak.maximum.axes, peak.log_mass) for peak in atlas.weighty()]


def _scouted_modes(landscape: Landscape, scouts: Scouts, rng: np.random.Generator) -> list[Mode]:
    """The parts of the population's shape, weighed afresh, since particles can stick in faint modes."""
    if not scouts.points.size:
        return []
    shape = scouts.shape
    y = shape.draw(LANDMARKS, rng)
    parts = shape.log_parts(y)
    log_masses = log_total((parts + landscape.inside(y) - 2 * log_total(parts)).T)
    log_masses -= np.log(LANDMARKS) + LOG_NORMAL_VOLUME * shape.dimension
    return [mode for mode in map(Mode, shape.centres, shape.factors, log_masses) if mode.log_mass > -np.inf]


def _with_scouted(landscape: Landscape, modes: list[Mode], scouted: list[Mode]) -> list[Mode]:
    """Mass along a bend or a plateau has no maximum of its own, so the population's shape covers it."""
    if not (modes and scouted):
        return modes or scouted
    landmarks = landmarks_of(landscape.inside, modes + scouted)
    strays = landmarks.coverage_by(modes).share_beyond(np.exp(STRAY_LOG_WEIGHT)) if landmarks else 0.0
    return modes + scouted if strays > TOLERATED_STRAYS else modes


def _at_wells(landscape: Landscape, start: Floats) -> Floats:
    """The lowest point of each quadratic form in the formula. A mode too narrow to be met may lie there."""
    wells = landscape.wells
    if wells is None:
        return np.zeros((len(start), 0))

    def height(y: Floats, owners: Indices) -> Floats:
        return np.nan_to_num(-wells(y)[owners, np.arange(len(owners))], nan=-np.inf, neginf=-np.inf)

    return ascend(height, np.tile(start[:, None], len(wells(start[:, None]))), MOST_ASCENT_STEPS).points


def _scouts(
    landscape: Landscape, reference: StudentMixture, allowance: Allowance, rng: np.random.Generator
) -> Scouts:
    evaluations = SCOUTING_SHARE * allowance.left / (landscape.cost + MOVE_COST * reference.dimension)
    if evaluations < LEAST_SCOUTING * scout_count(reference.dimension):
        nothing = np.zeros((reference.dimension, 0))
        return Scouts(nothing, nothing, reference)
    return scouts_of(landscape, reference, evaluations, rng)


def _search_in_rounds(
    atlas: Atlas, layout: AxisLayout, reference: StudentMixture, scouts: Scouts, rng: np.random.Generator
) -> bool:
    """Whether a round came that found nothing notable."""
    dimension = reference.dimension
    climb_work = atlas.landscape.cost * 2 * dimension * ascent_steps(dimension)
    count = int(np.clip(atlas.allowance.left / ROUNDS_AFFORDED / climb_work, *STARTS_A_ROUND))
    wells = _at_wells(atlas.landscape, reference.centres[0])
    for turn in range(MOST_ROUNDS):
        first = len(atlas.peaks)
        strays = scouts.points[:, _strays(atlas.landscape, _laplace_modes(atlas), scouts.points)]
        guided = [_some_of(points, count // 4, rng) for points in (strays, scouts.trail)]
        guided += [] if turn else [wells]
        atlas.climb_from(np.hstack([*guided, _scattered(atlas, layout, reference, count, rng)]))
        _close_under_symmetries(atlas, layout, first if turn else 0, count, rng)
        if atlas.has_backlog:
            return False
        if not atlas.weighty(first, NOTABLE_LOG_MASS):
            return True
    return False


def explore_term(landscape: Landscape, layout: AxisLayout, allowance: Allowance) -> Explored:
    dimension = len(layout.origins)
    rng = np.random.Generator(np.random.SFC64(6))
    maxima = find_maxima(landscape.uncut, dimension, allowance).maxima
    highest = max(maxima, key=lambda each: each.log_height, default=None)
    atlas = Atlas(landscape, highest.axes if highest else np.eye(dimension), allowance)
    reference = _reference(layout, maxima)
    if highest and landscape.slacks:
        starts = highest.centre[:, None] + highest.axes @ rng.standard_normal((dimension, PROVED_STARTS))
        atlas.climb_from(np.column_stack([*(each.centre for each in maxima), starts]))
    else:
        for maximum in maxima:
            atlas.add(maximum, np.zeros((0, 1)))
    if landscape.has_one_mode and ((modes := atlas.modes()) or atlas.is_barren):
        return Explored(modes, modes, [], is_settled=True)
    scouts = _scouts(landscape, reference, allowance, rng)
    scouted = _scouted_modes(landscape, scouts, rng)
    is_settled = landscape.has_one_mode or _search_in_rounds(atlas, layout, reference, scouts, rng)
    if atlas.is_full:
        # Proposals on only some of many modes would give a small error bar on part of the integral.
        found = _laplace_modes(atlas)
        return Explored([covering_mode(found)], found, scouted, is_settled=False)
    found = _with_scouted(landscape, atlas.modes(), scouted)
    cover = [] if is_settled or not found else [covering_mode(found)]
    return Explored(found + cover, found, scouted, is_settled)
