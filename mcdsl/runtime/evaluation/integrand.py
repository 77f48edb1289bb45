"""A chart's kernel for one set of parameter values, and what to do where it gives inf or NaN."""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ..core.block import PointBlock
from ..core.charts import BoundedFunction, Chart, SeparableChart, UnboundedChart
from ..core.failure import CHART_FAULT, Failure
from ..core.formulas import STATED_FAULT, Kernel, Params
from ..core.plan import Plan
from ..core.scale import (
    LARGEST_UNIT_EXPONENT,
    PLAIN_EXPONENT_REACH,
    Exponents,
    OutOfScale,
    output_exponents,
    scale_for,
)
from ..numerics.arrays import Floats, Mask
from ..numerics.extended import Extended
from ..numerics.operands import CubeFunction, Numbers
from ..numerics.wide import Wide
from ..numerics.wide_functions import LOG_2
from .as_written import is_at_fault
from .log_terms import extended_log_term, plain_log_term
from .many_rows import has_many_rows, row_batches
from .scaled_kernel import ScaledKernel, extended_formula, row_exponents

NUDGES = 2.0 ** np.arange(-52, -19, 4)  # ever longer steps off a singular point, from one rounding to 1e-6
UNEQUAL_STEP = 0.618  # no two multiples of the golden ratio have nearly the same fractional part
WIDE_NUMBERS = 2**16  # in one array, which bounds the memory of an evaluation
MOST_WIDE_NUMBERS = 2**19  # the same for a kernel of so many steps that small batches would waste the time
LEAST_WIDE_BATCH = 16  # points; with fewer, Python's overhead outweighs the memory
NEAR_AN_END = 16.0  # an unbounded coordinate past this is within 1e-7 of a finite limit
LOG_OF_UNDERFLOW = -750  # exp of anything less is 0 in floats
MOST_COORDINATES_SHOWN = 6  # of a vector, in a message

WideFunction = Callable[[Floats, Floats], Wide]


def wide_rows(rows: Sequence[Wide], count: int) -> Wide:
    """What a formula returned, as one array of shape (rows, count)."""
    blank = Wide.of(np.zeros((0, count)))
    return blank.joined([blank, *rows])


def inward_directions(u: Floats, v: Floats) -> Floats:
    """Away from the nearest faces, by unequal amounts, so that a point also leaves a diagonal."""
    lengths = 1 + np.arange(len(u))[:, None] * UNEQUAL_STEP % 1
    directions: Floats = np.where(u < v, 1.0, -1.0) * lengths
    return directions


def coordinates_text(value: Floats, size: int) -> str:
    shown = np.broadcast_to(np.ravel(value), max(size, 1))[:MOST_COORDINATES_SHOWN]
    entries = [f"{entry + 0.0:.6g}" for entry in shown]
    if not size:
        return entries[0]
    if size > MOST_COORDINATES_SHOWN:
        entries[-1] = "..."
    return f"[{', '.join(entries)}]"


class Integrand:
    """With a `scale`, or with factors that overflow, row k comes as a multiple of 2^row_exponents[k]."""

    def __init__(self, plan: Plan, chart: Chart, p: Params, scale: Exponents | None = None) -> None:
        self.plan = plan
        self.chart = chart
        self.p = p
        self.exponents = output_exponents(plan, scale)
        self.row_exponents = row_exponents(plan, chart, p, scale)
        self.kernel: Kernel
        if self.row_exponents is None:
            self.kernel = chart.kernel(p)
        else:
            self.kernel = ScaledKernel(chart, p, self.row_exponents, len(plan.histograms))
        self.no_buffers = (None,) * len(chart.buffers)
        self.native_forms: dict[Hashable, tuple[object, object]] = {}  # see `native_forms.py`

    def __call__(self, u: Numbers, v: Numbers) -> Sequence[Numbers]:
        return self.kernel(u, v, self.no_buffers)

    def _wide_batch(self, u: Floats, v: Floats) -> Wide:
        at = Wide.of(u)
        return wide_rows(self(at, Wide.of(v) if self.chart.uses_complement else at), u.shape[1])

    def wide(self, u: Floats, v: Floats) -> Wide:
        width = max(self.chart.widest, len(u))
        worthwhile = min(self.chart.effort.worthwhile_points, MOST_WIDE_NUMBERS // width)
        step = max(LEAST_WIDE_BATCH, WIDE_NUMBERS // width, worthwhile)
        batches = [(u[:, k : k + step], v[:, k : k + step]) for k in range(0, u.shape[1], step)]
        if has_many_rows(self.plan, self.chart):
            batches = [(u[:, each], v[:, each]) for each in row_batches(self.plan, self.chart, u.shape[1])]
        parts = (self._wide_batch(u, v).parts() for u, v in batches)
        return Wide.from_parts([np.hstack(part) for part in zip(*parts, strict=True)])

    def at_true_size(self, u: Numbers, v: Numbers) -> Sequence[Numbers]:
        """The rows without their units. If they have any, the points must be extended or wide numbers."""
        if isinstance(self.kernel, ScaledKernel):
            return [self.kernel.extended.rows(type(u), u, v)]
        return self(u, v)

    def params_for(self, u: object) -> Params:
        """For other formulas at those points, with room for any constant that floats cannot hold."""
        return self.kernel.extended.params_for(type(u)) if isinstance(self.kernel, ScaledKernel) else self.p

    def extended_outputs(self, means: Floats) -> Extended:
        """Of a separable chart, from columns of the means of its rows."""
        assert isinstance(self.chart, SeparableChart) and self.row_exponents is not None
        return extended_formula(self.chart.combine, self.p, Extended(means, self.row_exponents[:, None]))

    def out_of_scale(self, log2_sizes: Floats, is_off: Mask) -> OutOfScale:
        """The sizes are those of the outputs, in the present units."""
        return OutOfScale(scale_for(self.plan, self.exponents + np.where(is_off, log2_sizes, 0.0)))

    def require_headroom(self, values: Wide) -> None:
        """Raises OutOfScale if an output is truly so large at some of these points."""
        if isinstance(self.chart, SeparableChart):
            return
        outputs = values[: len(self.exponents)]
        sizes = outputs.log2_size()
        is_sure = np.isfinite(sizes) & (outputs.noise < abs(outputs.mantissa))
        largest = np.where(is_sure & ~outputs.invalid, sizes, -np.inf).max(axis=1)
        is_off = (largest > PLAIN_EXPONENT_REACH) & (largest < LARGEST_UNIT_EXPONENT)
        if is_off.any():
            raise self.out_of_scale(largest, is_off)

    def settled(
        self, evaluate: WideFunction, u: Floats, v: Floats, allow_inf: bool = False, wide: Wide | None = None
    ) -> Floats:
        """Finite values at points where floats failed, or a failure that names the point.

        Wide numbers cure overflow. A point that rounding put exactly on a singularity takes the value
        of its nearest neighbour; the survey counts what that can cost in the error bar. `wide` is
        `evaluate(u, v)`, if the caller has it.
        """

        def bad_points(values: Floats) -> Mask:
            return np.asarray((np.isnan(values) if allow_inf else ~np.isfinite(values)).any(axis=0))

        wide = evaluate(u, v) if wide is None else wide
        values: Floats = wide.sure_floats()
        if isinstance(self.chart, UnboundedChart):
            is_far_out = abs(u).max(axis=0) > NEAR_AN_END
            values[~np.isfinite(values) & ~wide.invalid & is_far_out] = 0.0
        if wide.invalid.any():
            bad = wide.invalid.any(axis=0)
        else:
            inward = inward_directions(u, v)
            for nudge in NUDGES:
                bad = bad_points(values)
                if not bad.any():
                    break
                step = nudge * inward[:, bad]
                values[:, bad] = evaluate(u[:, bad] + step, v[:, bad] - step).floats()
            bad = bad_points(values)
        if bad.any():
            first = int(bad.argmax())
            raise self.not_a_number(u[:, first], v[:, first], bool(np.isnan(values[:, first]).any()))
        return values

    def vanishes(self, u: Floats) -> Mask:
        """The points at which the logarithms of the terms show, at little cost, that all of them are zero."""
        if not isinstance(self.chart, UnboundedChart):
            return np.zeros(u.shape[1], bool)
        evaluate = plain_log_term if self.row_exponents is None else extended_log_term
        logs = [
            np.broadcast_to(evaluate(term, self.p, u)[0], u.shape[1]) - LOG_2 * self.exponents[term.output]
            for term in self.chart.terms
        ]
        underflows: Mask = np.max(logs, axis=0) < LOG_OF_UNDERFLOW
        return underflows

    def variables(self, u: Floats, v: Floats) -> Sequence[Floats]:
        """The user's variables at one point of the cube."""
        return self.chart.point(self.p, u[:, None], v[:, None])

    def where(self, u: Floats, v: Floats) -> str:
        values = zip(self.plan.variables, self.variables(u, v), strict=True)
        return ", ".join(f"{name} = {coordinates_text(value, size)}" for (name, size), value in values)

    def not_a_number(self, u: Floats, v: Floats, is_nan: bool = True) -> Failure:
        if is_at_fault(self.plan, self.chart, self.p, u, v):
            fault = "is not a number" if is_nan else "overflows"
            return Failure(CHART_FAULT, f"it {fault} at {self.where(u, v)}, unlike the integrand as written")
        suspects = self.plan.suspects(self.p, *self.variables(u, v))
        faulty = np.isnan if is_nan else np.isinf
        culprit = next((text for text, value in suspects.items() if faulty(value).any()), None)
        if culprit and culprit.startswith(STATED_FAULT):
            hint = "keep the range within the table, or give the rest a value with `if`"
            return Failure("not-a-number", f"{culprit[1:]} at {self.where(u, v)}", "integrate", hint)
        subject = f"`{culprit}`" if culprit else "the integrand"
        message = f"{subject} is {'not a number' if is_nan else 'infinite'} at {self.where(u, v)}"
        hint = "cut such points out of the domain with `where`, or guard the expression with `if`"
        return Failure("not-a-number", message, "integrate", hint if is_nan else "")

    def embedded(self, u: Floats, v: Floats, axes: Sequence[int]) -> PointBlock:
        """Points of the whole cube with these coordinates on some axes, and are mid-range on the rest."""
        whole = np.full((2, self.chart.dimension, u.shape[1]), 0.5)
        whole[:, list(axes)] = u, v
        return PointBlock(whole[0], whole[1])

    def bounded(self, function: CubeFunction, axes: Sequence[int]) -> BoundedFunction:
        """A function of some of the axes, with a twin on floats that settles its own inf and NaN."""
        chosen = list(axes)

        def wide(u: Floats, v: Floats) -> Wide:
            return wide_rows([function(Wide.of(u[chosen]), Wide.of(v[chosen]))], u.shape[1])

        def value(u: Floats, v: Floats) -> Floats:
            values = np.array(np.broadcast_to(function(u, v), u.shape[1:]), float)
            bad = ~np.isfinite(values)
            if bad.any():
                whole = self.embedded(u[:, bad], v[:, bad], chosen)
                values[bad] = self.settled(wide, whole.u, whole.v, allow_inf=True)[0]
                if np.isinf(values).any() and self.chart is self.plan.box:
                    self.require_headroom(self.wide(whole.u, whole.v))
            return values

        return BoundedFunction(function, value)
