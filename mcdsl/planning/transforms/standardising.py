"""Variables on the whole line, measured from the centre and in the units in which the formula squares them.

Any shift and stretch of the line is valid, so the rules that choose them, which are our own, need no proof.
What is squared is replaced whole, since adding a centre and taking it away again would lose digits.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, call, const, product, stack, take, total, walk
from ...model.problem import Variable
from ..algebra.exact import ROUNDING
from ..algebra.terms import is_even_power, quotient_parts
from ..forms.distributions import INFINITY, LINE
from ..forms.form import Form, over_elements, scalars_of

MOST_SEPARATE_ELEMENTS = 64  # of a vector whose elements each get a centre and a unit of their own


class Square(NamedTuple):
    """A squared expression, `base`, that is (x - centre) / unit."""

    base: Expr
    centre: Expr
    unit: Expr


def _offset(node: Expr) -> tuple[Expr, Expr, int]:
    """x, c and s for a node that is s * (x - c)."""
    if node.op in ("add", "sub") and not all(arg.variables for arg in node.args):
        left, right = node.args
        x, other = (left, right) if left.variables else (right, left)
        if node.op == "add":
            return x, -other, 1
        return x, other, 1 if x is left else -1
    return node, ZERO, 1


def _squares(form: Form) -> dict[Expr, Square]:
    """The first for each x; but one about the origin comes before any other."""
    found: dict[Expr, Square] = {}
    for node in filter(is_even_power, walk(*form.integrated)):
        whole = node.args[0]
        for base in whole.args if whole.op == "stack" else [whole]:
            top, bottom = quotient_parts(base)
            varying = [factor for factor in top + bottom if factor.variables]
            if len(varying) != 1 or varying[0] in bottom or base.is_complex:
                continue
            x, centre, sign = _offset(varying[0])
            unit = sign * product(bottom) / product(factor for factor in top if not factor.variables)
            is_first = x not in found or (centre is ZERO and found[x].centre is not ZERO)
            if base.size == x.size and is_first:
                found[x] = Square(base, centre, unit)
    return found


def _moved(x: Expr, centre: Expr, unit: Expr) -> dict[Expr, Expr]:
    """With x standing for (x - centre) / unit."""
    old = {x: centre + unit * x}
    if centre is not ZERO:
        old |= dict.fromkeys((x - centre, x + -centre, -centre + x), unit * x)
        old[centre - x] = -(unit * x)
    return old


def _with_standard_normals(form: Form, normals: list[Variable]) -> Form:
    """As ranges, with one exponential for all their densities."""
    if not normals:
        return form
    form = form.rewritten({old: new for v in normals for old, new in _moved(v.symbol, *v.args).items()})
    log_normaliser = len(scalars_of(normals)) * math.log(2 * math.pi) / 2
    density = call("exp", -0.5 * total(call("sum", v.symbol**2) for v in normals) - log_normaliser)
    variables = tuple(replace(v, kind="range", args=LINE) if v in normals else v for v in form.variables)
    form = replace(form, variables=variables, jacobian=form.jacobian * density)
    return form.with_round_off(const(ROUNDING * log_normaliser))


def _measured(form: Form, ranges: list[Variable], squares: dict[Expr, Square], rescales: bool) -> Form | None:
    old: dict[Expr, Expr] = {}
    units: list[Expr] = []
    for variable in ranges:
        whole = variable.symbol
        is_by_elements = whole not in squares and 0 < variable.size <= MOST_SEPARATE_ELEMENTS
        pieces = scalars_of([variable]) if is_by_elements else [whole]
        for x in pieces:
            base, centre, unit = squares.get(x, Square(x, ZERO, ONE))
            old |= _moved(x, centre, unit if rescales else ONE)
            if rescales and unit is not ONE:
                old.setdefault(base, x)
                units.append(over_elements("prod", call("abs", unit), x.size))
        if is_by_elements:
            old[whole] = stack(old[take(whole, k)] for k in range(variable.size))
    if not rescales:
        return form.rewritten(old)
    volume = product(units)
    requires = [call("le", sys.float_info.min, volume), call("lt", volume, INFINITY)]
    if not units or not all(map(form.holds, requires)):
        return None
    form = form.rewritten(old).with_round_off(const(ROUNDING * len(scalars_of(ranges))))
    return replace(form, jacobian=form.jacobian * volume).after(
        "each axis in the units of its square", requires
    )


def standardised(form: Form, members: Sequence[Variable]) -> Iterator[Form]:
    """The form with these as centred ranges: first in their own units, and then in those of their squares."""
    form = _with_standard_normals(form, [variable for variable in members if variable.kind == "normal"])
    ranges = [variable for variable in members if variable.kind == "range"]
    squares = _squares(form) if ranges else {}
    for rescales in (False, True):
        if measured := _measured(form, ranges, squares, rescales):
            yield measured
