"""Fits a control variate to a chart behind its maps, and tests it at points that the fit never saw.

Nothing here depends on the seed, so each fit is made once for a set of parameter values.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..analysis.inner_cube import inner_cube
from ..analysis.rays import RAY_DEPTHS, face_rays, probe_cloud
from ..analysis.roughness import Roughness
from ..core.block import PointBlock
from ..core.charts import CubeChart
from ..core.goal import DEFAULT_SAMPLES
from ..core.stages import in_stage
from ..errors.estimates import root_sum_square
from ..errors.sampling_warnings import LEAST_INNER_JACOBIAN, SPIKE_DIMENSIONS, SPIKE_HEIGHT, spike_in
from ..evaluation.mapped import MappedIntegrand
from ..evaluation.setting import Setting, once_per_setting
from ..fitting.panels import PANEL_TAIL, Panels, fitted_panels
from ..fitting.residual_density import ResidualDensity, knots_following, knots_towards_ends
from ..fitting.tensor_train import TensorTrain, fitted_train
from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON
from ..points.sources import TRAINING, stream
from .control_variate import (
    LEAST_RESIDUAL_POINTS,
    RESIDUAL_BLOCK,
    ControlVariate,
    FittedStrategy,
    ResidualFloors,
    axes_of_rows,
)
from .substitutions import Substitution, map_chain

FITTED_SIZES = (1e-200, 1e200)  # of a row; beyond them its residuals could leave the range of floats
POLYNOMIAL_ROUNDINGS = 3  # in the integral of a polynomial, for each of its axes and once more
CHECK_BLOCKS = 8  # of residuals, whose spread is the least that a run will claim
DEEPEST_RESIDUAL_RAY = 52  # floats hold no distance from 1 beyond this depth


class Fit(NamedTuple):
    strategy: FittedStrategy  # until it is `checked`, its floors are from one block of points
    spent: int  # evaluations of the integrand that the polynomials were fitted to
    heights: Floats  # by row: the largest size that was met, without the Jacobian of the maps


class WatchedIntegrand:
    """A polynomial may be fitted to any values, so zero serves where floats fail."""

    def __init__(self, mapped: MappedIntegrand) -> None:
        self.mapped = mapped
        self.heights = np.zeros(mapped.chart.rows)

    def __call__(self, u: Floats) -> Floats:
        block, weight = self.mapped.moved(PointBlock(u.copy(), 1 - u))
        plain = MappedIntegrand(self.mapped.integrand).floats(block.u, block.v)
        rows = plain if weight is None else plain * weight
        is_finite = np.isfinite(rows)
        self.heights = np.maximum(self.heights, abs(plain).max(axis=1, initial=0.0, where=is_finite))
        return np.where(is_finite, rows, 0.0)

    def row(self, row: int, axes: list[int], unit: float, u: Floats) -> Floats:
        """As a function of its own axes."""
        points = np.full((self.mapped.chart.dimension, u.shape[1]), 0.5)
        points[axes] = u
        values: Floats = self(points)[row] / unit
        return values


def _density_for(polynomials: list[Panels | TensorTrain], all_axes: list[list[int]], count: int) -> Floats:
    """The knots of each axis. Panels know where their errors are, if no other polynomial shares the axis."""
    knots = []
    for axis in range(count):
        users = [(each, axes) for each, axes in zip(polynomials, all_axes, strict=True) if axis in axes]
        panels = [each for each, _ in users if isinstance(each, Panels)]
        if not users or len(panels) < len(users):
            knots.append(knots_towards_ends(max((len(axes) for _, axes in users), default=1)))
            continue
        edges = np.array(sorted({edge for each in panels for edge in each.edges.tolist()}))
        errors = np.zeros(len(edges) - 1)
        for each in panels:
            tails = abs(each.coefficients[-PANEL_TAIL:]).max(axis=0)
            own = tails[np.searchsorted(each.edges[1:], edges[1:])] * np.diff(edges)
            errors += own / (own.sum() or 1)
        knots.append(knots_following(edges, errors))
    return np.array(knots)


def _spread_of(mapped: MappedIntegrand, control: ControlVariate, blocks: int) -> Floats:
    rng = stream(0, TRAINING, blocks)
    residuals = np.hstack([control.sampled(mapped, rng, RESIDUAL_BLOCK) for _ in range(blocks)])
    spread: Floats = root_sum_square(residuals) / residuals.shape[1] ** 0.5
    return spread


@once_per_setting
@in_stage("fitting a polynomial")
def polynomial_fit(setting: Setting, substitution: Substitution, budget: int) -> Fit | None:
    mapped = map_chain(setting, substitution).mapped
    chart = mapped.chart
    integrand = WatchedIntegrand(mapped)
    sizes = abs(integrand(probe_cloud(chart.dimension))).mean(axis=1)
    if not ((FITTED_SIZES[0] < sizes) & (sizes < FITTED_SIZES[1])).all():
        return None
    all_axes = axes_of_rows(chart)
    polynomials: list[Panels | TensorTrain] = []
    spent = 0
    for row, axes in enumerate(all_axes):
        unit = 2.0 ** np.frexp(sizes[row])[1]
        function = partial(integrand.row, row, axes, unit)
        share = (budget - spent) // (chart.rows - row) // chart.pieces
        if len(axes) == 1:
            panels, used = fitted_panels(function, share)
            polynomials.append(panels._replace(coefficients=panels.coefficients * unit))
        else:
            train, used = fitted_train(function, len(axes), share)
            if train is None:
                return None
            polynomials.append(TensorTrain([train.cores[0] * unit, *train.cores[1:]]))
        spent += used * chart.pieces
    control = ControlVariate(
        polynomials, ResidualDensity(_density_for(polynomials, all_axes, chart.dimension))
    )
    means = np.array([each.mean for each in polynomials])
    roundings = POLYNOMIAL_ROUNDINGS * np.sqrt([len(axes) + 1 for axes in all_axes])
    round_off = EPSILON * roundings * np.maximum(sizes, abs(means))
    floors = ResidualFloors(_spread_of(mapped, control, 1), np.zeros(chart.rows), round_off)
    if spent > budget or not np.isfinite([means, *floors]).all():
        return None
    return Fit(FittedStrategy(substitution, control, means, floors), spent, integrand.heights)


def _residuals_at(mapped: MappedIntegrand, control: ControlVariate, even: Floats, _: Floats) -> Floats:
    u, weights = control.density.placed(even)
    rows = control.residuals(mapped.chart, u, weights, mapped.floats(u, 1 - u))
    return np.where(np.isfinite(rows), rows, 0.0)


def _mass_beyond_reach(mapped: MappedIntegrand, control: ControlVariate) -> Floats:
    """Of the residuals, along rays into the faces and corners, where a short run has no point."""
    rays = face_rays(mapped.chart.dimension)
    distances = 2.0 ** -RAY_DEPTHS[RAY_DEPTHS < DEEPEST_RESIDUAL_RAY]
    even = np.hstack([ray.at(distances)[0] for ray in rays])
    volumes = np.array([distances**ray.codimension for ray in rays])
    sizes = abs(_residuals_at(mapped, control, even, even)).reshape(-1, *volumes.shape)
    masses = np.where(volumes * LEAST_RESIDUAL_POINTS < 1, sizes * volumes, 0.0)
    return root_sum_square(masses.sum(axis=2))


def _hides_a_spike(setting: Setting, fit: Fit) -> bool:
    """Whether interval arithmetic proves a peak well above all that the fit and the survey met."""
    mapped = map_chain(setting, fit.strategy.substitution).mapped
    chart = mapped.chart
    if not isinstance(chart, CubeChart) or chart.dimension > SPIKE_DIMENSIONS:
        return False
    survey = chart_survey(setting, chart)
    if not survey.is_unbounded:
        surveyed = mapped.integrand.wide(survey.u, survey.v)[: chart.rows].sure_floats()
        heights = np.maximum(fit.heights, np.nan_to_num(abs(surveyed)).max(axis=1))
    elif inner := inner_cube(setting, chart):
        largest = abs(WatchedIntegrand(mapped)(probe_cloud(chart.dimension))).max(axis=1)
        heights = np.maximum(inner.heights[: chart.rows], largest / LEAST_INNER_JACOBIAN)
    else:
        return True  # a pole inside the cube
    errors = fit.strategy.floors.at(LEAST_RESIDUAL_POINTS)
    for row, (height, error) in enumerate(zip(heights.tolist(), errors.tolist(), strict=True)):
        spike, is_cut_short = spike_in(setting, chart, row, SPIKE_HEIGHT * height, error, DEFAULT_SAMPLES)
        if is_cut_short or (spike and spike.mass > error):
            return True
    return False


@once_per_setting
@in_stage("fitting a polynomial")
def checked_fit(setting: Setting, substitution: Substitution, budget: int) -> Fit | None:
    """With floors for the long tails of its errors, for steps, and for what lies close to the faces."""
    fit = polynomial_fit(setting, substitution, budget)
    if fit is None:
        return None
    mapped = map_chain(setting, substitution).mapped
    chart, control = mapped.chart, fit.strategy.control
    roughness = Roughness(partial(_residuals_at, mapped, control), chart.dimension, chart.widest)
    beside_faces = LEAST_RESIDUAL_POINTS * _mass_beyond_reach(mapped, control)
    floors = fit.strategy.floors._replace(
        spread=_spread_of(mapped, control, CHECK_BLOCKS),
        step=np.maximum(roughness.at(LEAST_RESIDUAL_POINTS), beside_faces),
    )
    fit = fit._replace(strategy=fit.strategy._replace(floors=floors))
    return None if _hides_a_spike(setting, fit) else fit
