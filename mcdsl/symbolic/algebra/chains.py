"""Reads an antiderivative as a chain of functions that can each be undone."""

from dataclasses import dataclass

import sympy

from .curved_links import NAMED_LINKS
from .held import Formula, U, V
from .pieces import Piece
from .polynomial_links import Cubic, Quadratic
from .polynomials import in_one_kernel
from .power_links import Exponential, Linear, Logarithm, Power
from .spans import START, Link, Place, images, span_between, undo_all
from .values import Values


@dataclass(frozen=True)
class Chain:
    piece: Piece
    scale: Formula
    links: list[Link]  # from x outwards

    def mass_up_to(self, end: Formula) -> Formula:
        return self.scale * images(self.links, span_between(self.piece.start, end))[-1].width

    def quantile(self) -> Formula:
        spans = images(self.links, span_between(self.piece.start, self.piece.end))
        width = spans[-1].width
        level = Place(spans[-1], None, lambda side: U * width if side == START else -V * width, (U, V))
        return undo_all(self.links, spans, level).value(self.piece.values)


def as_chain(antiderivative: Formula, piece: Piece) -> Chain | None:
    links: list[Link] = []
    scale, rest = sympy.S.One, antiderivative
    while rest != piece.x:
        peeled = _peel(rest, piece.x, piece.values)
        if peeled is None:
            return None
        link, rest = peeled
        if isinstance(link, Linear) and not links:
            scale *= link.slope
        else:
            links.insert(0, link)
    return Chain(piece, scale, links)


def _peel(formula: Formula, x: Formula, values: Values) -> tuple[Link, Formula] | None:
    """The outermost link, and its argument."""
    shift, varying = formula.as_independent(x, as_Add=True)
    slope, core = varying.as_independent(x, as_Add=False)
    if not formula.has(x):
        return None
    if core != formula:
        return Linear(values, slope, shift), core
    if core.is_Pow and not core.exp.has(x):
        return Power(values, core.exp), core.base
    if core.func == sympy.exp:
        return Exponential(values), core.args[0]
    if core.func == sympy.log:
        return Logarithm(values), core.args[0]
    if core.func == sympy.tanh:
        return Linear(values, sympy.Integer(-2), sympy.S.One), 1 / (1 + sympy.exp(2 * core.args[0]))
    if core.func in NAMED_LINKS:
        return NAMED_LINKS[core.func](values, core.func), core.args[0]
    match in_one_kernel(core, x):
        case kernel, [shift, slope]:
            return Linear(values, slope, shift), kernel
        case kernel, [_, _, _] as found:
            return Quadratic(values, found), kernel
        case kernel, [_, _, _, _] as found:
            return Cubic(values, found), kernel
    return None
