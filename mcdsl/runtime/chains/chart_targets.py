"""The size of a chart's integrand as a density over all of space, for chains to move on."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from ..core.block import Map, PointBlock
from ..core.charts import Chart, LogTerm, UnboundedChart
from ..evaluation.log_terms import extended_log_term
from ..evaluation.scaled_kernel import ExtendedKernel, batches_of
from ..evaluation.setting import Setting, once_per_setting
from ..native.choice import goes_native
from ..numerics.arrays import Floats
from ..numerics.taped import untaped, with_taped_gradient
from ..numerics.wide_functions import LOG_2
from .bridge import ChainTarget
from .moves import log_logistic
from .student_mixture import StudentMixture, log_total

# Where tempering starts: about uniform on a finite range, a few units wide on a line, and with heavy tails.
STARTING_LOGIT_SCALE = 1.5
STARTING_LINE_SCALE = 3.0
STARTING_MARGIN = 1.5  # times the distance of any mass that is known
STARTING_DEGREES = 4.0
FURTHEST_LOGIT = 280.0  # as in an unbounded chart
GRADIENT_PROBES = 4  # points at which a formula is tried on taped numbers

# For each output that is to count, the logarithm of the size by which it is divided.
LogSizes = Mapping[int, float]


class FromLogits:
    """The map from all of space on to the cube."""

    axes = slice(None)

    def __call__(self, block: PointBlock, rng: np.random.Generator | None) -> tuple[PointBlock, Floats]:
        y = block.u.clip(-FURTHEST_LOGIT, FURTHEST_LOGIT)
        u, v = 1 / (1 + np.exp(-y)), 1 / (1 + np.exp(y))
        return PointBlock(u, v), u * v * (y == block.u)


def maps_from_space(chart: Chart) -> list[Map]:
    return [] if isinstance(chart, UnboundedChart) else [FromLogits()]


def starting_reference(
    chart: Chart, known: StudentMixture | None = None, widening: float = 1.0
) -> StudentMixture:
    """Wide enough to take in the mass that is known, since units that were fitted along the axes may not."""
    scales = np.full(chart.dimension, STARTING_LOGIT_SCALE)
    if isinstance(chart, UnboundedChart) and (lines := list(chart.line_axes)):
        furthest = np.sqrt(known.shares @ (known.centres[:, lines] ** 2).mean(axis=1)) if known else 0.0
        scales[lines] = widening * max(STARTING_LINE_SCALE, STARTING_MARGIN * furthest)
    return StudentMixture.single(np.zeros(chart.dimension), np.diag(scales), STARTING_DEGREES)


def _finite_or_nothing(logs: Floats) -> Floats:
    return np.where(np.isfinite(logs), logs, -np.inf)


def _term_inside(setting: Setting, term: LogTerm, y: Any) -> Any:
    """Where floats may have failed before the logarithm was taken, extended numbers are tried."""
    logarithm, is_inside = term.formula(setting.p, y)
    points = untaped(y)
    offsets = np.where(is_inside, np.zeros(points.shape[1]), -np.inf)
    is_lost = is_inside & ~np.isfinite(untaped(logarithm) + offsets)
    if setting.scale is not None and is_lost.any():
        offsets[is_lost] = extended_log_term(term, setting.p, points[:, is_lost])[0]
        logarithm = np.where(is_lost, 0.0, logarithm)
    return logarithm + offsets


@once_per_setting
def _has_gradient(setting: Setting, chart: UnboundedChart) -> bool:
    y = np.random.Generator(np.random.SFC64(0)).logistic(size=(chart.dimension, GRADIENT_PROBES))
    try:
        for term in chart.terms:
            with_taped_gradient(partial(_term_inside, setting, term), y)
    except (TypeError, AttributeError):  # some function takes only the kinds of number that it knows
        return False
    return True


def _target_from_terms(setting: Setting, chart: UnboundedChart, log_sizes: LogSizes) -> ChainTarget:
    terms = [term for term in chart.terms if term.output in log_sizes]
    formulas: list[Callable[[Any], Any]] = [partial(_term_inside, setting, term) for term in terms]
    differentiated: list[Callable[[Floats], Any]] = [partial(with_taped_gradient, each) for each in formulas]
    backend = "numpy"
    if goes_native(setting.backend, chart, setting.planned):
        from .native_targets import native_gradient, native_logarithm

        in_numpy = formulas.copy()
        for k, term in enumerate(terms):
            formulas[k] = native_logarithm(setting, term, chart.dimension, formulas[k])
            differentiated[k] = native_gradient(setting, term, chart.dimension, differentiated[k])
        backend = "numpy" if formulas == in_numpy else "native"
    shifts = np.array([log_sizes[term.output] for term in terms])[:, None]

    def log_density(y: Floats) -> Floats:
        return log_total(_finite_or_nothing(np.array([formula(y) for formula in formulas]) - shifts))

    def with_gradient(y: Floats) -> tuple[Floats, Floats]:
        values, gradients = zip(*(formula(y) for formula in differentiated), strict=True)
        logs = _finite_or_nothing(np.array(values) - shifts)
        if len(terms) == 1:
            return logs[0], gradients[0]
        total = log_total(logs)
        pairs = zip(np.exp(logs - total), gradients, strict=True)
        return total, np.sum([np.where(share > 0, share * each, 0.0) for share, each in pairs], axis=0)

    def batched_density(y: Floats) -> Floats:
        return np.hstack([log_density(y[:, batch]) for batch in batches_of(chart, y.shape[1])])

    def batched_gradient(y: Floats) -> tuple[Floats, Floats]:
        logs, gradients = zip(
            *(with_gradient(y[:, batch]) for batch in batches_of(chart, y.shape[1])), strict=True
        )
        return np.hstack(logs), np.hstack(gradients)

    gradient = batched_gradient if _has_gradient(setting, chart) else None
    return ChainTarget(batched_density, gradient, backend=backend)


def _target_on_cube(setting: Setting, chart: Chart, log_sizes: LogSizes) -> ChainTarget:
    kernel = ExtendedKernel(chart, setting.p)
    shifts = np.array(list(log_sizes.values()))[:, None]

    def in_numpy(u: Floats, v: Floats) -> Floats:
        return LOG_2 * kernel.at(u, v).log2_size()

    row_logs: Callable[[Floats, Floats], Floats] = in_numpy
    if goes_native(setting.backend, chart, setting.planned):
        from .native_targets import native_log_sizes

        row_logs = native_log_sizes(setting, chart, in_numpy)

    def log_density(y: Floats) -> Floats:
        block, _ = FromLogits()(PointBlock(y), None)
        logs = row_logs(block.u, block.v)[list(log_sizes)]
        return _finite_or_nothing(log_total(_finite_or_nothing(logs - shifts)) + log_logistic(y).sum(axis=0))

    stepped = tuple(range(chart.dimension)) if chart.has_jumps else ()
    return ChainTarget(log_density, None, stepped, "numpy" if row_logs is in_numpy else "native")


def outputs_with_targets(setting: Setting, chart: Chart) -> list[int]:
    """An output may have no term of its own, if another's differ from them only in sign or phase."""
    if isinstance(chart, UnboundedChart):
        return sorted({term.output for term in chart.terms})
    return list(range(len(setting.plan.outputs)))


def chart_target(setting: Setting, chart: Chart, log_sizes: LogSizes) -> ChainTarget:
    """The sum of the sizes of these outputs' terms. A chart on the cube is reached through logits."""
    if isinstance(chart, UnboundedChart):
        return _target_from_terms(setting, chart, log_sizes)
    return _target_on_cube(setting, chart, log_sizes)
