"""Points in proportion to the user's weight: by a verified inverse where there is one, else by a `Draw`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import numpy as np

from ..analysis.rays import probe_cloud
from ..core.block import PointBlock
from ..core.charts import Chart, ClosedFormInverse, DensitySampler, Draw, WeightedChart, draws_of
from ..core.failure import Failure, PointFailure
from ..core.formulas import with_params
from ..core.stages import in_stage
from ..evaluation.integrand import Integrand
from ..evaluation.setting import Setting, integrand_on, once_per_setting
from ..numerics.arrays import Floats
from .verify import InverseCheck, check_inverse

# An inverse that depends on other variables is verified at a few points, two of them near opposite corners.
POINTS_VERIFIED = 5
NEAR_CORNERS = (0.01, 0.99)
CASES_VERIFIED = 64  # at most, since each element of a vector may be a case of its own


def _conditioning_cases(setting: Setting, chart: Chart, inverse: ClosedFormInverse) -> Floats:
    """A row for each distinct set of values that the inverse is conditioned on."""
    u = probe_cloud(chart.dimension)[:, :POINTS_VERIFIED].copy()
    u[:, :2] = NEAR_CORNERS
    # The extra column leaves one case where it is conditioned on nothing.
    columns = np.broadcast_arrays(*inverse.conditioned_on(setting.p, u, 1 - u), 0.0)
    distinct = set(zip(*(column.ravel().tolist() for column in columns), strict=True))
    cases = np.array(sorted(distinct))[:, :-1]
    stride = -(-len(cases) // CASES_VERIFIED)
    return cases[::stride]


def _verified(setting: Setting, chart: Chart, inverse: ClosedFormInverse) -> InverseCheck:
    systematic_error = 0.0
    for case in _conditioning_cases(setting, chart, inverse):
        quantile = partial(inverse.quantile, setting.p, case)
        weight = partial(inverse.weight, setting.p, case)
        check = check_inverse(quantile, weight, *map(float, inverse.constants(setting.p, case)))
        if check.fault:
            fault = f"the inverse for {inverse.variable} fails for these parameter values: {check.fault}"
            return check._replace(fault=fault)
        systematic_error = max(systematic_error, check.systematic_error)
    return InverseCheck(None, systematic_error)


@once_per_setting
@in_stage("verifying the inverse")
def inverses_checked(setting: Setting, chart: Chart) -> InverseCheck:
    """What is wrong with a chart's inverses, if anything, and the error of all their normalisers."""
    inverses = chart.inverses if isinstance(chart, WeightedChart) else ()
    checks = [_verified(setting, chart, inverse) for inverse in inverses]
    fault = next((check.fault for check in checks if check.fault), None)
    return InverseCheck(fault, sum(check.systematic_error for check in checks))


@contextmanager
def _failures_placed(integrand: Integrand, axes: Sequence[int]) -> Iterator[None]:
    """A density knows only its own axes of the cube, and the user only their variables."""
    try:
        yield
    except PointFailure as failure:
        point = integrand.embedded(failure.u[:, None], failure.v[:, None], axes)
        message = f"{failure.message} at {integrand.where(point.u[:, 0], point.v[:, 0])}"
        raise Failure(failure.code, message, failure.statement, failure.hint) from None


@once_per_setting
@in_stage("tabulating the weight")
def _density_sampler(setting: Setting, chart: Chart, draw: Draw) -> DensitySampler:
    integrand = integrand_on(setting, chart)
    axes = draw.axes[: draw.dimension]
    density = integrand.bounded(with_params(draw.density, setting.p), axes)
    envelope = integrand.bounded(with_params(draw.envelope, setting.p), axes) if draw.envelope else None
    with _failures_placed(integrand, axes):
        return draw.sampler(density, draw.dimension, envelope)


class DrawnAxes:
    """A map that redraws some axes of the cube from a density."""

    def __init__(self, setting: Setting, chart: Chart, draw: Draw) -> None:
        self.axes = list(draw.axes)
        self.dimension = draw.dimension
        self.integrand = integrand_on(setting, chart)
        self.normalise = not setting.plan.method.is_ratio
        # Variables with the same density share its tables.
        twin = next(each for each in draws_of(chart) if each._replace(axes=draw.axes) == draw)
        self.sampler = _density_sampler(setting, chart, twin)

    def drop_factors(self) -> None:
        """For points that are used as they are."""
        with _failures_placed(self.integrand, self.axes[: self.dimension]):
            self.sampler = self.sampler.unweighted()

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        u, v = block.u, block.v
        points = u.shape[1]
        copies = PointBlock(
            u[self.axes].reshape(self.dimension, -1), v[self.axes].reshape(self.dimension, -1)
        )
        with _failures_placed(self.integrand, self.axes[: self.dimension]):
            drawn, jacobian = self.sampler.redrawn(copies, rng, self.normalise)
        u[self.axes] = drawn.u.reshape(-1, points)
        v[self.axes] = drawn.v.reshape(-1, points)
        return PointBlock(u, v), jacobian.reshape(-1, points)


class Weighting(NamedTuple):
    chart: Chart
    maps: Sequence[DrawnAxes]  # which complete it
    systematic_error: float  # relative, of all its normalisers


def first_verified(setting: Setting, charts: Sequence[Chart]) -> Weighting:
    for chart in charts:
        check = inverses_checked(setting, chart)
        if not check.fault:
            maps = [DrawnAxes(setting, chart, draw) for draw in draws_of(chart)]
            drawn_error = sum(each.sampler.systematic_error * len(each.axes) for each in maps)
            return Weighting(chart, maps, check.systematic_error + drawn_error)
    raise Failure("no-inverse", f"{check.fault}", "weight", "use `method importance` or `method auto`")
