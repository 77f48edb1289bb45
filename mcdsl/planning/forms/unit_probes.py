"""Gives a form's infinite ranges constants for their units, and writes the probe that fits them."""

import hashlib
from collections.abc import Collection, Sequence

from ...model.graph.expr import ONE, ZERO, Expr, call, param, product, stack, substitute, total, var, walk
from ...model.problem import Variable
from ...runtime.core.units import AxisGroup, AxisKind
from ..algebra.terms import quotient_parts, times
from .distributions import ends, is_finite
from .form import Form, consecutive_parts
from .placement import Site, Spot, cube_symbols, place, plain_spot
from .units import NEUTRAL_UNITS, Unit, UnitProbe, Units

MOST_SEPARATE_UNITS = 32  # the elements of a longer vector share one, since each takes a search
TAG_DIGITS = 8  # of a digest, which tells apart the like-named variables of different forms


def _kind(variable: Variable) -> AxisKind:
    if variable.kind != "range" or all(map(is_finite, ends(variable))):
        return "cube"
    return "half line" if any(map(is_finite, ends(variable))) else "line"


def _unmapped_spot(site: Site) -> Spot:
    """On an infinite range, the coordinate is the variable itself, or its distance from the finite limit."""
    low, high = ends(site.variable)
    if _kind(site.variable) == "cube":
        return plain_spot(site)
    if is_finite(low):
        return Spot(low + site.u, ONE, site.u, ONE)
    if is_finite(high):
        return Spot(high - site.u, ONE, ONE, site.u)
    return Spot(site.u, ONE, ONE, ONE)


def _varying_factors(node: Expr) -> Expr:
    """A constant factor moves no mass, and may lie beyond the range of floats."""
    top, bottom = ([each for each in side if each.variables] for side in quotient_parts(node))
    return product(top) / product(bottom) if top or bottom else node


def _probed_size(form: Form) -> Expr:
    """Of all the outputs together, or of the weight where points are only drawn."""
    there = place(form, _unmapped_spot).form
    sized = there.outputs or (there.weight,)
    size = total(call("abs", _varying_factors(times(each, there.jacobian))) for each in sized)
    us, vs = zip(*map(cube_symbols, form.variables), strict=True)
    rows = consecutive_parts(us, var("$u", form.dimension)) | consecutive_parts(vs, var("$v", form.dimension))
    return substitute(call("if", there.cut, size, ZERO), rows)


def _tag(size: Expr, layout: object) -> str:
    """The same for equal probes, so that equal charts stay equal and are fitted once."""
    digest = hashlib.sha256(repr(layout).encode())
    numbers: dict[Expr, int] = {}
    for node in walk(size):
        numbers[node] = len(numbers)
        digest.update(repr((node.op, node.value, [numbers[arg] for arg in node.args])).encode())
    return digest.hexdigest()[:TAG_DIGITS]


def _groups(variable: Variable, first: int, is_shared: bool, tag: str) -> list[AxisGroup]:
    kind = _kind(variable)
    axes = tuple(range(first, first + (variable.size or 1)))
    if is_shared or not 0 < variable.size <= MOST_SEPARATE_UNITS:
        members = {variable.name: axes}
    else:
        members = {f"{variable.name}[{k}]": (axis,) for k, axis in enumerate(axes, 1)}
    return [
        AxisGroup(
            kind,
            own_axes,
            scale=f"$scale {name} {tag}" if kind != "cube" else "",
            centre=f"$centre {name} {tag}" if kind == "line" else "",
        )
        for name, own_axes in members.items()
    ]


def _constants(names: Sequence[str]) -> Expr:
    return param(names[0]) if len(names) == 1 else stack(map(param, names))


def _unit(groups: Sequence[AxisGroup]) -> Unit:
    scale = _constants([group.scale for group in groups])
    if groups[0].kind == "line":
        return Unit(_constants([group.centre for group in groups]), scale)
    return Unit(scale=scale)


def fitted_units(form: Form, shared: Collection[str] = ()) -> Units:
    """The elements of the vectors in `shared` have one unit between them."""
    if all(_kind(variable) == "cube" for variable in form.variables):
        return NEUTRAL_UNITS
    size = _probed_size(form)
    tag = _tag(size, [(v.name, v.size, _kind(v), v.name in shared) for v in form.variables])
    groups: list[AxisGroup] = []
    units = {}
    first = 0
    for variable in form.variables:
        own = _groups(variable, first, variable.name in shared, tag)
        groups += own
        first += variable.size or 1
        if _kind(variable) != "cube":
            units[variable.name] = _unit(own)
    return Units(units, UnitProbe(size, tuple(groups)))
