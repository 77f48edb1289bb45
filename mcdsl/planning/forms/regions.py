"""Conditions of the domain, as expressions that must not be positive."""

from dataclasses import replace
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, product
from ..algebra.terms import conjuncts, elements, quotient_parts
from .distributions import ends, is_finite
from .form import Form

IDLE_SHARE = 0.137  # of its range, where the witness tries an idle variable; any but a round number
MOST_COMPARED_ELEMENTS = 64  # each element under a vector's max or min becomes a condition of its own


class Excesses(NamedTuple):
    """Expressions that are all <= 0 just where a condition holds."""

    amounts: list[Expr]
    requires: list[Expr]  # of the parameters, for that to be so


def _indicator_split(output: Expr) -> tuple[list[Expr], Expr]:
    """The conditions whose indicators multiply an output, and what they multiply."""
    top, bottom = quotient_parts(output)
    conditions: list[Expr] = []
    rest: list[Expr] = []
    for factor in top:
        if factor.op == "number" or (factor.op == "if" and factor.args[2] is ZERO):
            conditions += conjuncts(factor.args[0])
            rest += factor.args[1:2]
        else:
            rest.append(factor)
    return conditions, product(rest) / product(bottom)


def indicators_as_cuts(form: Form) -> Form:
    """A condition that multiplies every output is a `where` in all but name."""
    conditions, rests = zip(*map(_indicator_split, form.outputs), strict=True)
    if not conditions[0] or any(other != conditions[0] for other in conditions):
        return form
    return replace(form, outputs=rests, cut=all_of([form.cut, *conditions[0]]))


def excesses(condition: Expr, form: Form) -> Excesses | None:
    """An inequality with its outer max, min, abs and sqrt taken apart. None for any other condition."""
    if condition.op not in ("lt", "le"):
        return None
    found: list[Expr] = []
    requires: list[Expr] = []
    pending = [condition.args]
    while pending:
        small, large = pending.pop()
        if small.op == "max":
            pending += [(arg, large) for arg in small.args]
        elif large.op == "min":
            pending += [(small, arg) for arg in large.args]
        elif small.op == "greatest" and small.args[0].size <= MOST_COMPARED_ELEMENTS:
            pending += [(entry, large) for entry in elements(small.args[0])]
        elif large.op == "least" and large.args[0].size <= MOST_COMPARED_ELEMENTS:
            pending += [(small, entry) for entry in elements(large.args[0])]
        elif small.op == "abs" and not small.args[0].is_complex:
            pending += [(small.args[0], large), (-small.args[0], large)]
        elif small.op == "sqrt" and form.holds(call("le", ZERO, large)):
            requires.append(call("le", ZERO, large))
            pending.append((small.args[0], large**2))
        elif large.op == "sqrt" and form.holds(call("le", ZERO, small)):
            requires.append(call("le", ZERO, small))
            pending.append((small**2, large.args[0]))
        else:
            found.append(small - large)
    return Excesses(found, requires)


def without_idle_variables(form: Form) -> Form:
    """A variable that nothing depends on only contributes its width."""
    for name in [variable.name for variable in reversed(form.variables)]:
        variable = form.variable(name)
        low, high = ends(variable)
        is_used = any(name in node.variables for node in (*form.integrated, *form.arguments))
        is_bounded_scalar = not variable.size and is_finite(low) and is_finite(high)
        if is_bounded_scalar and not is_used and len(form.variables) > 1:
            width = high - low if variable.kind == "range" else ONE
            form = form.symmetric_under(
                {variable.symbol: low + IDLE_SHARE * (high - low)}, counts_density=False
            )
            form = form.exchanged({variable.symbol: (low + high) / 2}, (), width)
    return form
