"""Integrates each piece of a weight, and joins the pieces into one CDF and its candidate inverses."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mpmath
import sympy

from .antiderivatives import antiderivative
from .chains import Chain, as_chain
from .effort import NoClosedForm
from .held import Formula, U, V, atan, choose, difference, less
from .pieces import Piece, smooth_pieces
from .solving import solved_quantile, value_at_end


class Part(NamedTuple):
    piece: Piece
    antiderivative: Formula
    chain: Chain | None
    mass: Formula
    mass_below_x: Formula


def integrate_pieces(whole: Piece) -> list[Part]:
    parts = [_integrated(piece) for piece in smooth_pieces(whole)]
    if not parts:
        raise NoClosedForm("The weight is zero over the whole range.")
    for part in parts:
        mass = part.piece.values.typical(part.mass)
        if not mpmath.isfinite(mass):
            raise NoClosedForm("The formula for the weight's integral is not finite at these values.")
        if mass < 0:
            raise NoClosedForm("The formula for the weight's integral is negative at these values.")
    return parts


def _integrated(piece: Piece) -> Part:
    found = antiderivative(piece)
    if chain := as_chain(found, piece):
        return Part(piece, found, chain, chain.mass_up_to(piece.end), chain.mass_up_to(piece.x))
    found = found.replace(atan, sympy.atan)
    first, last = (value_at_end(found, piece, end) for end in (piece.start, piece.end))
    return Part(piece, found, None, last - first, found - first)


def whole_cdf(parts: Sequence[Part], whole: Piece) -> Formula:
    x, masses = whole.x, [part.mass for part in parts]
    below = sum(masses)
    for k, (piece, *_, mass_below_x) in reversed(list(enumerate(parts))):
        before = sum(masses[:k], sympy.S.Zero)
        inside = before + mass_below_x
        below = inside if piece.end == whole.end else choose(less(x, piece.end), inside, below)
        if piece.start != (parts[k - 1].piece.end if k else whole.start):
            below = choose(less(x, piece.start), before, below)
    return below / sum(masses)


def propose_quantiles(parts: Sequence[Part]) -> Iterator[Formula]:
    quantiles = []
    for part in parts:
        quantile = part.chain.quantile() if part.chain else solved_quantile(part.antiderivative, part.piece)
        if quantile is None:
            return
        quantiles.append(quantile)
    yield _joined(quantiles, [part.mass for part in parts])


def _above_zero(a: Formula, b: Formula) -> Formula:
    """a - b, but never 0, where a piece's formula may be 0/0 or land on a singularity."""
    return difference(difference(a, b), -sympy.Rational(1, 10**100))


def _joined(quantiles: Sequence[Formula], masses: Sequence[Formula]) -> Formula:
    """Each piece gets its own u and v. The last is chosen by v, which keeps the upper tail exact."""
    if len(quantiles) == 1:
        return quantiles[0]
    shares = [mass / sum(masses) for mass in masses]

    def stretched(k: int, past_start: Formula, before_end: Formula) -> Formula:
        return quantiles[k].xreplace({U: past_start / shares[k], V: before_end / shares[k]})

    last = len(quantiles) - 1
    starts = [sum(masses[:k]) / sum(masses) for k in range(last)]
    past = [U, *(_above_zero(U, start) for start in starts[1:])]
    joined = choose(
        less(shares[last], V),
        stretched(last - 1, past[last - 1], difference(V, shares[last])),
        stretched(last, _above_zero(shares[last], V), V),
    )
    for k in reversed(range(last - 1)):
        joined = choose(less(U, starts[k + 1]), stretched(k, past[k], difference(starts[k + 1], U)), joined)
    return joined
