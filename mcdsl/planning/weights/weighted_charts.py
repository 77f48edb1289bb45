"""Charts whose points follow a weight."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...model.graph.expr import ONE, TRUE, ZERO, Expr, all_of, call, product, substitute, take, var, walk
from ...symbolic.inversion import Inverse, Inverter, NoInverse, U, V
from ..algebra.terms import conjuncts, number_in, times
from ..charts.chart import Axes, Chart, Claim, Draw, assemble
from ..forms.distributions import is_finite
from ..forms.form import Form, over_elements
from ..forms.placement import Placed, Site, Spot, cube_symbols, place, plain_spot
from .notes import Equation, Note
from .parts import Part, X, prepared, stand_in, weight_parts


def split_weight(form: Form, inverter: Inverter | None, exact: bool = False) -> tuple[Form, list[Part]]:
    """A weight's variables, and with them those that their limits use, become plain ranges."""
    names = set(form.weight.variables)
    for variable in reversed(form.variables):
        if variable.kind == "range" and (exact or variable.name in names):
            names |= {name for arg in variable.args for name in arg.variables}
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


def _claim(part: Part, inverse: Inverse, placed: Placed, axes: Axes) -> Claim:
    others = var("$others", max(1, len(part.others)))
    swap = {stand_in(k): take(others, k) for k in range(len(part.others))}
    weight, low, high = (substitute(each, swap) for each in part.template)
    quantile, normaliser = substitute(inverse.quantile, swap), substitute(inverse.normaliser, swap)
    values = tuple(axes(placed.image(other)) for other in part.others)
    return Claim(part.variables[0].name, quantile, weight, (normaliser, low, high), values)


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
        placed, envelope = place(form), None
    jacobian = product(placed.spots[name].jacobian for name in names)
    members = [replace(first, size=0)] if first.size else part.variables
    local = Axes(members, [cube_symbols(member)[0] for member in members])

    def density(height: Expr) -> Expr:
        stretch = call("abs", jacobian) if jacobian.params or len(names) > 1 else jacobian
        return local(call("if", placed.image(cut), placed.image(height) * stretch, ZERO))

    return Draw(sampler, rows, local.dimension, density(weight), envelope and density(envelope))


def weighted_chart(form: Form, parts: Sequence[Part], sampler: str, purpose: str) -> Chart:
    """`sampler` draws the parts that have no inverse; `numeric` leaves joint ones unweighted.

    `purpose` is the method, which may need one more row, or "sample".
    """
    inverses = {p.variables[0].name: (p, p.outcome) for p in parts if isinstance(p.outcome, Inverse)}
    drawn = [
        p
        for p in parts
        if isinstance(p.outcome, NoInverse) and (sampler == "rejection" or len(p.variables) == 1)
    ]
    plain_jacobians = []

    def placer(site: Site) -> Spot:
        if site.variable.name not in inverses:
            return plain_spot(site)
        spot = _inverse_spot(site, *inverses[site.variable.name])
        plain_jacobians.append(spot.jacobian / over_elements("prod", site.width, site.variable.size))
        return spot

    if purpose == "sample":
        form = replace(form, outputs=(), observed=())
    placed = place(form, placer)
    extra = {
        "self_normalised": [times(ONE, product(plain_jacobians))],
        "hit_or_miss": [
            times(placed.form.envelope, product(spot.jacobian for spot in placed.spots.values()))
        ],
        "sample": [call("number", placed.form.cut)],
    }.get(purpose, [])
    used = [v for p in drawn for v in p.variables] + [part.variables[0] for part, _ in inverses.values()]
    also_used = [cube_symbols(variable)[0] for variable in (form.variables if purpose == "sample" else used)]
    unweighted = replace(form, weight=form.weight if any(inverses) else ONE)
    chart, axes = assemble([(unweighted, placed)], extra, also_used, "points drawn from the weight")
    how = {v.name.partition("[")[0]: "inverse" for part, _ in inverses.values() for v in part.variables}
    how |= {v.name.partition("[")[0]: sampler for part in drawn for v in part.variables}
    capped = form.envelope is not ONE and purpose != "hit_or_miss" and sampler == "rejection"
    if capped and len(parts) == 1 and form.envelope.variables <= {v.name for v in parts[0].variables}:
        drawn = [replace(part, weight=form.weight) if not part.variables[0].size else part for part in drawn]
    else:
        capped = False
    return replace(
        chart,
        claims=tuple(_claim(part, inverse, placed, axes) for part, inverse in inverses.values()),
        draws=tuple(_draw(p, form, placed, axes, sampler, form.envelope if capped else None) for p in drawn),
        samplers=tuple(how.items()),
        denominators=chart.denominators if purpose in ("qmc", "vegas", "auto") else (),
    )


def weight_notes(form: Form, parts: Sequence[Part], sampler: str, method: str) -> Iterator[Note]:
    for part in parts:
        name, outcome = ", ".join(variable.name for variable in part.variables), part.outcome
        names = {**form.names, U: "u", V: "v"}

        def shown(formula: Expr, part: Part = part) -> Expr:
            guards = {node: ZERO for node in walk(formula) if abs(number_in(node) or 1) <= 1e-100}
            return substitute(part.restored(substitute(formula, guards)), {X: part.variables[0].symbol})

        yield Equation("envelope" if method == "hit_or_miss" else "weight", f"w({name})", part.weight, names)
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
    if inverses and len(inverses) == len(parts) and method != "hit_or_miss":
        ratios = (
            over_elements("prod", p.restored(i.normaliser) / p.weight, p.variables[0].size)
            for p, i in inverses
        )
        yield Equation("averaged", "f/p", times(form.outputs[0], form.jacobian * product(ratios)), form.names)
