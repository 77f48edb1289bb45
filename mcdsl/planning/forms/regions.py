"""Conditions of the domain, as expressions that must not be positive."""

from typing import NamedTuple

from ...model.graph.expr import ONE, Expr
from .conditions import ConditionReader
from .distributions import ends, is_finite
from .facts import Facts
from .form import Form

IDLE_SHARE = 0.137  # of its range, where the witness tries an idle variable; any but a round number


class Excesses(NamedTuple):
    """Expressions that are all <= 0 where a condition holds. Where one is 0, its inequality decides."""

    amounts: list[Expr]
    inequalities: list[Expr]
    requires: list[Expr]  # of the parameters, for that to be so


def excesses(condition: Expr, form: Form) -> Excesses | None:
    """None unless its normal form is made of inequalities. A change of variables may have made it plainer."""
    facts = Facts(form, may_assume=True)
    parts = ConditionReader(facts).conjunction(condition)
    if not parts or any(part.op not in ("lt", "le") for part in parts):
        return None
    return Excesses([part.args[0] - part.args[1] for part in parts], parts, facts.assumed)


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
