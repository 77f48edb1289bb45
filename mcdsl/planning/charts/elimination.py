"""A chart for a product of factors in a few variables each, such as a chain, a ring, a star or a tree.

This file reads the factors. The runtime's `elimination` sums them on grids when the parameters are bound, and
draws each variable given its neighbours. The weights are exact, so leaving a factor out adds no bias.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import TRUE, Expr, call, const, param, stack, take, var, whole
from ...model.graph.numeric import evaluate
from ...model.laws.table import LAWS
from ...model.problem import Variable
from ...runtime.core.factor_graph import LINE_AXIS, LOG_AXIS
from ..algebra.exact import ROUNDING, Unreadable
from ..algebra.local_terms import Family, families_of
from ..algebra.terms import conjuncts, times
from ..forms.distributions import ends, is_finite
from ..forms.form import Form, consecutive_parts, over_elements
from ..forms.placement import Placed, Site, Spot, cube_symbols, place
from ..forms.unit_probes import fitted_units
from ..forms.units import NEUTRAL_UNITS, Units
from .chart import Chart, assemble
from .factor_graphs import FactorGraph, factor_graph
from .log_factors import is_slow, log_terms, shared_log_terms
from .mode_charts import free_spot, log_size

LEAST_AXES = 4  # in fewer, a VEGAS grid or a proposal density does as well
MOST_AXES = 4096  # each costs a block of points some thirty calls of numpy
MOST_ENUMERATED = 2**16  # terms of a sum, which a default run can visit one by one
DRAW_ROUNDINGS = 16  # in the logarithm of one axis's weight


class Reading(NamedTuple):
    families: list[Family]
    is_whole: bool  # whether no factor that is left out can be a peak


def _counts(variable: Variable) -> Expr:
    first, last = ends(variable)
    if first.variables or last.variables or not is_finite(last):
        raise Unreadable
    return last - first + 1


def _kinds(form: Form, variable: Variable) -> list[int]:
    size = variable.size or 1
    if not variable.is_discrete:
        return [LOG_AXIS if any(map(is_finite, ends(variable))) else LINE_AXIS] * size
    counts = np.broadcast_to(np.ravel(evaluate(_counts(variable), form.values)), size)
    if not (np.isfinite(counts) & (counts >= 1)).all():
        raise Unreadable
    return [int(count) for count in counts]


def _same_counts(form: Form, variable: Variable) -> Expr:
    counts = _counts(variable)
    now = const(_kinds(form, variable))
    return call("le", call("sum", call("abs", counts - now)), 0.0)


def _placed_at(form: Form, y: Expr, units: Units) -> Placed:
    """With each continuous variable on the whole line, and each discrete one counted from 0."""
    rows = consecutive_parts((variable.symbol for variable in form.variables), y)

    def placer(site: Site) -> Spot:
        variable = site.variable
        own = rows[variable.symbol]
        if not variable.is_discrete:
            spot = free_spot(site._replace(u=own), has_density=True)
            sign = over_elements("prod", call("sign", site.width), variable.size)
            return spot._replace(jacobian=sign * call("exp", log_size(spot.jacobian)))
        first, last = ends(variable)
        x = first + call("floor", own + 0.5)
        log_chance = over_elements("sum", LAWS[variable.kind].log_density(x, variable.args), variable.size)
        return Spot(x, call("exp", log_chance), x - first, last - x)

    return place(form, placer, units)


def _condition_terms(cut: Expr) -> Iterator[Expr]:
    for condition in conjuncts(cut):
        inner = condition.args[0]
        is_all = condition.op == "ne" and inner.op in ("least", "prod") and inner.args[0].op == "number"
        is_all = is_all and condition.args[1] is const(0)
        yield call("log", inner.args[0] if is_all else condition)


def _reading(form: Form, units: Units, keeps_slow: bool = True) -> Reading:
    """A single slow factor, such as an observable, may tie distant variables, and need not be kept."""
    y = var("$axes", form.dimension)
    placed = _placed_at(form, y, units)
    shared, left_out = shared_log_terms(form)
    kept = [term for term in shared if keeps_slow or term.size or not is_slow(term)]
    kept += _condition_terms(form.cut)
    images = {term: placed.image(term) for term in kept}
    stretches = [term for spot in placed.spots.values() for term in log_terms(spot.jacobian)]
    families: list[Family] = []
    for term in (*kept, *stretches):
        try:
            families += list(families_of(images.get(term, term), y, dict(form.values)))
        except Unreadable:
            if not is_slow(term):  # without it, the grids would follow some other integrand
                raise
    return Reading(families, all(map(is_slow, left_out)))


def radial_graph(profile: Form, log_area: Expr, name: str) -> FactorGraph:
    """Of a form in a radius alone, times the area of its sphere."""
    reading = _reading(replace(profile, cut=TRUE, jacobian=call("exp", log_area)), NEUTRAL_UNITS)
    ordered = factor_graph(name, [LOG_AXIS], reading.families)
    assert ordered
    return ordered[0]


def drawn_by(graph: FactorGraph, u: Expr, v: Expr) -> tuple[Expr, Expr]:
    """The graph's axes at a point of the cube, and the Jacobian."""
    size = len(graph.kinds)
    drawn = whole("fitted_draw", (param(graph.name), u, v), (), size + 1)
    return take(drawn, range(size)), call("exp", take(drawn, size))


def _chart_of(form: Form, graph: FactorGraph, places: list[int], units: Units, is_whole: bool) -> Chart:
    us, vs = zip(*map(cube_symbols, form.variables), strict=True)
    y, jacobian = drawn_by(graph, stack(us), stack(vs))
    placed = _placed_at(form, take(y, places), units)
    placed = replace(placed, form=replace(placed.form, jacobian=times(placed.form.jacobian, jacobian)))
    chart = assemble([(form, placed)], also_used=us)[0]
    return replace(
        chart,
        graphs=(graph,),
        has_jumps=True,  # from one cell of a parent to the next
        has_no_peaks=is_whole,
        systematic_error=chart.systematic_error + DRAW_ROUNDINGS * ROUNDING * form.dimension,
    )


def _shape_of(graph: FactorGraph) -> str:
    most = max(map(len, graph.parents))
    return f"each of {len(graph.kinds)} variables is drawn given at most {most} other{'s' * (most > 1)}"


def _graph_of(form: Form, name: str, units: Units) -> tuple[Reading, FactorGraph, list[int]]:
    kinds = [kind for variable in form.variables for kind in _kinds(form, variable)]
    if min(kinds) > 0 and math.prod(kinds) <= MOST_ENUMERATED:
        raise Unreadable
    for keeps_slow in (True, False):
        reading = _reading(form, units, keeps_slow)
        scopes = (axes for family in reading.families for axes in zip(*family.slots, strict=True))
        if all(len(set(axes)) == 1 for axes in scopes):
            break
        ordered = factor_graph(name, kinds, reading.families)
        # Tables in most of the variables at once would cost more than the samples that they save.
        if ordered and 1 + max(map(len, ordered[0].parents)) <= len(kinds) / 2:
            return reading, *ordered
    raise Unreadable


def eliminated_chart(form: Form, name: str = "$grids") -> Chart | None:
    """`name` must differ between the charts of one plan."""
    if not LEAST_AXES <= form.dimension <= MOST_AXES:
        return None
    form = form.with_densities([v.name for v in form.variables if not v.is_discrete])
    try:
        reading, graph, places = _graph_of(form, name, NEUTRAL_UNITS)
    except Unreadable:
        return None
    units = fitted_units(form)
    if units.probe:
        reading, graph, places = _graph_of(form, name, units)
    requires = [_same_counts(form, variable) for variable in form.variables if variable.is_discrete]
    requires += [each for family in reading.families for each in family.requires]
    form = form.after(f"variable elimination ({_shape_of(graph)})", requires)
    return _chart_of(form, graph, places, units, reading.is_whole)
