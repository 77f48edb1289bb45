"""Two uniform variables that enter only through their difference are one with a triangular density.

This is the convolution of two uniform densities (Feller 1971, An Introduction to Probability Theory and Its
Applications, volume 2, chapter 1). It is folded on to t >= 0 where the integrand is even in the difference.
"""

from ...model.graph.expr import ZERO, Expr, call, const, take, var, walk
from ...model.problem import Variable
from ..algebra.distances import distance
from ..algebra.terms import is_even_power
from ..forms.distributions import ends, is_finite, is_independent
from ..forms.form import Form, over_elements

SHIFTED_SHARE = 0.713  # of the room that a pair has, by which the witness moves it; any but a round number
MOST_DIFFERENCES = 64  # each one that is tried costs a rewrite of the whole form


def _is_even(form: Form, t: Expr) -> bool:
    """Whether each element of t is seen only through its size."""
    roots = (*form.integrated, *form.arguments)
    elements = {t, *(node for node in walk(*roots) if node.op == "take" and node.args[0] is t)}
    for node in walk(*roots):
        forgets_sign = node.op in ("abs", "cos", "cosh") or is_even_power(node)
        if elements.intersection(node.args) and not forgets_sign and node not in elements:
            return False
    return not elements.intersection(roots)


def _share_a_flat_range(a: Variable, b: Variable) -> bool:
    are_alike = (a.size, a.kind, a.args) == (b.size, b.kind, b.args)
    return are_alike and a.kind in ("range", "uniform") and is_independent(a) and all(map(is_finite, a.args))


def _in_difference(form: Form, a: Expr, b: Expr, t: Expr) -> Form:
    """With t for a - b, wherever that or its negative is written, whole or by elements."""

    def gathered(node: Expr) -> Expr:
        """a[k] - b[k] as (a - b)[k]."""
        if node.op != "sub":
            return node
        left, right = node.args
        same_elements = left.op == right.op == "take" and left.value == right.value
        if same_elements and {left.args[0], right.args[0]} == {a, b}:
            return take(left.args[0] - right.args[0], left.value)
        return node

    return form.rewritten({}, gathered).rewritten({a - b: t, b - a: -t})


def _swapped(a: Expr, b: Expr) -> dict[Expr, Expr]:
    """Of vectors, every other element, since each is folded on its own."""
    if not a.size:
        return {a: b, b: a}
    is_kept = call("lt", ZERO, const([k % 2 for k in range(a.size)]))
    return {a: call("if", is_kept, a, b), b: call("if", is_kept, b, a)}


def _merged(form: Form, a: Variable, b: Variable) -> Form | None:
    if not _share_a_flat_range(a, b):
        return None
    low, high = ends(a)
    ascending = call("lt", low, high)
    t = var(f"{a.name} - {b.name}", a.size)
    merged = _in_difference(form, a.symbol, b.symbol, t)
    are_seen_apart = any(
        {a.name, b.name} & node.variables for node in (*merged.integrated, *merged.arguments)
    )
    if are_seen_apart or not form.holds(ascending):
        return None
    width = distance(low, high)
    shift = SHIFTED_SHARE * (high - call("max", a.symbol, b.symbol))
    merged = merged.symmetric_under({a.symbol: a.symbol + shift, b.symbol: b.symbol + shift})
    if _is_even(merged, t):
        merged = merged.symmetric_under(_swapped(a.symbol, b.symbol))
        limits = (ZERO, width)
        density = 2 * (width - t)
    else:
        limits = (-width, width)
        density = width - call("abs", t)
    if a.kind == "uniform":
        density /= width**2
    merged = merged.exchanged(
        {a.symbol: low + call("max", t, ZERO), b.symbol: low + call("max", -t, ZERO)},
        [Variable(t.value, a.size, "range", limits)],
        over_elements("prod", density, a.size),
    )
    return merged.after(f"{a.name} and {b.name} replaced by their difference", [ascending])


def difference_form(form: Form) -> Form | None:
    differences = [node for node in walk(*form.integrated) if node.op == "sub" and len(node.variables) == 2]
    changed = None
    for node in differences[:MOST_DIFFERENCES]:
        pair = [v for arg in node.args for v in form.variables if arg.variables == {v.name}]
        is_bare = all(arg.op in ("var", "take") for arg in node.args)
        if is_bare and len(pair) == 2 and (merged := _merged(form, *pair)):
            form = changed = merged
    return changed
