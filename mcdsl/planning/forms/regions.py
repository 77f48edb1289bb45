"""Conditions of the domain, as expressions that must not be positive."""

from dataclasses import replace

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, product
from ..algebra.terms import conjuncts, elements, quotient_parts
from .distributions import ends, is_finite
from .form import Form

_MOST_ELEMENTS = 64


def _indicator_split(output: Expr) -> tuple[list[Expr], Expr]:
    top, bottom = quotient_parts(output)
    conditions, rest = list[Expr](), list[Expr]()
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


def excesses(condition: Expr, form: Form) -> tuple[list[Expr], list[Expr]] | None:
    """Expressions that are all <= 0 just where the condition holds, provided that some others hold."""
    if condition.op not in ("lt", "le"):
        return None
    found, requires, pending = [], [], [condition.args]
    while pending:
        small, large = pending.pop()
        if small.op == "max" or large.op == "min":
            pending += (
                [(arg, large) for arg in small.args]
                if small.op == "max"
                else [(small, a) for a in large.args]
            )
        elif small.op == "greatest" and small.args[0].size <= _MOST_ELEMENTS:
            pending += [(entry, large) for entry in elements(small.args[0])]
        elif large.op == "least" and large.args[0].size <= _MOST_ELEMENTS:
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
    return found, requires


def without_idle_variables(form: Form) -> Form:
    """A variable that nothing depends on only contributes its width."""
    for name in [variable.name for variable in reversed(form.variables)]:
        variable = next(each for each in form.variables if each.name == name)
        limits = [arg for each in form.variables for arg in each.args]
        low, high = ends(variable)
        used = any(name in node.variables for node in (*form.integrated, *limits))
        if not used and len(form.variables) > 1 and not variable.size and is_finite(low) and is_finite(high):
            width = high - low if variable.kind == "range" else ONE
            form = form.exchanged({variable.symbol: (low + high) / 2}, (), width)
    return form
