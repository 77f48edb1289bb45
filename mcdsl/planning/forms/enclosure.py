"""What interval arithmetic proves about the expressions of a form (Moore 1966, Interval Analysis).

Arithmetic is done in rational numbers and rounded outward only where it is inexact. So equal ends compare as
equal, and no tolerance is needed.
"""

import math
import sys
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...model.graph.computing import computed
from ...model.graph.expr import Expr, call, const, total, walk
from ...runtime.numerics.intervals import Interval, interval_ends
from ..algebra.polynomials import linear_form, quadratic
from ..algebra.terms import is_square, number_in
from .distributions import ends, is_finite
from .form import Form

End = Fraction | float  # a float only if it is infinite

# Analytic wherever they are real, and not constant: each takes any one value at isolated points alone.
_ANALYTIC = (
    "exp",
    "expm1",
    "log",
    "log1p",
    "sqrt",
    "cbrt",
    "sin",
    "cos",
    "tan",
    "sinh",
    "cosh",
    "tanh",
    "atan",
)


class Bounds(NamedTuple):
    """Of every element, for a vector."""

    low: float
    high: float


UNBOUNDED = Bounds(-math.inf, math.inf)


def _exact(end: float) -> End:
    return Fraction(end) if math.isfinite(end) else end


def _rounded_down(end: End) -> float:
    if isinstance(end, float):
        return -math.inf if math.isnan(end) else end
    if abs(end) > sys.float_info.max:
        return sys.float_info.max if end > 0 else -math.inf
    nearest = float(end)
    return nearest if nearest <= end else math.nextafter(nearest, -math.inf)


def _outward(low: End, high: End) -> Bounds:
    return Bounds(_rounded_down(low), -_rounded_down(-high))


def _plus(a: End, b: End) -> End:
    infinite = [end for end in (a, b) if isinstance(end, float)]
    return sum(infinite) if infinite else a + b


def _times(a: End, b: End) -> End:
    """An infinite end is never reached, so zero times it is zero."""
    if not a or not b:
        return Fraction(0)
    if isinstance(a, float) or isinstance(b, float):
        return math.inf if (a > 0) == (b > 0) else -math.inf
    return a * b


def _combination(terms: Sequence[tuple[Fraction, Bounds]]) -> Bounds:
    low: End = Fraction(0)
    high: End = Fraction(0)
    for scale, bounds in terms:
        least, greatest = sorted(_times(scale, _exact(end)) for end in bounds)
        low = _plus(low, least)
        high = _plus(high, greatest)
    return _outward(low, high)


def _product(a: Bounds, b: Sequence[End]) -> Bounds:
    corners = [_times(_exact(x), y) for x in a for y in b]
    return _outward(min(corners), max(corners))


def _quotient(a: Bounds, b: Bounds) -> Bounds:
    if b.low < 0 < b.high or b.low == b.high == 0:
        return UNBOUNDED
    reciprocals: list[End] = []
    for end in b:
        if end == 0:
            reciprocals.append(math.inf if b.high > 0 else -math.inf)
        else:
            reciprocals.append(1 / Fraction(end) if math.isfinite(end) else Fraction(0))
    return _product(a, reciprocals)


def _size(x: Bounds) -> Bounds:
    return Bounds(max(x.low, -x.high, 0.0), max(-x.low, x.high))


def _root(square: float, towards: float) -> float:
    square = max(square, 0.0)
    root = math.sqrt(square)
    is_exact = math.isinf(root) or Fraction(root) ** 2 == square
    return root if is_exact else math.nextafter(root, towards)


def _from_library(node: Expr, args: Sequence[Bounds]) -> Bounds:
    """By the runtime's intervals. Those of most special functions come from sampling, and prove nothing."""
    operation = node.operation
    is_proved = operation.numpy.startswith("np.") or node.op in ("erf", "erfc")
    if operation.kind != "elementwise" or not is_proved:
        return UNBOUNDED
    operands = [
        Interval(np.array([low]), np.array([high])) if number_in(arg) is None else np.float64(low)
        for arg, (low, high) in zip(node.args, args, strict=True)
    ]
    with np.errstate(all="ignore"):
        lows, highs = interval_ends(computed(node.op, None, operands, is_one_number=False))
    return Bounds(float(np.min(lows)), float(np.max(highs)))


def _enclosed(node: Expr, args: Sequence[Bounds]) -> Bounds:
    if node.is_complex or node.op in ("param", "data"):
        return UNBOUNDED
    if node.op == "const":
        numbers = [entry.real for entry in node.entries]
        return UNBOUNDED if any(map(math.isnan, numbers)) else Bounds(min(numbers), max(numbers))
    if node.is_condition or node.op == "number":
        return Bounds(0.0, 1.0)
    left, right = args[0], args[-1]
    if is_square(node) or (node.op == "mul" and node.args[0] is node.args[1]):
        return _product(_size(left), [_exact(end) for end in _size(left)])
    match node.op:
        case "add" | "sub":
            return _combination([(Fraction(1), left), (Fraction(1 if node.op == "add" else -1), right)])
        case "sum":
            return _combination([(Fraction(node.args[0].size), left)])
        case "neg":
            return Bounds(-left.high, -left.low)
        case "mul":
            return _product(left, [_exact(end) for end in right])
        case "div":
            return _quotient(left, right)
        case "abs":
            return _size(left)
        case "sqrt":
            return Bounds(_root(left.low, 0.0), _root(left.high, math.inf))
        case "min":
            return Bounds(min(left.low, right.low), min(left.high, right.high))
        case "max":
            return Bounds(max(left.low, right.low), max(left.high, right.high))
        case "if":
            return _hull(args[1:])
        case "take" | "stack" | "least" | "greatest":
            return _hull(args)
    return _from_library(node, args)


def _hull(parts: Sequence[Bounds]) -> Bounds:
    return Bounds(min(part.low for part in parts), max(part.high for part in parts))


def enclosures(form: Form, *roots: Expr) -> dict[Expr, Bounds]:
    """Of these and all their parts, throughout the limits and whatever the parameters."""
    needed = frozenset().union(*(root.variables for root in roots))
    limits: dict[Expr, tuple[Expr, Expr]] = {}
    for variable in reversed(form.variables):
        if variable.name in needed:
            limits[variable.symbol] = ends(variable)
            needed = needed.union(*(end.variables for end in ends(variable)))
    known: dict[Expr, Bounds] = {}
    for node in walk(*(end for pair in reversed(limits.values()) for end in pair), *roots):
        if node.op != "var":
            known[node] = _enclosed(node, [known[arg] for arg in node.args])
        elif node in limits:
            known[node] = _hull([known.get(end, UNBOUNDED) for end in limits[node]])
        else:
            known[node] = UNBOUNDED
    return known


def never_above(form: Form, a: Expr, b: Expr) -> bool:
    """Whether a <= b is proved throughout the limits, whatever the parameters."""
    if a is b:
        return True
    # Intervals forget that a and b move together; collecting like terms recovers some of that.
    difference = linear_form(a - b) if is_finite(a) and is_finite(b) else None
    known = enclosures(form, a, b, *(difference or ()))
    if known[a].high <= known[b].low:
        return True
    if difference is None:
        return False
    return _combination([(scale, known[atom]) for atom, scale in difference.items()]).high <= 0


def when_never_above(form: Form, a: Expr, b: Expr) -> Expr | None:
    """A condition on the parameters that holds for their present values, and makes a <= b throughout."""
    difference = linear_form(a - b)
    fixed = [float(scale) * atom for atom, scale in difference.items() if atom.params and not atom.variables]
    others = {atom: scale for atom, scale in difference.items() if atom.variables or not atom.params}
    known = enclosures(form, *others)
    greatest = _combination([(scale, known[atom]) for atom, scale in others.items()]).high
    if not fixed or not math.isfinite(greatest):
        return None
    condition = call("le", total(fixed), const(-greatest))
    return condition if form.holds(condition) else None


def is_nowhere_flat(node: Expr) -> bool:
    """Whether it is proved to take each value, zero included, only on a set without volume."""
    while node.variables:
        unknowns = [
            part
            for part in walk(node)
            if not part.size and (part.op == "var" or (part.op == "take" and part.args[0].op == "var"))
        ]
        if polynomial := quadratic(node, unknowns):
            is_plain = not any(part.size for part in walk(node, stop=unknowns.__contains__))
            return is_plain and any(monomial and each.number for monomial, each in polynomial.items())
        varying = [atom for atom in linear_form(node) if atom.variables]
        if len(varying) != 1:
            return False
        [atom] = varying
        is_power = atom.op == "pow" and bool(number_in(atom.args[1]))
        if not (is_power or atom.op == "abs" or atom.op in _ANALYTIC) or atom.args[0].is_complex:
            return False
        node = atom.args[0]
    return False
