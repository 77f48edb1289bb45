"""A sum of terms that each depend on the distance from a centre of their own, such as shells.

Each term is a piece in polar coordinates about its centre. Its radius is drawn from a grid that is fitted to
the term's profile, its direction is that of a normal vector, and the limits of the domain become a cut.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from ...model.calculus.rules import NotDifferentiable
from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, stack, substitute, take, var, walk
from ...model.problem import Variable
from ..algebra.exact import ROUNDING, Unreadable
from ..algebra.local_terms import spread_terms
from ..algebra.logic import everywhere
from ..algebra.quadratic_forms import curvatures, degrees_in, slopes_at_zero, ties_elements
from ..algebra.terms import elements, quotient_parts, terms
from ..forms.distributions import HALF_LINE, LINE, is_finite, is_independent
from ..forms.form import Form, spread_over
from ..forms.placement import Placed, Site, Spot, place, plain_spot
from .chart import Chart, assemble
from .elimination import drawn_by, radial_graph
from .factor_graphs import FactorGraph
from .log_factors import is_slow, log_terms
from .mode_charts import free_spot, may_be_peaked

MOST_CENTRES = 16  # every point evaluates each term once
RADIUS = Variable("own radius", 0, "range", HALF_LINE)


class Centre(NamedTuple):
    """The term is `profile` at x = place + radius * direction / sqrt(weights)."""

    term: Expr
    place: Expr
    weights: Expr
    profile: Expr


def _centre_of(form: Form, term: Expr, x: Expr) -> Centre:
    names = {variable.name for variable in form.variables}
    degrees = degrees_in(names, term)
    squares = (
        node for node in walk(term) if degrees[node] == 2 and not node.size and node.variables == names
    )
    square = next((node for node in squares if not substitute(term, {node: ZERO}).variables), None)
    if square is None:
        raise Unreadable
    parts = spread_terms(substitute(square, spread_over(form.variables, x)))
    curved = [part for part in parts if degrees_in({x.name}, part)[part] == 2]
    if any(ties_elements(part, x) for part in curved):
        raise Unreadable
    weights = curvatures(curved, x) / 2
    place = -slopes_at_zero(parts, x) / (2 * weights)
    least = substitute(square, spread_over(form.variables, place))
    return Centre(term, place, weights, substitute(term, {square: least + RADIUS.symbol**2}))


def _summands(factor: Expr) -> list[Expr]:
    parts = terms(factor) if factor.op in ("add", "sub", "sum") else [factor]
    if sum(part.size or 1 for part in parts) > MOST_CENTRES:
        raise Unreadable
    return [each for part in parts for each in (elements(part) if part.size else [part])]


def _is_gaussian(form: Form, term: Expr) -> bool:
    logs = log_terms(term)
    degrees = degrees_in({variable.name for variable in form.variables}, *logs)
    return all(degrees[each] <= 2 for each in logs)


def _inside(variable: Variable) -> list[Expr]:
    low, high = variable.args
    pairs = [(low, variable.symbol)] * is_finite(low) + [(variable.symbol, high)] * is_finite(high)
    return [everywhere(call("lt", *pair)) for pair in pairs]


def _piece(form: Form, centre: Centre, share: Expr, name: str) -> tuple[Form, Placed, FactorGraph]:
    size, r = form.dimension, RADIUS.symbol
    logs = [math.log(2), size / 2 * math.log(math.pi), -math.lgamma(size / 2)]
    log_area = sum(logs) - call("sum", call("log", centre.weights)) / 2 + (size - 1) * call("log", r)
    graph = radial_graph(replace(form, variables=(RADIUS,), outputs=(centre.profile,)), log_area, name)

    inside = all_of(each for variable in form.variables for each in _inside(variable))
    ascending = [everywhere(call("lt", *variable.args)) for variable in form.variables]
    requires = [*ascending, everywhere(call("lt", ZERO, centre.weights))]
    if not all(map(form.holds, requires)):
        raise Unreadable
    direction = Variable("own direction", size, "normal", (ZERO, ONE))
    z = direction.symbol
    x = centre.place + r / call("sqrt", call("sum", z**2)) * z / call("sqrt", centre.weights)
    piece = replace(form, cut=call("and", inside, form.cut), jacobian=form.jacobian * share * inside)
    piece = piece.exchanged(spread_over(form.variables, x), [RADIUS, direction], call("exp", log_area))
    piece = piece.with_round_off(ONE * ROUNDING * sum(map(abs, logs)))
    piece = piece.after("a radial centre for each term, with a grid for its radius", requires)

    def placer(site: Site) -> Spot:
        if site.variable.name != RADIUS.name:
            return plain_spot(site)
        y, jacobian = drawn_by(graph, stack([site.u]), stack([site.v]))
        spot = free_spot(site._replace(u=take(y, 0)), has_density=True)
        return spot._replace(jacobian=spot.jacobian * jacobian)

    return piece, place(piece, placer), graph


def _chart_about(form: Form, factor: Expr) -> Chart | None:
    summands = _summands(factor)
    is_one_centre = len(summands) == 1 and all(variable.args == LINE for variable in form.variables)
    if is_one_centre or all(_is_gaussian(form, term) for term in summands):
        return None  # radial coordinates, or the search for modes, serve these
    x = var("joined x", form.dimension)
    centres = [_centre_of(form, term, x) for term in summands]
    shares = [centre.term / factor if len(centres) > 1 else ONE for centre in centres]
    pieces = [_piece(form, centre, shares[k], f"$radius {k}") for k, centre in enumerate(centres)]
    others = [each for root in (*form.outputs, form.jacobian) for each in quotient_parts(root).top]
    is_whole = all(is_slow(term) for each in others if each is not factor for term in log_terms(each))
    chart = assemble([(piece, placed) for piece, placed, _ in pieces])[0]
    return replace(chart, graphs=tuple(graph for *_, graph in pieces), has_jumps=True, has_no_peaks=is_whole)


def centred_chart(form: Form) -> Chart | None:
    """For the first peaked factor, if every output has it."""
    is_plain = all(is_independent(each) and not each.is_discrete for each in form.variables)
    if form.dimension < 2 or form.observed or not is_plain:
        return None
    tops = [quotient_parts(output).top for output in form.outputs]
    factor = next((each for each in tops[0] if any(map(may_be_peaked, walk(each)))), None)
    if factor is None or factor.is_complex or not all(factor in top for top in tops):
        return None
    try:
        return _chart_about(form.with_densities([variable.name for variable in form.variables]), factor)
    except (Unreadable, NotDifferentiable):
        return None
