"""Holds a chart to the integrand as written, at points that it samples and the run's parameter values.

A chart's value must be the user's formula times the chart's Jacobian, summed over its pieces. Where it was
reduced by a symmetry, the same must hold at moved copies of the point. This is translation validation
(Pnueli, Siegel and Singerman 1998, TACAS) by trial: it can refute a chart, but proves nothing. It takes the
Jacobian on trust, and does not see a part of the domain that the chart leaves out. Where a direction
is integrated out in closed form, it checks what is integrated, all along that direction.

Floats settle most points. The rest go to wide numbers, whose round-off says how far apart two values may be.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, Generic, NamedTuple

import numpy as np

from ..core.block import PointBlock
from ..core.charts import SeparableChart
from ..core.formulas import Params
from ..evaluation.as_written import wide_params, wide_stack, with_idle_axes, written_at
from ..evaluation.integrand import Integrand
from ..evaluation.many_rows import in_row_batches, row_batches
from ..evaluation.mapped import MappedIntegrand
from ..evaluation.scaled_kernel import params_as
from ..numerics.arrays import Floats, Mask
from ..numerics.extended import Extended
from ..numerics.operands import Numbers
from ..numerics.special import join_rows
from ..numerics.wide import EPSILON, Wide
from ..numerics.wide_number import WIDE_NOISE_MARGIN
from .rays import probe_cloud

WITNESS_POINTS = 256  # so a fault on a fiftieth of the sampled mass is met 99 times in 100
WIDE_WITNESS_POINTS = 32  # of those at which floats differ, from the largest difference down to the least
WITNESS_ROUNDINGS = 32  # the noise of a wide number counts one for a library function, which may make many


class Claims(NamedTuple, Generic[Numbers]):
    """What a chart's rows should be, if the integrand is as written."""

    rows: Sequence[Numbers]  # at the points themselves, and then with one piece at each of its moved copies
    edges: Sequence[Numbers]


def _chart_values(integrand: Integrand, u: Numbers, v: Numbers, blank: Floats) -> Numbers:
    """In the order of the written rows."""
    chart = integrand.chart
    source = chart.sources[0]
    if source.unintegrated:
        at = with_idle_axes(source, u, v, blank.shape[1])
        return join_rows(blank, *source.unintegrated(integrand.params_for(u), *at))
    rows = join_rows(blank, *integrand.at_true_size(u, v))
    if isinstance(chart, SeparableChart):
        p = integrand.p
        if integrand.row_exponents is not None:  # a run then gives the parameters room as well
            p = params_as(Wide.of if isinstance(u, Wide) else Extended.of, p)
        # It is typed for means, but like every formula it takes any kind of number.
        return join_rows(blank, *chart.combine(p, rows * 1.0))  # type: ignore[arg-type, return-value]
    outputs = rows[: len(integrand.plan.outputs)]
    return join_rows(outputs, rows[chart.rows :] * rows[0]) if integrand.plan.histograms else outputs


def _claims(integrand: Integrand, p: Params, u: Numbers, v: Numbers, blank: Floats) -> Claims[Numbers]:
    plan = integrand.plan
    points = blank.shape[1]
    terms: list[Numbers] = []
    edges: list[Numbers] = []
    moves: list[tuple[int, Numbers]] = []
    for piece, source in enumerate(integrand.chart.sources):
        at = with_idle_axes(source, u, v, points)
        jacobian = source.jacobian(p, *at)
        here = written_at(plan, p, source.point, *at, points)
        terms.append(join_rows(blank, *here.rows) * jacobian)
        edges += here.edges
        for moved_copy in source.copies:
            there = written_at(plan, p, moved_copy.point, *at, points)
            moved = join_rows(blank, *there.rows) * jacobian
            if moved_copy.counts_density:
                moved = moved * np.exp(there.log_density - here.log_density)
            moves.append((piece, moved))
            edges += there.edges
    sums = [sum(terms[1:], terms[0])]
    for piece, moved in moves:
        others = terms[:piece] + terms[piece + 1 :]
        sums.append(sum(others, moved))
    return Claims(sums, edges)


def _in_units(integrand: Integrand, rows: Floats | Extended) -> Floats:
    """A histogram's row has the first output as a factor."""
    exponents = np.append(integrand.exponents, [integrand.exponents[0]] * len(integrand.plan.histograms))
    return Extended.of(rows).floats(exponents[:, None])


def _in_floats(integrand: Integrand, at: Floats, complement: Floats) -> Floats:
    """The chart's rows, and then each claim for them."""
    blank = np.zeros((0, at.shape[1]))
    kind: Any = np.asarray if integrand.row_exponents is None else Extended  # these act as floats do
    u, v = kind(at), kind(complement)
    found = _chart_values(integrand, u, v, blank)
    claims = _claims(integrand, integrand.params_for(u), u, v, blank)
    return np.array([_in_units(integrand, rows) for rows in (found, *claims.rows)])


def _doubtful_points(integrand: Integrand, block: PointBlock, weight: Floats) -> list[int]:
    """Those at which floats differ by more than would vanish in the round-off of the sum."""
    both = in_row_batches(integrand.plan, integrand.chart, partial(_in_floats, integrand), block.u, block.v)
    found, expected = both[0] * weight, both[1:] * weight
    sizes = np.where(np.isfinite(found), abs(found), 0.0)
    allowed = WITNESS_ROUNDINGS * EPSILON * (sizes + sizes.mean(axis=1, keepdims=True))
    gaps = abs(found - expected)
    excess = np.where(gaps <= allowed, 0.0, gaps / allowed).max(axis=(0, 1))
    if not sizes.any():  # underflow may have hidden a difference
        excess = np.fmax(excess, 1.0)
    excess[weight == 0] = 0.0  # a truncation has parked these
    order = np.argsort(-excess, kind="stable")[: np.count_nonzero(excess)]
    stride = max(1, -(-len(order) // WIDE_WITNESS_POINTS))
    chosen: list[int] = order[::stride].tolist()
    return chosen


def _has_digits(values: Wide) -> Mask:
    return np.isfinite(values.mantissa) & (WIDE_NOISE_MARGIN * values.noise <= abs(values.mantissa))


def _refutations(found: Wide, expected: Wide, edges: Wide, systematic_error: float) -> Mask:
    """For each row and point. On an edge, round-off decides which side is taken, so either will do."""
    is_on_edge = (abs(edges.mantissa) < WITNESS_ROUNDINGS * edges.noise).any(axis=0)
    gap = wide_stack([found - expected], found.mantissa.shape[1])
    systematic = systematic_error * abs(expected.mantissa) * np.exp2(expected.exponent - gap.exponent)
    differs = abs(gap.mantissa) > WITNESS_ROUNDINGS * gap.noise + systematic
    is_wrong = found.invalid | (_has_digits(found) & differs)
    refuted: Mask = is_wrong & _has_digits(expected) & ~expected.invalid & ~is_on_edge
    return refuted


def _objection_at(integrand: Integrand, u: Floats, v: Floats) -> str | None:
    points = u.shape[1]
    blank = np.zeros((0, points))
    wide_u, wide_v = Wide.of(u), Wide.of(v)
    found = wide_stack([_chart_values(integrand, wide_u, wide_v, blank)], points)
    p = wide_params(integrand.plan, integrand.p) or integrand.params_for(wide_u)
    claims = _claims(integrand, p, wide_u, wide_v, blank)
    edges = wide_stack(claims.edges, points)
    for is_moved, rows in enumerate(claims.rows):
        expected = wide_stack([rows], points)
        refuted = _refutations(found, expected, edges, integrand.chart.systematic_error)
        if refuted.any():
            k = int(refuted.any(axis=0).argmax())
            place = integrand.where(u[:, k], v[:, k])
            if is_moved:
                return f"the integrand as written lacks its symmetry at {place}"
            return f"it differs from the integrand as written at {place}"
    return None


def objection_to(mapped: MappedIntegrand) -> str | None:
    """Why the chart is wrong, if one of the points that these maps favour shows it."""
    chart = mapped.chart
    if not chart.sources:
        return None
    block, weights = mapped.moved(PointBlock(probe_cloud(chart.dimension, WITNESS_POINTS)))
    # The factors of a separable chart have a weight each, and are left even.
    weight = weights if weights is not None and weights.ndim == 1 else np.ones(block.u.shape[1])
    doubtful = _doubtful_points(mapped.integrand, block, weight)
    batches = [doubtful[each] for each in row_batches(mapped.integrand.plan, chart, len(doubtful))]
    objections = (_objection_at(mapped.integrand, block.u[:, k], block.v[:, k]) for k in batches if k)
    return next(filter(None, objections), None)
