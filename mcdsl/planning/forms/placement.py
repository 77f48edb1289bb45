"""Writing a form's variables in terms of the unit cube, one after another.

A distribution is placed by inverse transform sampling, given the earlier variables (Rosenblatt 1952,
Remarks on a multivariate transformation), and a range by a linear or a rational change of variable.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, TRUE, Expr, all_of, call, product, rewrite, substitute, var
from ...model.graph.numeric import evaluate
from ...model.laws.table import LAWS
from ...model.problem import Variable
from ...runtime.analysis.rays import probe_cloud
from ...runtime.numerics.arrays import Floats
from ..algebra.distances import distance
from .distributions import discrete_draw, ends, is_finite
from .form import Form, over_elements
from .origins import with_origins_cancelled
from .singularities import gap_replacements, gap_symbols, singular_factors
from .underflow import underflow_guard
from .units import NEUTRAL_UNITS, Unit, Units

CORNER_POINTS = 4  # two opposite pairs, which come first among the example points
CORNER_DISTANCE = 1e-7  # near enough to show a limit's behaviour, while 1 - u keeps half its digits


class Spot(NamedTuple):
    """Where a variable is. `below` and `above` are its distances from its limits, where those are finite."""

    x: Expr
    jacobian: Expr  # a scalar
    below: Expr
    above: Expr
    inside: Expr = TRUE


class Site(NamedTuple):
    """A variable to be placed. Its arguments, `width` and `image` are in terms of the cube."""

    variable: Variable
    width: Expr
    u: Expr
    v: Expr
    # Of an expression in earlier variables, and in this one at a spot.
    image: Callable[[Expr, Spot | None], Expr]
    unit: Unit


Placer = Callable[[Site], Spot]


@dataclass(frozen=True)
class Placed:
    """`form` is in cube symbols, with every Jacobian in its own."""

    form: Form
    spots: Mapping[str, Spot]
    image: Callable[[Expr], Expr]
    units: Units


def cube_symbols(variable: Variable) -> tuple[Expr, Expr]:
    return var(f"$u {variable.name}", variable.size), var(f"$v {variable.name}", variable.size)


def cube_values(variable: Variable, u: Floats) -> dict[str, Floats]:
    """The values of its `cube_symbols`, by name."""
    first, second = cube_symbols(variable)
    return {first.value: u, second.value: 1 - u}


def plain_spot(site: Site) -> Spot:
    """Linear on a finite range, rational on an infinite one, and by its quantile for a distribution."""
    variable, width, u, v, _, (centre, scale) = site
    low, high = ends(variable)
    if variable.is_discrete:
        x, jacobian, inside = discrete_draw(variable, u, v)
        return Spot(x, jacobian, x - low, high - x if is_finite(high) else ONE, inside)
    if variable.kind not in ("range", "uniform"):
        law = LAWS[variable.kind]
        assert law.quantile
        x = law.quantile(u, v, variable.args)
        below, above = law.gaps(u, v, variable.args) if law.gaps else (x, x)
        return Spot(x, ONE, below, above)
    if is_finite(low) and is_finite(high):
        jacobian = over_elements("prod", width, variable.size) if variable.kind == "range" else ONE
        return Spot(low + width * u, jacobian, width * u, width * v)
    if is_finite(low):
        distance = scale * (u / v)
        return Spot(low + distance, call("prod", scale / v**2), distance, ONE)
    if is_finite(high):
        distance = scale * (v / u)
        return Spot(high - distance, call("prod", scale / u**2), ONE, distance)
    slope = scale * ((1 / u) ** 2 + (1 / v) ** 2)
    return Spot(centre + scale * (1 / v - 1 / u), call("prod", slope), ONE, ONE)


def _width(variable: Variable) -> Expr:
    low, high = ends(variable)
    return distance(low, high) if is_finite(low) and is_finite(high) else ONE


def place(form: Form, placer: Placer = plain_spot, units: Units = NEUTRAL_UNITS) -> Placed:
    widths = [_width(variable) for variable in form.variables]
    singular = singular_factors([*form.integrated, form.weight, form.envelope])
    gaps = gap_replacements([*singular, *widths], form.variables)
    known: dict[Expr, Expr] = {}
    spots: dict[str, Spot] = {}
    positions: set[Expr] = set()

    def rule(node: Expr) -> Expr:
        return with_origins_cancelled(node, positions)

    def in_the_cube(node: Expr) -> Expr:
        return rewrite([node], rule, known)[node]

    for variable, width in zip(form.variables, widths, strict=True):
        symbols = (variable.symbol, *gap_symbols(variable))

        def image(node: Expr, spot: Spot | None = None, symbols: tuple[Expr, ...] = symbols) -> Expr:
            if spot:
                positions.add(spot.x)
                known.update(zip(symbols, (spot.x, spot.below, spot.above), strict=True))
            return in_the_cube(substitute(node, gaps))

        local = replace(variable, args=tuple(map(image, variable.args)))
        spot = placer(Site(local, image(width), *cube_symbols(variable), image, units.of(variable.name)))
        spots[variable.name] = spot
        positions.add(spot.x)
        known.update(zip(symbols, (spot.x, spot.below, spot.above), strict=True))
    images = rewrite(list(gaps.values()), rule, known)
    known |= {node: images[rewritten] for node, rewritten in gaps.items()}
    placed = replace(form, variables=()).rewritten(known, rule)
    jacobian = placed.jacobian * product(spot.jacobian for spot in spots.values())
    jacobian = jacobian * underflow_guard(placed.integrated)
    cut = all_of([placed.cut, *(spot.inside for spot in spots.values())])
    placed = replace(placed, variables=form.variables, jacobian=jacobian, cut=cut)
    return Placed(placed, spots, in_the_cube, units)


def _corners(dimension: int) -> Floats:
    """The two ends of the cube's main diagonal, and of the one that alternates from axis to axis."""
    near, far = CORNER_DISTANCE, 1 - CORNER_DISTANCE
    is_odd = np.arange(dimension)[:, None] % 2 == 1
    return np.where(is_odd, [near, far, near, far], [near, far, far, near])


def example_points(form: Form, count: int) -> dict[str, Floats]:
    """Typical values of each variable, but for the first `CORNER_POINTS`."""
    cloud = probe_cloud(form.dimension)[:, :count].copy()
    cloud[:, :CORNER_POINTS] = _corners(form.dimension)
    given = dict[str, float | Floats](form.values)
    row = 0
    for variable in form.variables:
        u = cloud[row : row + variable.size] if variable.size else cloud[row]
        row += variable.size or 1
        given |= cube_values(variable, u)
    return {name: np.asarray(evaluate(spot.x, given)) for name, spot in place(form).spots.items()}
