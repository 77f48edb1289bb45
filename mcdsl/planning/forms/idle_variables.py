"""Variables that the integrand does not depend on."""

from ...model.graph.expr import ONE
from ..algebra.distances import distance
from .distributions import ends, is_finite
from .form import Form

IDLE_SHARE = 0.137  # of its range, where the witness tries an idle variable; any but a round number


def without_idle_variables(form: Form) -> Form:
    """A variable that nothing depends on only contributes its width."""
    for name in [variable.name for variable in reversed(form.variables)]:
        variable = form.variable(name)
        low, high = ends(variable)
        is_used = any(name in node.variables for node in (*form.integrated, *form.arguments))
        is_bounded_scalar = not variable.size and is_finite(low) and is_finite(high)
        if is_bounded_scalar and not is_used and len(form.variables) > 1:
            width = distance(low, high) if variable.kind == "range" else ONE
            form = form.symmetric_under(
                {variable.symbol: low + IDLE_SHARE * (high - low)}, counts_density=False
            )
            form = form.exchanged({variable.symbol: (low + high) / 2}, (), width)
    return form
