"""Two uniform variables that enter only through their difference are one with a triangular density."""

from ...model.graph.expr import ZERO, Expr, call, take, var, walk
from ...model.problem import Variable
from ..algebra.terms import number_in
from ..forms.distributions import ends, is_finite
from ..forms.form import Form, over_elements


def _is_even(form: Form, t: Expr) -> bool:
    """Whether each element of t is seen only through its size."""
    elements = {t, *(node for node in walk(*form.integrated) if node.op == "take" and node.args[0] is t)}
    for node in walk(*form.integrated):
        is_square = node.op == "pow" and (number_in(node.args[1]) or 1) % 2 == 0
        forgets_sign = (
            is_square or node.op in ("abs", "cos", "cosh") or (node.op == "mul" and len(set(node.args)) == 1)
        )
        if elements.intersection(node.args) and not forgets_sign and node not in elements:
            return False
    return not elements.intersection(form.integrated)


def _merged(form: Form, a: Variable, b: Variable) -> Form | None:
    low, high = ends(a)
    alike = (a.size, a.kind, a.args) == (b.size, b.kind, b.args) and a.kind in ("range", "uniform")
    if not alike or not all(is_finite(end) and not end.variables for end in (low, high)):
        return None
    t, width = var(f"{a.name} - {b.name}", a.size), high - low

    def as_difference(node: Expr) -> Expr:
        if node.op == "sub" and all(
            arg.op == "take" and arg.value == node.args[0].value for arg in node.args
        ):
            left, right = (arg.args[0] for arg in node.args)
            return take(left - right, node.args[0].value) if {left, right} == {a.symbol, b.symbol} else node
        return node

    merged = form.rewritten({}, as_difference).rewritten({a.symbol - b.symbol: t, b.symbol - a.symbol: -t})
    limits = [arg for variable in merged.variables for arg in variable.args]
    ascending = call("lt", low, high)
    if any({a.name, b.name} & node.variables for node in (*merged.integrated, *limits)) or not form.holds(
        ascending
    ):
        return None
    is_even = _is_even(merged, t)
    density = (2 * (width - t) if is_even else width - call("abs", t)) / (
        width**2 if a.kind == "uniform" else 1
    )
    merged = merged.exchanged(
        {a.symbol: low + call("max", t, ZERO), b.symbol: low + call("max", -t, ZERO)},
        [Variable(t.value, a.size, "range", (ZERO if is_even else -width, width))],
        over_elements("prod", density, a.size),
    )
    return merged.after(f"{a.name} and {b.name} replaced by their difference", [ascending])


def difference_form(form: Form) -> Form | None:
    changed = None
    for node in [node for node in walk(*form.integrated) if node.op == "sub" and len(node.variables) == 2][
        :64
    ]:
        pair = [v for arg in node.args for v in form.variables if arg.variables == {v.name}]
        is_bare = all(arg.op in ("var", "take") for arg in node.args)
        if is_bare and len(pair) == 2 and (merged := _merged(form, *pair)):
            form = changed = merged
    return changed
