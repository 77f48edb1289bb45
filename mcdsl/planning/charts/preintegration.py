"""Smooths a kink or a jump by integrating along one direction of the normal variables.

Where the whole integrand can be read along it, that integral is a closed form (Griewank, Kuo, Leovey and
Sloan 2018, High dimensional integration of kinks and jumps: smoothing by preintegration). Otherwise the
direction is sampled only where the integrand is not zero (Achtsis, Cools and Nuyens 2013, Conditional
sampling for barrier option pricing under the LT method). The direction is that of the gradient (Liu and
Owen 2023, Preintegration via active subspace), but any other would give the same integral.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ...model.graph.expr import ONE, TRUE, ZERO, Expr, call, const, stack, substitute, total, walk
from ...model.problem import Variable
from ...runtime.numerics.arrays import Floats
from ..algebra.exact import ROUNDING
from ..algebra.path_bases import brownian_bridge
from ..forms.facts import Facts
from ..forms.form import Form, spread_over
from ..forms.normal_space import ALIGNED, WEAKEST_DIRECTION, NormalSpace, reflections
from ..forms.path_directions import ordered_directions
from ..forms.placement import Site, Spot, place, plain_spot
from ..forms.unit_probes import fitted_units
from .chart import Axes, Chart, assemble, inside_cut, rows_of

if TYPE_CHECKING:
    from ..algebra.line_terms import Stretch, Terms

ALONG = Variable("distance along", 0, "normal", (ZERO, ONE))
MOST_LONE_VARIABLES = 4  # are tried one by one, when a direction through all of them cannot be read
MOST_CLOSED_TERMS = 64  # of all outputs together; with more, sampling the direction is the cheaper
_KINKS = ("lt", "le", "min", "max", "abs", "sign")


def _has_kink(space: NormalSpace) -> bool:
    names = {variable.name for variable in space.normals}
    return any(node.op in _KINKS and node.variables & names for node in walk(*space.form.integrated))


def _directions(space: NormalSpace) -> Iterator[tuple[Floats, list[Variable]]]:
    """The gradient's in all the normal variables, and then in each alone, the most telling first."""
    leading = space.directions[:, 0]
    leading = np.where(abs(leading) > WEAKEST_DIRECTION * abs(leading).max(), leading, 0.0)
    lone = sorted(space.normals, key=lambda each: -np.linalg.norm(leading[space.rows_of(each)]))
    groups = [[each] for each in lone[:MOST_LONE_VARIABLES]] if len(lone) > 1 else []
    for group in [space.normals, *groups]:
        direction = np.zeros(space.z.size)
        for variable in group:
            direction[space.rows_of(variable)] = leading[space.rows_of(variable)]
        if direction.any():
            yield direction / np.linalg.norm(direction) * (1 if direction.sum() > 0 else -1), group


def _along(space: NormalSpace, direction: Floats, group: list[Variable]) -> Form:
    """With `space.z` as the part across the direction. Variables outside the group stay free of t."""
    steps = spread_over(space.normals, const(direction.tolist()))
    moves = {variable.symbol: steps[variable.symbol] * ALONG.symbol for variable in group}
    form = space.in_terms_of(space.z, moves)
    return replace(form, variables=(*form.variables, ALONG))


def _across(space: NormalSpace, direction: Floats) -> tuple[Expr, list[Variable]]:
    """The part of z across the direction, in one variable fewer."""
    if space.z.size == 1:
        return stack([ZERO]), []
    across = Variable("distances across", space.z.size - 1, "normal", (ZERO, ONE))
    others = space.directions[:, abs(direction @ space.directions) < ALIGNED]
    leading = np.linalg.qr(np.column_stack([direction, others])[:, : across.size]).Q
    directions = ordered_directions(space, leading, brownian_bridge)
    return reflections(directions, stack([ZERO, across.symbol])), [across]


def _closed_chart(form: Form, unintegrated: list[Expr]) -> Chart:
    """The outputs no longer use t, so it gets an axis only when the witness asks."""
    placed = place(form, units=fitted_units(form))
    chart, _ = assemble([(form, placed)])
    axes = Axes(form.variables, rows_of(placed.form), keeps_idle=True)
    rows = tuple(axes(placed.image(each) * placed.form.jacobian) for each in unintegrated)
    source = chart.sources[0]._replace(unintegrated=rows)
    is_normal = all(variable.kind == "normal" for variable in form.variables)
    return replace(chart, sources=(source,), is_smoothed_normal=is_normal)


def _conditional_chart(form: Form, stretch: "Stretch") -> Chart:
    """t is placed last, since its limits use the other variables, but it gets the first and best axis."""

    from ..algebra.line_terms import FAR_LEFT, FAR_RIGHT, Stretch
    from ..algebra.normal_moments import lower_tail, normal_mass, upper_tail

    def placer(site: Site) -> Spot:
        if site.variable.name != ALONG.name:
            return plain_spot(site)
        low, high = (site.image(end, None) for end in stretch)
        mass = normal_mass(Stretch(low, high))
        t = call("normal_quantile", lower_tail(low) + site.u * mass, upper_tail(high) + site.v * mass)
        is_open = low is FAR_LEFT or high is FAR_RIGHT
        return Spot(t, mass, t, t, TRUE if is_open else call("lt", low, high))

    reordered = replace(form, variables=(ALONG, *form.variables[:-1]))
    return assemble([(reordered, place(form, placer, fitted_units(form)))])[0]


def _chart_along(space: NormalSpace, direction: Floats, group: list[Variable]) -> Chart | None:
    form, t = _along(space, direction, group), ALONG.symbol
    if any(t.name in node.variables for node in (form.jacobian, *form.arguments)):
        return None
    from ..algebra.line_terms import WHOLE_LINE, Stretch, support
    from ..forms.line_reader import LineReader

    facts = Facts(form, may_assume=True)
    reader = LineReader(t, facts)
    readings = [reader.terms(inside_cut(form, output)) for output in form.outputs]
    terms: Terms = [term for reading in readings for term in reading]
    is_read = not any(t.name in term.factor.variables for term in terms)
    is_closed = is_read and len(terms) <= MOST_CLOSED_TERMS and not form.observed
    stretch = support(terms)
    if all(term.stretch == WHOLE_LINE for term in terms) or (stretch == WHOLE_LINE and not is_closed):
        return None
    standard, variables = _across(space, direction)
    across = {space.z: standard}
    form = form.with_round_off(const(ROUNDING * space.z.size))
    if is_closed:
        from ..algebra.normal_moments import normal_mean

        means = tuple(total(map(normal_mean, reading)) for reading in readings)
        form = replace(form, outputs=means, cut=TRUE).exchanged(across, variables)
        written = [substitute(total(term.at(t) for term in reading), across) for reading in readings]
        return _closed_chart(form.after("one normal direction integrated exactly", facts.assumed), written)
    form = form.exchanged(across, variables)
    form = form.after("one normal direction sampled where the integrand is not zero", facts.assumed)
    return _conditional_chart(form, Stretch(*(substitute(end, across) for end in stretch)))


def preintegrated_chart(space: NormalSpace) -> Chart | None:
    """In one dimension, splitting the range at the kink does as well."""
    if space.form.dimension < 2 or not _has_kink(space) or not space.directions.size:
        return None
    return next(filter(None, (_chart_along(space, *each) for each in _directions(space))), None)
