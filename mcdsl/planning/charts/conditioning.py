"""Linear inequalities in normal variables, such as a box or an orthant, are sampled by conditioning.

This file finds the inequalities. The method is in runtime/numerics/conditioning.py, and it orders and tilts
the variables when the parameters are bound, so a chart suits whatever values they are given.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.graph.expr import (
    FALSE,
    ONE,
    TRUE,
    ZERO,
    Expr,
    all_of,
    call,
    const,
    spread,
    stack,
    substitute,
    take,
    var,
    walk,
    whole,
)
from ...model.graph.matrices import matrix, matrix_product
from ...model.problem import Variable
from ..algebra.logic import everywhere
from ..algebra.slopes import SlopeReader
from ..forms.conditions import VectorConditionReader
from ..forms.facts import Facts
from ..forms.form import Form, spread_over
from ..forms.placement import Site, Spot, cube_symbols, place, plain_spot
from ..forms.unit_probes import fitted_units
from .chart import Chart, assemble
from .mode_charts import may_be_peaked

MOST_CONDITIONED = 1000  # normal variables; ordering them takes the cube of this
MOST_SLOPE_ENTRIES = 2 * MOST_CONDITIONED**2  # a box has two inequalities for each
MOST_OUTER = 4  # normal variables that are left out in turn; each try reads the cut again
STANDARD = (ZERO, ONE)


class Polytope(NamedTuple):
    """slopes @ z <= limits. The form no longer has these conditions in its cut."""

    form: Form
    z: Expr
    slopes: Expr
    limits: Expr


class Conditioning(NamedTuple):
    """One chart has the tilt, which suits the region's probability. One without may suit the integrand."""

    charts: tuple[Chart, ...] = ()
    leaves_no_cut: bool = False
    leaves_nothing: bool = False  # the integral is the probability of a fixed region


def _standardised(form: Form) -> Form:
    """A normal variable may have others in its mean, so each is written in a standard one first."""
    for name in [each.name for each in form.variables if each.kind == "normal" and each.args != STANDARD]:
        old = form.variable(name)
        new = Variable(f"standard {name}", old.size, "normal", STANDARD)
        form = form.exchanged({old.symbol: old.args[0] + old.args[1] * new.symbol}, [new])
    return form


def _dependants(form: Form, z: Expr) -> set[str]:
    """The variables that can be placed only after z."""
    later = {z.name}
    for variable in form.variables:
        if any(arg.variables & later for arg in variable.args):
            later.add(variable.name)
    return later - {z.name}


def _has_no_flat_row(slope: Expr, z: Expr) -> Expr:
    sizes = matrix_product(matrix(call("abs", slope), slope.size // z.size, z.size), const([1.0] * z.size))
    return call("and", call("lt", ZERO, call("least", sizes)), call("lt", call("sum", sizes), math.inf))


def _polytope(form: Form, normals: Sequence[Variable]) -> Polytope | None:
    """In these standard variables."""
    z = var("joined z", sum(each.size or 1 for each in normals))
    if z.size > MOST_CONDITIONED:
        return None
    form = form.exchanged(spread_over(normals, z), [Variable(z.name, z.size, "normal", STANDARD)])
    facts, reader, later = Facts(form, may_assume=True), SlopeReader(z), _dependants(form, z)
    slopes: list[Expr] = []
    limits: list[Expr] = []
    requires, unread = [], []
    room = MOST_SLOPE_ENTRIES // z.size
    for condition in VectorConditionReader(facts).conjunction(form.cut):
        is_open = condition.op in ("lt", "le") and not condition.variables & later
        slope = reader.of(call("sub", *condition.args)) if is_open and (condition.size or 1) <= room else None
        is_sloped = _has_no_flat_row(slope.entries, z) if slope else FALSE
        if slope and form.holds(is_sloped) and facts.is_positive(slope.scale):
            small, large = (substitute(side, {z: spread(ZERO, z.size)}) for side in condition.args)
            slopes.append(slope.entries)
            limits.append((large - small) / slope.scale)
            requires.append(is_sloped)
            room -= condition.size or 1
        else:
            unread.append(everywhere(condition))
    if not slopes:
        return None
    form = replace(form, cut=all_of(unread))
    form = form.after("normal variables conditioned on the linear inequalities", [*facts.assumed, *requires])
    return Polytope(form, z, stack(slopes), stack(limits))


def _at_the_medians(form: Form, limits: Expr) -> Expr:
    """Limits that depend on other variables are ordered and tilted for typical values of those."""
    if not limits.variables:
        return limits
    middle = {each: spread(const(0.5), v.size) for v in form.variables for each in cube_symbols(v)}
    return substitute(place(form).image(limits), middle)


def _has_no_peaks(polytope: Polytope) -> bool:
    """The exponential of what is linear only moves a normal density."""
    form, z, _, limits = polytope
    reader = SlopeReader(z)
    peaks = (node for node in walk(*form.integrated) if may_be_peaked(node))
    is_broad = all(
        node.op == "exp" and node.variables == z.variables and reader.of(node.args[0]) for node in peaks
    )
    return is_broad and form.cut is TRUE and not limits.variables


def _charts(polytope: Polytope) -> Iterator[Chart]:
    form, z, slopes, limits = polytope
    has_no_peaks = _has_no_peaks(polytope)
    steps = min(limits.size, z.size)
    rotation_end = z.size**2
    turned_end = rotation_end + limits.size * steps
    operands = slopes, _at_the_medians(form, limits)
    separation = whole("separation", operands, (z.size, steps), turned_end + steps)
    rotation = matrix(take(separation, range(rotation_end)), z.size, z.size)
    turned = take(separation, range(rotation_end, turned_end))
    tilt = take(separation, range(turned_end, separation.size))

    held = Variable("conditioned z", steps, "normal", STANDARD)
    free = Variable("free z", z.size - steps, "normal", STANDARD)
    new = [held, free] if free.size else [held]
    later = _dependants(form, z)
    form = form.exchanged({z: matrix_product(rotation, stack(each.symbol for each in new))}, new)
    ranks = {held.name: 1, free.name: 1} | dict.fromkeys(later, 2)
    form = replace(form, variables=tuple(sorted(form.variables, key=lambda v: ranks.get(v.name, 0))))

    def chart(form: Form, tilt: Expr) -> Chart:
        def placer(site: Site) -> Spot:
            if site.variable.name != held.name:
                return plain_spot(site)
            operands = turned, tilt, site.image(limits, None), site.u, site.v
            drawn = whole("conditioned", operands, (), steps + 1)
            log_weight = take(drawn, steps)
            inside = call("ne", log_weight, -math.inf)
            return Spot(take(drawn, range(steps)), call("exp", log_weight), ONE, ONE, inside)

        assembled = assemble([(form, place(form, placer, fitted_units(form)))])[0]
        return replace(assembled, has_no_peaks=has_no_peaks)

    if steps > 1:
        yield chart(form.after("their means tilted"), tilt)
    yield chart(form, spread(ZERO, steps))


def conditioning_of(form: Form) -> Conditioning:
    if not any(each.kind == "normal" and each.name in form.cut.variables for each in form.variables):
        return Conditioning()
    form = _standardised(form)
    normals = [each for each in form.variables if each.kind == "normal" and each.name in form.cut.variables]
    best = None
    # An outer variable may enter in a way that is not linear. It is then left to be drawn first.
    for outer in range(min(len(normals), MOST_OUTER + 1)):
        found = _polytope(form, normals[outer:])
        if found and (best is None or found.limits.size > best.limits.size):
            best = found
        if found and found.form.cut is TRUE:
            break
    if best is None:
        return Conditioning()
    varies = any(each.variables for each in (*best.form.integrated, best.limits))
    return Conditioning(tuple(_charts(best)), best.form.cut is TRUE, not varies)
