"""Charts whose points follow a weight."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.graph.expr import ONE, TRUE, ZERO, Expr, all_of, call, product, substitute, take, var, walk
from ...runtime.core.registry import MethodEntry
from ...symbolic.inversion import Inverse, Inverter, NoInverse, U, V
from ..algebra.terms import conjuncts, number_in, times
from ..charts.chart import Axes, ClosedFormInverse, CubeChart, Draw, WeightedChart, assemble
from ..forms.distributions import is_finite
from ..forms.form import Form, over_elements
from ..forms.placement import Placed, Site, Spot, cube_symbols, place, plain_spot
from ..forms.unit_probes import fitted_units
from .notes import Equation, Note
from .parts import Part, X, prepared, stand_in, weight_parts

LARGEST_GUARD = 1e-100  # a constant this small only keeps an inverse finite, and is not shown


def _with_densities_in_weight(form: Form, names: set[str]) -> Form:
    """A variable that is drawn for the sake of another's limits must still follow its own distribution."""
    drawn = set(names)
    moved = []
    for variable in reversed(form.variables):
        if variable.kind != "range" and variable.name in drawn - form.weight.variables:
            moved.append(variable.name)
            drawn |= {name for arg in variable.args for name in arg.variables}
    dense = replace(form, jacobian=ONE).with_densities(moved)
    return replace(dense, weight=dense.weight * dense.jacobian) if moved else form


def split_weight(form: Form, inverter: Inverter | None, exact: bool = False) -> tuple[Form, list[Part]]:
    """A weight's variables, and with them those that their limits use, become plain ranges."""
    # The number of values in one range may depend on another, and then counts as a width does.
    form = form.with_densities([v.name for v in form.variables if v.kind == "integers"])
    names = set(form.weight.variables)
    for variable in reversed(form.variables):
        if variable.kind == "range" and (exact or variable.name in names):
            names |= {name for arg in variable.args for name in arg.variables}
    if exact:
        form = _with_densities_in_weight(form, names)
        names |= form.weight.variables
    whole = prepared(form, names)
    parts = weight_parts(whole, inverter, exact)
    if any(part.variables[0].size and isinstance(part.outcome, NoInverse) for part in parts):
        apart = prepared(form, names, keep_whole=False)
        return (
            (whole, parts)
            if apart.variables == whole.variables
            else (apart, weight_parts(apart, None, exact))
        )
    return whole, parts


def _inverse_spot(site: Site, part: Part, inverse: Inverse) -> Spot:
    (low, high), size = site.variable.args, site.variable.size
    x = substitute(site.image(part.restored(inverse.quantile), None), {U: site.u, V: site.v})
    spot = Spot(x, ONE, x - low if is_finite(low) else ONE, high - x if is_finite(high) else ONE)
    normaliser, weight = site.image(part.restored(inverse.normaliser), None), site.image(part.weight, spot)
    if size and weight.op == "exp":
        logs = over_elements("sum", call("log", normaliser), size) - call("sum", weight.args[0])
        return spot._replace(jacobian=call("exp", logs))
    return spot._replace(jacobian=call("prod", normaliser / weight))


def _closed_form_inverse(part: Part, inverse: Inverse, placed: Placed, axes: Axes) -> ClosedFormInverse:
    others = var("$others", max(1, len(part.others)))
    swap = {stand_in(k): take(others, k) for k in range(len(part.others))}
    weight, low, high = (substitute(each, swap) for each in part.template)
    quantile, normaliser = substitute(inverse.quantile, swap), substitute(inverse.normaliser, swap)
    values = tuple(axes(placed.image(other)) for other in part.others)
    return ClosedFormInverse(part.variables[0].name, quantile, weight, (normaliser, low, high), values)


def _draw(part: Part, form: Form, placed: Placed, axes: Axes, sampler: str, envelope: Expr | None) -> Draw:
    names = [variable.name for variable in part.variables]
    rows = tuple(row for name in names for row in axes.rows[name])
    cut = all_of(each for each in conjuncts(form.cut) if each.variables <= set(names))
    weight, first = part.weight, part.variables[0]
    if first.size:
        element = replace(first, size=0)
        weight, cut = substitute(weight, {first.symbol: element.symbol}), TRUE
        form = replace(form, variables=(element,), outputs=(), observed=(), point=(), names={}, weight=weight)
        form = replace(form, cut=cut, jacobian=ONE, envelope=ONE)
        placed, envelope = place(form, units=placed.units), None
    jacobian = product(placed.spots[name].jacobian for name in names)
    members = [replace(first, size=0)] if first.size else part.variables
    local = Axes(members, [cube_symbols(member)[0] for member in members])

    def density(height: Expr) -> Expr:
        stretch = call("abs", jacobian) if jacobian.params or len(names) > 1 else jacobian
        return local(call("if", placed.image(cut), placed.image(height) * stretch, ZERO))

    return Draw(sampler, rows, local.dimension, density(weight), envelope and density(envelope))


def _rows_for_method(
    method: MethodEntry | None, placed: Placed, plain_jacobians: Sequence[Expr]
) -> list[Expr]:
    """What is needed after the outputs: the cut for plain draws, a ratio's denominator, or the envelope."""
    if method is None:
        return [call("number", placed.form.cut)]
    if method.is_ratio:
        return [times(ONE, product(plain_jacobians))]
    if method.counts_hits:
        return [times(placed.form.envelope, product(spot.jacobian for spot in placed.spots.values()))]
    return []


def _draws(
    form: Form, drawn: Sequence[Part], placed: Placed, axes: Axes, sampler: str, uses_envelope: bool
) -> tuple[Draw, ...]:
    if not uses_envelope:
        return tuple(_draw(part, form, placed, axes, sampler, None) for part in drawn)
    # The user's envelope bounds the weight as written, constant factors included.
    as_written = [part if part.variables[0].size else replace(part, weight=form.weight) for part in drawn]
    return tuple(_draw(part, form, placed, axes, sampler, form.envelope) for part in as_written)


def _envelope_serves(form: Form, parts: Sequence[Part], sampler: str, method: MethodEntry | None) -> bool:
    """Whether the user's envelope can be used to reject from the whole weight at once."""
    if form.envelope is ONE or sampler != "rejection" or len(parts) != 1 or (method and method.counts_hits):
        return False
    return form.envelope.variables <= {variable.name for variable in parts[0].variables}


def weighted_chart(form: Form, parts: Sequence[Part], sampler: str, method: MethodEntry | None) -> CubeChart:
    """`sampler` draws the parts that have no inverse; `numeric` leaves joint ones unweighted.

    Without a method, the chart is for `mcdsl sample`.
    """
    inverses = {p.variables[0].name: (p, p.outcome) for p in parts if isinstance(p.outcome, Inverse)}
    uninverted = [part for part in parts if isinstance(part.outcome, NoInverse)]
    drawn = [part for part in uninverted if sampler == "rejection" or len(part.variables) == 1]
    plain_jacobians = []

    def placer(site: Site) -> Spot:
        if site.variable.name not in inverses:
            return plain_spot(site)
        spot = _inverse_spot(site, *inverses[site.variable.name])
        plain_jacobians.append(spot.jacobian / over_elements("prod", site.width, site.variable.size))
        return spot

    if method is None:
        form = replace(form, outputs=(), observed=())
    # The elements of a drawn vector are copies of one density on the cube.
    copies = [variable.name for part in drawn for variable in part.variables if variable.size]
    placed = place(form, placer, fitted_units(form, shared=copies))
    how = {variable: "inverse" for part, _ in inverses.values() for variable in part.variables}
    how |= {variable: sampler for part in drawn for variable in part.variables}
    also_used = [cube_symbols(variable)[0] for variable in (how if method else form.variables)]
    unweighted = replace(form, weight=form.weight if inverses else ONE)
    extra_rows = _rows_for_method(method, placed, plain_jacobians)
    chart, axes = assemble([(unweighted, placed)], extra_rows, also_used, "points drawn from the weight")
    if not (method and method.is_replicated):
        chart = replace(chart, denominators=())  # its survey is made on the domain as written
    if not how:
        return chart
    return WeightedChart(
        **chart.common_fields(),
        samplers=tuple({variable.name.partition("[")[0]: way for variable, way in how.items()}.items()),
        inverses=tuple(
            _closed_form_inverse(part, inverse, placed, axes) for part, inverse in inverses.values()
        ),
        draws=_draws(form, drawn, placed, axes, sampler, _envelope_serves(form, parts, sampler, method)),
    )


def weight_notes(form: Form, parts: Sequence[Part], sampler: str, method: MethodEntry) -> Iterator[Note]:
    for part in parts:
        name, outcome = ", ".join(variable.name for variable in part.variables), part.outcome
        names = {**form.names, U: "u", V: "v"}

        def shown(formula: Expr, part: Part = part) -> Expr:
            guards = {node: ZERO for node in walk(formula) if abs(number_in(node) or 1) <= LARGEST_GUARD}
            return substitute(part.restored(substitute(formula, guards)), {X: part.variables[0].symbol})

        yield Equation("envelope" if method.counts_hits else "weight", f"w({name})", part.weight, names)
        if outcome.normaliser and outcome.cdf:
            yield Equation("normaliser", "Z", shown(outcome.normaliser), names)
            yield Equation("density", f"p({name})", part.weight / shown(outcome.normaliser), names)
            yield Equation("CDF", f"F({name})", shown(outcome.cdf), names)
        if isinstance(outcome, Inverse):
            yield Equation("inverse", name, shown(outcome.quantile), names)
        else:
            way = {"rejection": "by acceptance-rejection", "numeric": "by numerical inversion"}[sampler]
            way = way if sampler == "rejection" or len(part.variables) == 1 else "without this weight"
            because = f"No inverse is used. {outcome.reason} " if outcome.reason else ""
            yield f"{because}Points for {name} are drawn {way}."
    inverses = [(part, part.outcome) for part in parts if isinstance(part.outcome, Inverse)]
    if inverses:
        yield "Here u is uniform on (0, 1) and v = 1 - u. Quadrature verifies each inverse before a run."
    if inverses and len(inverses) == len(parts) and not method.counts_hits:
        ratios = (
            over_elements("prod", p.restored(i.normaliser) / p.weight, p.variables[0].size)
            for p, i in inverses
        )
        yield Equation("averaged", "f/p", times(form.outputs[0], form.jacobian * product(ratios)), form.names)
