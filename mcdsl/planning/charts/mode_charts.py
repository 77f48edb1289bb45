"""A chart on all of space, where the runtime finds each term's modes and fits a proposal density.

Finite ends are sent to infinity by logarithms. A mode at a face, or a power singularity, then becomes an
ordinary bump, and no proposal density needs truncating.
"""

from functools import partial

from ...model.graph.expr import FALSE, ONE, ZERO, Expr, all_of, call, product, spread, stack, total, walk
from ..algebra.terms import elements, number_in, quotient_parts, terms
from ..forms.branches import BranchReader
from ..forms.concavity import ConcavityProver
from ..forms.distributions import ends, is_finite
from ..forms.facts import Facts
from ..forms.form import Form, over_elements
from ..forms.placement import Placed, Site, Spot, place
from ..forms.unit_probes import fitted_units
from ..forms.units import Units
from .chart import Axes, Chart, LogTerm, UnboundedChart, assemble

MOST_DIMENSIONS = 256  # in more, a search for modes takes longer than most runs
MOST_TERMS = 48  # of one output; each has a search of its own
HIGHEST_FLAT_POWER = 4  # a higher power of a variable is concentrated enough to count as a peak
FURTHEST = 280.0  # e^-280 from an end is just past where the survey stops
SHARP_ROWS_A_VARIABLE = 20  # so many make a likelihood narrow beside the variation of a polynomial
_POLYNOMIAL = ("var", "take", "add", "sub", "mul", "neg", "pow", "sum")
_WAVES = ("sin", "cos", "besselj")


def free_spot(site: Site, has_density: bool) -> Spot:
    """A density takes the units into its exponent, where they cannot overflow. Otherwise they stay exact."""
    (low, high), y = ends(site.variable), site.u
    centre, scale = site.unit
    log_volume = over_elements("sum", call("log", scale), site.variable.size)
    volume = call("exp", log_volume) if has_density else over_elements("prod", scale, site.variable.size)
    if not is_finite(low) and not is_finite(high):
        return Spot(centre + scale * y, volume, ONE, ONE)
    inside, rise = call("lt", call("greatest", call("abs", y)), FURTHEST), call("exp", y)
    if is_finite(low) and is_finite(high):
        fall = 1 / (1 + rise)
        above = site.width * fall
        below = above * rise
        return Spot(low + below, call("prod", below * fall), below, above, inside)
    distance = scale * rise
    x = low + distance if is_finite(low) else high - distance
    return Spot(x, volume * call("exp", call("sum", y)), distance, distance, inside)


def may_be_peaked(node: Expr) -> bool:
    power = number_in(node.args[1]) if node.op == "pow" else 1.0
    falls = node.op in ("exp", "div", "erfc", "besselk", "gammaincc") and bool(node.args[-1].variables)
    falls = falls or (node.op == "extern" and bool(node.variables))  # for all we know
    return falls or (bool(node.variables) and (power is None or not 0 <= power <= HIGHEST_FLAT_POWER))


def _is_likelihood(node: Expr, dimension: int) -> bool:
    """A product with many factors for each variable is as concentrated as a high power."""
    return node.op == "prod" and bool(node.variables) and node.args[0].size > HIGHEST_FLAT_POWER * dimension


def _summands(output: Expr) -> list[Expr]:
    """Products are multiplied out where a factor is a sum of peaks."""
    top, bottom = quotient_parts(output)
    for k, factor in enumerate(top):
        parts = terms(factor) if factor.op in ("add", "sub", "sum") else []
        if 1 < sum(part.size or 1 for part in parts) <= MOST_TERMS and any(map(may_be_peaked, walk(factor))):
            rest = product(top[:k] + top[k + 1 :]) / product(bottom)
            scalars = [each for part in parts for each in (elements(part) if part.size else [part])]
            found = [summand for each in scalars for summand in _summands(each * rest)]
            return found if len(found) <= MOST_TERMS else [each * rest for each in scalars]
    return [output]


def _is_slow(factor: Expr) -> bool:
    """A polynomial of low degree, such as a parameter whose mean is wanted."""
    return not factor.has_data and all(
        not node.variables or (node.op in _POLYNOMIAL and not may_be_peaked(node)) for node in walk(factor)
    )


def _shared_part(summand: Expr, dimension: int) -> Expr:
    """Beside a likelihood of many rows, slow factors hardly move the modes. One search then serves all."""
    top, bottom = quotient_parts(summand)
    likelihoods = (factor for factor in top if factor.op in ("prod", "exp") and factor.has_data)
    rows = max((node.size for node in walk(*likelihoods) if node.variables), default=0)
    if rows < SHARP_ROWS_A_VARIABLE * dimension:
        return summand
    return product(factor for factor in top if not (factor.variables and _is_slow(factor))) / product(bottom)


def log_size(root: Expr, waves: tuple[str, ...] = _WAVES) -> Expr:
    """log |root|, without forming what would overflow. Waves count as 1, which leaves their envelope."""
    logs: dict[Expr, Expr] = {}
    opened = ("mul", "div", "neg", "abs", "sqrt", "pow", "prod", "re", "im", "conj")
    for node in walk(root, stop=lambda node: node.op not in opened):
        op, args = node.op, node.args
        if op in ("mul", "div"):
            log = call("add" if op == "mul" else "sub", logs[args[0]], logs[args[1]])
        elif op in ("sqrt", "pow") and (op == "sqrt" or args[0].op not in waves):
            log = logs[args[0]] * (0.5 if op == "sqrt" else call("re", args[1]))
        elif op == "prod":
            log = call("sum", logs[args[0]]) if logs[args[0]].size else logs[args[0]] * args[0].size
        elif op in opened:
            log = logs[args[0]]
        elif op == "exp":
            log = call("re", args[0])
        elif op in waves:
            log = total([])
        else:
            log = call("log", call("abs", node))
        logs[node] = log
    return logs[root]


def _log_terms(form: Form, placed: Placed, axes: Axes) -> tuple[LogTerm, ...]:
    """A term for each branch of each summand. Equal ones count for the first output that has them."""
    own = form.outputs[: len(form.outputs) - form.auxiliary]  # a derivative has its mass where its output has
    summands = [(k, each) for k, output in enumerate(own) for each in _summands(output)]
    summands = summands if len(summands) <= 2 * MOST_TERMS else list(enumerate(own))
    summands = [(k, _shared_part(each, form.dimension)) for k, each in summands]
    facts = Facts(form, may_assume=True)
    reader, prover = BranchReader(facts), ConcavityProver(facts)
    log_jacobian, cut = axes(log_size(placed.form.jacobian)), axes(placed.form.cut)
    found: dict[tuple[Expr, Expr], LogTerm] = {}
    for output, summand in summands:
        branches = reader.branches(summand, form.cut, most=2 * MOST_TERMS // len(summands))
        for value, slacks in branches:
            logarithm = axes(log_size(placed.image(value))) + log_jacobian
            there = tuple(axes(placed.image(slack)) for slack in slacks)
            is_whole = len(branches) == 1 and value is summand
            inside = cut if is_whole else all_of([cut, *(call("le", ZERO, slack) for slack in there)])
            if (logarithm, inside) not in found:
                is_proved = prover.has_one_mode(log_size(value) + log_size(form.jacobian), slacks)
                proviso = all_of(dict.fromkeys(facts.assumed)) if is_proved else FALSE
                wells = (
                    () if is_proved else tuple(axes(placed.image(w)) for w in prover.wells(value, *slacks))
                )
                found[logarithm, inside] = LogTerm(output, logarithm, inside, there, wells, proviso)
    return tuple(found.values())


def _placing(form: Form, units: Units) -> tuple[Expr, Expr]:
    """The origin and the unit of each axis, as in `free_spot`. Limits that move count as 0 and 1."""
    origins, lengths = [], []
    for variable in form.variables:
        (low, high), (origin, length) = ends(variable), units.of(variable.name)
        if low.variables or high.variables:
            origin, length = ZERO, ONE
        elif is_finite(low):
            origin, length = low, high - low if is_finite(high) else length
        elif is_finite(high):
            origin, length = high, -length
        origins.append(spread(origin, variable.size))
        lengths.append(spread(length, variable.size))
    return stack(origins), stack(lengths)


def unbounded_chart(form: Form, placed: Placed, chart: Chart, axes: Axes) -> UnboundedChart:
    """`chart`, whose variables are at their `free_spot`, with the terms of the form's outputs."""

    def rows_with(finite_ends: int) -> tuple[int, ...]:
        chosen = (v for v in form.variables if sum(map(is_finite, ends(v))) == finite_ends)
        return tuple(row for variable in chosen for row in axes.rows[variable.name])

    return UnboundedChart(
        **chart.common_fields(),
        terms=_log_terms(form, placed, axes),
        line_axes=rows_with(finite_ends=0),
        interval_axes=rows_with(finite_ends=2),
        vectors=tuple((axes.rows[v.name].start, v.size) for v in form.variables if v.size > 1),
        placing=_placing(form, placed.units),
    )


def mode_chart(form: Form) -> UnboundedChart | None:
    form = form.with_densities([variable.name for variable in form.variables])
    is_infinite = not all(is_finite(end) for variable in form.variables for end in ends(variable))
    is_peaked = any(
        may_be_peaked(node) or _is_likelihood(node, form.dimension) for node in walk(*form.integrated)
    )
    if form.dimension > MOST_DIMENSIONS or not (is_infinite or is_peaked):
        return None
    form = form.after("modes located by optimisation")
    has_density = any(node.op == "exp" and node.variables for node in quotient_parts(form.jacobian).top)
    placed = place(form, partial(free_spot, has_density=has_density), fitted_units(form))
    every_axis = [spot.x for spot in placed.spots.values()]
    chart, axes = assemble([(form, placed)], also_used=every_axis)
    return unbounded_chart(form, placed, chart, axes)
