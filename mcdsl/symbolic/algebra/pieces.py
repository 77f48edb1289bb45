"""Cuts a weight at its kinks and jumps into pieces that are each one smooth formula."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import mpmath
import sympy

from .effort import NoClosedForm, attempt
from .held import Formula, choose, floor, greater, is_infinite, less, lesser
from .polynomials import coefficients
from .values import Values, number

MOST_PIECES = 32  # each has its own integral and inverse, and a branch in the sampler
_TOO_MANY = f"The weight has more than {MOST_PIECES} pieces."


@dataclass(frozen=True)
class Piece:
    weight: Formula
    x: Formula
    start: Formula
    end: Formula
    values: Values  # the examples in which the piece is not empty, each with an x inside it


def piece_between(weight: Formula, x: Formula, start: Formula, end: Formula, values: Values) -> Piece:
    points = []
    for point in values.points:
        a, b = number(start, point), number(end, point)
        if a < b:
            near = b - 1 - abs(b) if mpmath.isinf(a) and mpmath.isfinite(b) else a
            near = 0 if mpmath.isinf(near) else near
            far = near + 1 + abs(near) if mpmath.isinf(b) else b
            # An irrational share is unlikely to land on a zero of the weight.
            points.append({**point, x: near + (far - near) / mpmath.e})
    return Piece(weight, x, start, end, Values(points))


def smooth_pieces(whole: Piece) -> list[Piece]:
    """In ascending order, without those where the weight is zero."""
    pieces: list[Piece] = []
    for count, piece in enumerate(_split(whole)):
        if count == 2 * MOST_PIECES or len(pieces) > MOST_PIECES:
            raise NoClosedForm(_TOO_MANY)
        if pieces and (pieces[-1].weight, pieces[-1].end) == (piece.weight, piece.start):
            pieces[-1] = piece_between(piece.weight, piece.x, pieces[-1].start, piece.end, whole.values)
        elif piece.weight != 0:
            pieces.append(piece)
    return pieces


def _split(piece: Piece) -> Iterator[Piece]:
    switch = _first_switch(piece.weight, piece.x)
    if switch is None:
        yield piece
        return
    for start, end in pairwise([piece.start, *_cuts(switch, piece), piece.end]):
        values = piece_between(piece.weight, piece.x, start, end, piece.values).values
        if values.points:
            weight = piece.weight.xreplace({switch: _settled(switch, values)})
            yield from _split(Piece(weight, piece.x, start, end, values))


def _first_switch(formula: Formula, x: Formula) -> Formula | None:
    """One that holds no other, and is not on a side of an `if` that may be untaken."""
    for arg in formula.args[:1] if formula.func == choose else formula.args:
        if (inner := _first_switch(arg, x)) is not None:
            return inner
    if formula.func == choose:
        return formula if formula.has(x) or formula.args[0].is_number else None
    is_fixed = not formula.has(x) and formula.free_symbols
    return formula if formula.func in (less, floor, sympy.Abs) and not is_fixed else None


def _settled(switch: Formula, values: Values) -> Formula:
    first = switch.args[0]
    if switch.func == choose:
        return switch.args[1 if values.typical(first) else 2]
    if switch.func == sympy.Abs:
        return values.sign(first) * first
    value = values.typical(switch)
    if not mpmath.isfinite(value):
        raise NoClosedForm("The weight is not a number on part of the range.")
    return sympy.Integer(int(value))


def _cuts(switch: Formula, piece: Piece) -> list[Formula]:
    if switch.func == choose:
        return []
    level = switch.args[0] - switch.args[1] if switch.func == less else switch.args[0]
    if not level.has(piece.x):
        return []
    heights = _whole_numbers(level, piece) if switch.func == floor else range(1)
    values = piece.values
    starts, ends = values.each(piece.start), values.each(piece.end)
    inside = {}
    # A level also changes sign through a pole.
    divisors = [p.base for p in level.atoms(sympy.Pow) if p.exp.is_negative and p.base.has(piece.x)]
    vanishing = [level - height for height in heights] + [d for d in divisors if coefficients(d, piece.x)]
    for root in (root for formula in vanishing for root in _roots(formula, piece)):
        places = values.each(root)
        if any(a < place < b for a, place, b in zip(starts, places, ends, strict=True)):
            if any(place < a for a, place in zip(starts, places, strict=True)):
                root = greater(root, piece.start)
            if any(place > b for place, b in zip(places, ends, strict=True)):
                root = lesser(root, piece.end)
            inside[root] = mpmath.fsum(places)
    return sorted(inside, key=inside.__getitem__)


def _whole_numbers(level: Formula, piece: Piece) -> range:
    """Those that a monotonic `level` passes over the piece, with one to spare on each side."""
    reached = [y for end in (piece.start, piece.end) for y in piece.values.naming(piece.x, end).each(level)]
    if not all(map(mpmath.isfinite, reached)) or max(reached) - min(reached) > 2 * MOST_PIECES:
        raise NoClosedForm(_TOO_MANY)
    return range(int(mpmath.floor(min(reached))), int(mpmath.ceil(max(reached))) + 1)


def _roots(level: Formula, piece: Piece) -> list[Formula]:
    x = piece.x
    match coefficients(level, x):
        case [c, b]:
            return [-c / b]
        case [c, b, a]:
            spread = sympy.sqrt(sympy.factor_terms((b / (2 * a)) ** 2 - c / a))
            return [-b / (2 * a) - spread, -b / (2 * a) + spread]
    # sympy drops roots that contradict what it assumes of x, though their periodic copies may be needed.
    t = sympy.Dummy(real=True)
    level = level.xreplace({x: t})
    roots = attempt(lambda: sympy.solve(level, t, check=False, simplify=False))
    if roots is None or any(root.has(sympy.LambertW, sympy.CRootOf) for root in roots):
        raise NoClosedForm("The points where the weight changes formula have no closed form.")
    period = level.has(sympy.sin, sympy.cos, sympy.tan) and attempt(lambda: sympy.periodicity(level, t))
    if not period:
        return list(roots)
    if is_infinite(piece.start) or is_infinite(piece.end):
        raise NoClosedForm(_TOO_MANY)
    real = [root for root in roots if mpmath.isfinite(piece.values.typical(root))]
    return [root + k * period for root in real for k in _whole_numbers((x - root) / period, piece)]
