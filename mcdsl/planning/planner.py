"""From a problem to the charts that its method samples."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..diagnostics import Diagnostic, Error
from ..model.graph.expr import ONE, TRUE, Expr, call, product, stack
from ..model.problem import Problem
from ..runtime.core.generators import Congruence
from ..runtime.core.registry import DEFAULT_WEIGHTED_METHOD, MethodEntry
from ..symbolic.inversion import Inverter, NoInverse
from .auto_charts import auto_charts, is_readable
from .charts.chain_chart import chain_chart, with_priors_in_weight
from .charts.chart import ChainChart, Chart, CubeChart, WeightedChart, assemble, inside_cut
from .charts.mode_charts import mode_chart
from .forms.covariance_checks import with_covariances_checked
from .forms.discrete import as_continuous
from .forms.distributions import conditions, ends, is_finite
from .forms.form import Form, initial_form
from .forms.placement import place
from .forms.priors import has_priors
from .forms.unit_probes import fitted_units
from .forms.units import UnitProbe
from .structured_charts import structured_charts
from .weights.notes import Note
from .weights.parts import Part


@dataclass(frozen=True)
class Plan:
    """The fields mean what they do in runtime/core/plan.py."""

    problem: Problem
    box: CubeChart
    charts: tuple[Chart, ...]
    sampling: tuple[CubeChart, ...]
    weight: Expr | None
    headroom: Expr | None
    requirements: tuple[Expr, ...]
    notes: tuple[Note, ...]
    constants: Mapping[str, float]
    unit_probes: tuple[UnitProbe, ...]
    was_cut_short: bool
    chains: ChainChart | None = None


def _refusal(problem: Problem, statement: str, code: str, message: str, hint: str = "") -> Error:
    span, line = problem.places.get(statement) or problem.places.get("over") or (None, "")
    return Error(Diagnostic(code, message, problem.file, span, line, hint))


def _unbounded(form: Form, besides: frozenset[str] = frozenset()) -> list[str]:
    ranges = (v for v in form.variables if v.kind == "range" and v.name not in besides)
    return [variable.name for variable in ranges if not all(map(is_finite, ends(variable)))]


def _box(problem: Problem, form: Form) -> tuple[CubeChart, Expr | None, Expr | None]:
    """The domain as written, and on it the weight and the envelope's headroom."""
    placed = place(form, units=fitted_units(form))
    there, weight, headroom = placed.form, None, None
    if form.weight is not ONE or problem.envelope or problem.method_entry.needs_weight:
        stretch = product(
            spot.jacobian for name, spot in placed.spots.items() if name in form.weight.variables
        )
        weight = inside_cut(there, there.weight * call("abs", stretch), ONE)
    if problem.envelope is not None:
        bounded = there.outputs if problem.method_entry.counts_hits else (there.weight,)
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
        if (
            sampler == "numeric"
            and len(part.variables) > 1
            and (not problem.method_entry.is_automatic or problem.sampler)
        ):
            message = f"the weight ties {names} together, and numerical inversion takes one variable"
            hint = "use `method importance` with `sampler rejection`, or `method auto`"
            hint = "choose another `generator`" if isinstance(problem.generator, Congruence) else hint
            raise _refusal(problem, "weight", "no-inverse", message, hint)


def _may_fail_later(chart: CubeChart) -> bool:
    """Whether an inverse depends on parameters or other variables, some of whose values may spoil it."""
    inverses = chart.inverses if isinstance(chart, WeightedChart) else ()
    inputs = [each for inverse in inverses for each in (inverse.weight, *inverse.constants, *inverse.others)]
    is_conditional = any(other.variables for inverse in inverses for other in inverse.others)
    return is_conditional or any(each.params for each in inputs)


def _weighted(
    form: Form, parts: list[Part], sampler: str, method: MethodEntry | None, written: Form
) -> tuple[CubeChart, ...]:
    """The chart for these parts, then one without inverses to fall back on."""
    from .weights.weighted_charts import split_weight, weighted_chart

    chart = weighted_chart(form, parts, sampler, method)
    if not _may_fail_later(chart):
        return (chart,)
    return chart, weighted_chart(*split_weight(written, None, exact=method is None), sampler, method)


def _guided_form(problem: Problem) -> Form:
    """With `weight` as what points are drawn in proportion to, and its variables as plain ranges."""
    form = initial_form(problem)
    if has_priors(problem):
        return with_priors_in_weight(form)
    if not problem.method_entry.counts_hits:
        return form.with_densities(form.weight.variables)
    # An envelope bounds the integrand alone, so a distribution's density multiplies them both.
    dense = replace(form, jacobian=ONE).with_densities(form.envelope.variables)
    outputs, envelope = tuple(each * dense.jacobian for each in form.outputs), form.envelope * dense.jacobian
    return replace(dense, outputs=outputs, envelope=envelope, weight=envelope, jacobian=form.jacobian)


def _check_ranges(problem: Problem, form: Form) -> None:
    if problem.method_entry.is_ratio and (names := _unbounded(form)):
        message = f"`{problem.method}` needs a finite volume, but the range of {names[0]} is infinite"
        raise _refusal(problem, "method", "bad-method", message, "use `method importance`")
    if problem.method_entry.is_chained and (names := _unbounded(form, form.weight.variables)):
        message = f"the weight cannot be normalised: it does not fall off along {names[0]}"
        raise _refusal(problem, "weight", "bad-weight", message)
    is_capped = problem.method_entry.counts_hits and problem.envelope
    if is_capped and (names := _unbounded(form, form.weight.variables)):
        message = f"the envelope has an infinite area: it does not fall off along {names[0]}"
        raise _refusal(problem, "envelope", "bad-envelope", message)


def _check_shares(problem: Problem) -> None:
    for variable in problem.variables:
        if variable.kind == "dirichlet" and variable.name in problem.weight.variables:
            message = f"a weight cannot use {variable.name}, whose elements are tied to add up to 1"
            hint = "draw from other alphas, and multiply the integrand by the ratio of the two `pdf`s"
            raise _refusal(problem, "weight", "bad-weight", message, hint)


def _sampling_charts(problem: Problem, inverter: Inverter | None) -> tuple[CubeChart, ...]:
    """For `mcdsl sample`. There are none if a variable has an infinite range and no weight."""
    form = initial_form(problem)
    form = with_priors_in_weight(form) if problem.weighs_integrand else form
    form = replace(form, envelope=ONE) if problem.method_entry.counts_hits else form
    if _unbounded(form, form.weight.variables):
        return ()
    from .weights.weighted_charts import split_weight

    split, parts = split_weight(form, None if form.weight is ONE else inverter, exact=True)
    return _weighted(split, parts, "numeric" if problem.sampler == "numeric" else "rejection", None, form)


def make_plan(problem: Problem) -> Plan:
    if problem.method_entry.is_automatic and problem.sampler == "rejection":
        problem = replace(problem, method=DEFAULT_WEIGHTED_METHOD)  # the only method left to choose
    if not has_priors(problem):
        _check_shares(problem)
    form = _guided_form(problem)
    method = problem.method_entry
    _check_ranges(problem, form)
    box, weight, headroom = _box(problem, with_covariances_checked(form, problem))
    cannot_reject = method.is_replicated or isinstance(problem.generator, Congruence)
    sampler = "numeric" if problem.sampler == "numeric" or cannot_reject else "rejection"
    charts: tuple[Chart, ...] = ()
    notes: tuple[Note, ...] = ()
    with Inverter(form.values) as searcher:
        inverter = searcher if problem.sampler in (None, "inverse") else None
        if weight and not (method.is_chained or problem.weighs_integrand):
            from .weights.weighted_charts import split_weight, weight_notes

            split, parts = split_weight(form, inverter)
            _check_parts(problem, parts, sampler)
            charts = _weighted(split, parts, sampler, method, form)
            notes = tuple(weight_notes(split, parts, sampler, method))
        sampling = () if method.is_chained else _sampling_charts(problem, inverter)
    is_discrete = any(variable.is_discrete for variable in problem.variables)
    if method.is_automatic and not problem.sampler:
        charts += tuple(structured_charts(initial_form(problem)))
        if is_discrete:
            from .discrete_charts import discrete_charts

            charts += tuple(discrete_charts(initial_form(problem)))
        else:
            charts += tuple(auto_charts(form))
    elif method.is_tempered:  # discrete variables stay on the cube, where chains have a move for them
        charts = tuple(filter(None, [None if is_discrete else mode_chart(form)]))
    elif method.is_replicated and not weight and is_readable(form):
        charts = (box, *filter(None, [mode_chart(as_continuous(form))]))
    requirements = (c for variable in problem.variables for c in conditions(variable))
    chains = chain_chart(problem) if method.is_chained else None
    used = filter(None, (box, *charts, *sampling, chains))
    probes = tuple(dict.fromkeys(each for chart in used for each in chart.unit_probes))
    return Plan(
        problem=problem,
        box=box,
        charts=charts or (box,),
        sampling=sampling,
        chains=chains,
        weight=weight,
        headroom=headroom,
        requirements=tuple(c for c in requirements if c is not TRUE and not c.variables),
        notes=notes,
        was_cut_short=searcher.was_cut_short,
        constants={name: value for probe in probes for name, value in probe.constants.items()},
        unit_probes=probes,
    )
