"""From a problem to the charts that its method samples."""

from dataclasses import dataclass, replace

from ..diagnostics import Diagnostic, Error
from ..model.graph.expr import ONE, TRUE, Expr, call, product, stack
from ..model.problem import Problem
from ..symbolic.inversion import Inverter, NoInverse
from .auto_charts import auto_charts, is_readable
from .charts.chart import Chart, assemble, inside_cut
from .charts.mode_charts import mode_chart
from .forms.distributions import conditions, ends, is_finite
from .forms.form import Form, initial_form
from .forms.placement import place
from .weights.notes import Note
from .weights.parts import Part
from .weights.weighted_charts import split_weight, weight_notes, weighted_chart

REPLICATED = ("qmc", "vegas", "auto")


@dataclass(frozen=True)
class Plan:
    """The fields mean what they do in runtime/plan.py."""

    problem: Problem
    box: Chart
    charts: tuple[Chart, ...]
    sampling: tuple[Chart, ...]
    weight: Expr | None
    headroom: Expr | None
    requirements: tuple[Expr, ...]
    notes: tuple[Note, ...]


def _refusal(problem: Problem, statement: str, code: str, message: str, hint: str = "") -> Error:
    span, line = problem.places.get(statement) or problem.places.get("over") or (None, "")
    return Error(Diagnostic(code, message, problem.file, span, line, hint))


def _unbounded(form: Form, besides: frozenset[str] = frozenset()) -> list[str]:
    ranges = (v for v in form.variables if v.kind == "range" and v.name not in besides)
    return [variable.name for variable in ranges if not all(map(is_finite, ends(variable)))]


def _box(problem: Problem, form: Form) -> tuple[Chart, Expr | None, Expr | None]:
    """The domain as written, and on it the weight and the envelope's headroom."""
    placed = place(form)
    there, weight, headroom = placed.form, None, None
    if form.weight is not ONE or problem.envelope or problem.method in ("importance", "self_normalised"):
        stretch = product(
            spot.jacobian for name, spot in placed.spots.items() if name in form.weight.variables
        )
        weight = inside_cut(there, there.weight * call("abs", stretch), ONE)
    if problem.envelope is not None:
        bounded = there.outputs if problem.method == "hit_or_miss" else (there.weight,)
        largest = bounded[0] if len(bounded) == 1 else call("greatest", call("abs", stack(bounded)))
        headroom = inside_cut(there, there.envelope - call("abs", largest), ONE)
    box, axes = assemble([(form, placed)], also_used=[each for each in (weight, headroom) if each])
    return box, weight and axes(weight), headroom and axes(headroom)


def _check_parts(problem: Problem, parts: list[Part], sampler: str) -> None:
    for part in parts:
        names = ", ".join(variable.name for variable in part.variables)
        if not isinstance(part.outcome, NoInverse):
            continue
        if problem.sampler == "inverse":
            message = f"no closed-form inverse was found for {names}. {part.outcome.reason}"
            raise _refusal(problem, "sampler", "no-inverse", message, "leave `sampler` out, or use `numeric`")
        if sampler == "numeric" and len(part.variables) > 1 and (problem.method != "auto" or problem.sampler):
            message = f"the weight ties {names} together, and numerical inversion takes one variable"
            hint = "use `method importance` with `sampler rejection`, or `method auto`"
            raise _refusal(problem, "weight", "no-inverse", message, hint)


def _weighted(form: Form, parts: list[Part], sampler: str, purpose: str, written: Form) -> tuple[Chart, ...]:
    """The chart for these parts, then one without inverses, in case other parameter values spoil them."""
    chart = weighted_chart(form, parts, sampler, purpose)
    inputs = (each for claim in chart.claims for each in (claim.weight, *claim.constants, *claim.others))
    if not any(each.params for each in inputs) and not any(
        o.variables for c in chart.claims for o in c.others
    ):
        return (chart,)
    return chart, weighted_chart(*split_weight(written, None, purpose == "sample"), sampler, purpose)


def _guided_form(problem: Problem) -> Form:
    """With `weight` as what points are drawn in proportion to, and its variables as plain ranges."""
    form = initial_form(problem)
    if problem.method != "hit_or_miss":
        return form.with_densities(form.weight.variables)
    # An envelope bounds the integrand alone, so a distribution's density multiplies them both.
    dense = replace(form, jacobian=ONE).with_densities(form.envelope.variables)
    outputs, envelope = tuple(each * dense.jacobian for each in form.outputs), form.envelope * dense.jacobian
    return replace(dense, outputs=outputs, envelope=envelope, weight=envelope, jacobian=form.jacobian)


def _check_ranges(problem: Problem, form: Form) -> None:
    if problem.method == "self_normalised" and (names := _unbounded(form)):
        message = f"`self_normalised` needs a finite volume, but the range of {names[0]} is infinite"
        raise _refusal(problem, "method", "bad-method", message, "use `method importance`")
    is_capped = problem.method == "hit_or_miss" and problem.envelope
    if is_capped and (names := _unbounded(form, form.weight.variables)):
        message = f"the envelope has an infinite area: it does not fall off along {names[0]}"
        raise _refusal(problem, "envelope", "bad-envelope", message)


def _sampling_charts(problem: Problem, inverter: Inverter | None) -> tuple[Chart, ...]:
    """For `mcdsl sample`. There are none if a variable has an infinite range and no weight."""
    form = initial_form(problem)
    form = replace(form, envelope=ONE) if problem.method == "hit_or_miss" else form
    if _unbounded(form, form.weight.variables):
        return ()
    split, parts = split_weight(form, None if form.weight is ONE else inverter, exact=True)
    return _weighted(split, parts, "numeric" if problem.sampler == "numeric" else "rejection", "sample", form)


def make_plan(problem: Problem) -> Plan:
    if problem.method == "auto" and problem.sampler == "rejection":
        problem = replace(problem, method="importance")  # the only method left to choose
    form, method = _guided_form(problem), problem.method
    _check_ranges(problem, form)
    box, weight, headroom = _box(problem, form)
    sampler = "numeric" if problem.sampler == "numeric" or method in REPLICATED else "rejection"
    charts, notes = tuple[Chart, ...](), tuple[Note, ...]()
    with Inverter(form.values) as searcher:
        inverter = searcher if problem.sampler in (None, "inverse") else None
        if weight:
            split, parts = split_weight(form, inverter)
            _check_parts(problem, parts, sampler)
            charts = _weighted(split, parts, sampler, method, form)
            notes = tuple(weight_notes(split, parts, sampler, method))
        sampling = _sampling_charts(problem, inverter)
    if method == "auto" and not problem.sampler:
        charts += tuple(auto_charts(form))
    elif method in REPLICATED and not weight and is_readable(form):
        charts = (box, *filter(None, [mode_chart(form)]))
    requirements = (c for variable in problem.variables for c in conditions(variable))
    return Plan(
        problem=problem,
        box=box,
        charts=charts or (box,),
        sampling=sampling,
        weight=weight,
        headroom=headroom,
        requirements=tuple(c for c in requirements if c is not TRUE and not c.variables),
        notes=notes,
    )
