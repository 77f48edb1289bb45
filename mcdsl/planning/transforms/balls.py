"""A quadratic condition that encloses a ball or an ellipsoid, which can be sampled directly."""

import math
from dataclasses import dataclass, replace

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, product, stack, take, total, var
from ...model.problem import Variable
from ..algebra.polynomials import Polynomial, quadratic
from ..algebra.terms import conjuncts
from ..forms.distributions import INFINITY, MINUS_INFINITY, ends, is_finite
from ..forms.form import Form, scalars_of, spread_over
from ..forms.regions import excesses

MOST_TILTED = 10
MOST_DIMENSIONS = 1000
Triangle = list[dict[int, Expr]]


@dataclass(frozen=True)
class Ellipsoid:
    """The points centre + radius * axes @ y, for |y| <= 1."""

    condition: Expr
    variables: list[Variable]
    centre: list[Expr]
    axes: Triangle
    radius: Expr
    requires: list[Expr]

    def limits(self) -> list[tuple[Expr, Expr, Expr, Expr]]:
        """For each coordinate: its lower limit, its least and greatest values here, and its upper limit."""
        written = [[take(end, k) for end in ends(v)] for v in self.variables for k in range(v.size or 1)]
        reaches = [
            self.radius * call("sqrt", total(a**2 for a in row.values())) * (1 - 1e-15) for row in self.axes
        ]
        return [(lo, c - r, c + r, hi) for (lo, hi), c, r in zip(written, self.centre, reaches, strict=True)]


def _inverse_factor(polynomial: Polynomial, size: int) -> tuple[Triangle, list[Expr]]:
    """Upper triangular T with T' A T = 1 for the quadratic part A, by Cholesky; and the pivots."""
    if all(len(set(monomial)) < 2 for monomial in polynomial):
        pivots = [polynomial.get((k, k), ZERO) for k in range(size)]
        return [{k: 1 / call("sqrt", pivot)} for k, pivot in enumerate(pivots)], pivots
    upper: Triangle = []
    pivots = []
    for i in range(size):
        entries = {j: polynomial.get((i, j), ZERO) / (1 + (i != j)) for j in range(i, size)}
        entries = {j: a - total(row[i] * row[j] for row in upper) for j, a in entries.items()}
        pivots.append(entries[i])
        upper.append({j: a / call("sqrt", entries[i]) for j, a in entries.items()})
    inverse: Triangle = [{} for _ in range(size)]
    for i in reversed(range(size)):
        for j in range(i, size):
            inverse[i][j] = (
                (i == j) - total(upper[i][k] * inverse[k][j] for k in range(i + 1, j + 1))
            ) / upper[i][i]
    return inverse, pivots


def _ellipsoid(condition: Expr, form: Form) -> Ellipsoid | None:
    variables = [v for v in form.variables if v.name in condition.variables]
    unknowns, found = scalars_of(variables), excesses(condition, form)
    if not found or len(found[0]) > 1 or not 2 <= len(unknowns) <= MOST_DIMENSIONS:
        return None
    polynomial = quadratic(found[0][0], unknowns)
    if not polynomial or any(arg.variables for variable in variables for arg in variable.args):
        return None
    if len(unknowns) > MOST_TILTED and any(len(set(monomial)) == 2 for monomial in polynomial):
        return None
    if not all(form.holds(call("lt", ZERO, polynomial.get((k, k), ZERO))) for k in range(len(unknowns))):
        return None
    axes, pivots = _inverse_factor(polynomial, len(unknowns))
    shift: dict[int, Expr] = {}
    for i, row in enumerate(axes):
        for j, entry in row.items() if (i,) in polynomial else ():
            shift[j] = shift.get(j, ZERO) - entry * polynomial[i,] / 2
    centre = [total(entry * shift[j] for j, entry in row.items() if j in shift) for row in axes]
    square = total(each**2 for each in shift.values()) - polynomial.get((), ZERO)
    # A cylinder's last pivot is round-off rather than zero.
    definite = (call("lt", 1e-8 * polynomial[k, k], pivot) for k, pivot in enumerate(pivots))
    positive = (call("lt", ZERO, each) for each in (*pivots, square))
    requires = [*found[1], *dict.fromkeys((*definite, *positive))]
    if not all(map(form.holds, requires)):
        return None
    return Ellipsoid(condition, variables, centre, axes, call("sqrt", square), requires)


def _ellipsoids(form: Form) -> list[Ellipsoid]:
    return [found for condition in conjuncts(form.cut)[:16] if (found := _ellipsoid(condition, form))]


def _contained(ellipsoid: Ellipsoid) -> list[Expr]:
    sides = ((call("le", lo, least), call("le", most, hi)) for lo, least, most, hi in ellipsoid.limits())
    return list(dict.fromkeys(condition for pair in sides for condition in pair))


def without_loose_limits(form: Form) -> Form:
    """Limits that an ellipsoid never reaches are dropped, so that they hide no symmetry."""
    for ellipsoid in _ellipsoids(form):
        contained = _contained(ellipsoid)
        if all(v.kind == "range" for v in ellipsoid.variables) and all(map(form.holds, contained)):
            line = (MINUS_INFINITY, INFINITY)
            variables = tuple(
                replace(v, args=line) if v in ellipsoid.variables else v for v in form.variables
            )
            form = replace(
                form, variables=variables, requires=(*form.requires, *ellipsoid.requires, *contained)
            )
    return form


def _unit_ball(name: str, halved: list[bool]) -> tuple[list[Variable], Expr, Expr]:
    """New variables, the point of the unit ball in them, and the Jacobian."""
    size, r = len(halved), var(f"r {name}")
    variables = [Variable(r.value, 0, "range", (ZERO, ONE))]
    volume = math.exp(size / 2 * math.log(math.pi) - math.lgamma(size / 2 + 1) - sum(halved) * math.log(2))
    if size > 3:
        z = var(f"z {name}", size)
        variables.append(Variable(z.value, size, "normal", (ZERO, ONE)))
        signed = stack(call("abs", take(z, k)) if half else take(z, k) for k, half in enumerate(halved))
        y = (call("abs", z) if all(halved) else signed) * (r ** (1 / size) / call("sqrt", call("sum", z**2)))
        return variables, y, ONE * volume
    turn, height = var(f"angle {name}"), var(f"height {name}")
    first, last = {(0, 0): (0, 2), (1, 0): (-0.5, 0.5), (0, 1): (0, 1), (1, 1): (0, 0.5)}[
        halved[0], halved[1]
    ]
    variables.append(Variable(turn.value, 0, "uniform", (ONE * (first * math.pi), ONE * (last * math.pi))))
    across = r
    if size == 3:
        variables.append(Variable(height.value, 0, "uniform", (ZERO if halved[2] else -ONE, ONE)))
        across = r * call("sqrt", 1 - height**2)
    y = stack([across * call("cos", turn), across * call("sin", turn), r * height][:size])
    return variables, y, volume * size * r ** (size - 1)


def _inside(form: Form, ellipsoid: Ellipsoid) -> Form | None:
    is_aligned = all(len(row) == 1 for row in ellipsoid.axes)
    requires, cuts, halved = list(ellipsoid.requires), [], []
    coordinates = zip(scalars_of(ellipsoid.variables), ellipsoid.centre, ellipsoid.limits(), strict=True)
    for x, centre, (low, least, most, high) in coordinates:
        halved.append(is_aligned and low is centre)
        sides = [(call("le", most, high), call("le", x, high)), (call("le", low, least), call("le", low, x))]
        for clear, cut in sides[: 2 - halved[-1]]:
            requires += [clear] if form.holds(clear) else []
            cuts += [] if form.holds(clear) else [cut]
        if is_finite(low) and is_finite(high):
            requires.append(call("lt", low, high))
    if len(cuts) > 16 or not all(map(form.holds, requires)):
        return None
    variables, y, jacobian = _unit_ball(ellipsoid.variables[0].name, halved)
    diagonal = [row[k] * ellipsoid.radius for k, row in enumerate(ellipsoid.axes)]
    if is_aligned:
        x = (diagonal[0] if len(set(diagonal)) == 1 else stack(diagonal)) * y
    else:
        x = ellipsoid.radius * stack(total(a * take(y, j) for j, a in row.items()) for row in ellipsoid.axes)
    x += ellipsoid.centre[0] if len(set(ellipsoid.centre)) == 1 else stack(ellipsoid.centre)
    rest = [condition for condition in conjuncts(form.cut) if condition is not ellipsoid.condition]
    form = replace(form.with_densities(ellipsoid.condition.variables), cut=all_of(rest + cuts))
    form = form.exchanged(spread_over(ellipsoid.variables, x), variables, jacobian * product(diagonal))
    return form.after(f"points placed inside the {len(halved)}-dimensional ball of a condition", requires)


def inside_balls(form: Form) -> Form | None:
    changed = None
    while placed := next(filter(None, (_inside(form, each) for each in _ellipsoids(form))), None):
        form = changed = placed
    return changed
