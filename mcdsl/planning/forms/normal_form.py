"""One way to write an integral, however it was spelt, for the transforms to read.

Functions that undo each other are cancelled, conditions that multiply every output join the cut, and the cut
becomes a conjunction of plain inequalities. Each step is an identity but for a set of measure zero, and
leaves a NaN just where there was one. What it assumes of the parameters joins the form's `requires`.
"""

from dataclasses import replace
from functools import partial

from ...model.graph.expr import ZERO, Expr, all_of, call, product
from ..algebra.exponentials import exponent_of, has_left_floats, joined
from ..algebra.terms import conjuncts, factors, number_in, product_of, quotient_parts
from .conditions import ConditionReader
from .facts import Facts
from .form import Form
from .products import ProductReader, shared_guard


def _as_power(node: Expr) -> tuple[Expr, float] | None:
    if node.op == "sqrt":
        return node.args[0], 0.5
    if node.op == "mul" and node.args[0] is node.args[1]:
        return node.args[0], 2.0
    power = number_in(node.args[1]) if node.op == "pow" else None
    return (node.args[0], power) if power else None


def _plain_power(node: Expr, base: Expr, power: float, facts: Facts) -> Expr:
    is_even = power % 2 == 0
    if base.op == "abs" and is_even and not base.args[0].is_complex:
        return base.args[0] ** power
    if inner := _as_power(base):
        root, inner_power = inner
        whole = inner_power * power
        if whole.is_integer() and inner_power % 2 == 0 and not is_even and power % 1:
            return call("abs", root) ** whole
        if whole.is_integer() and inner_power % 1 and facts.is_at_most(ZERO, root):
            return root**whole
    return call("sqrt", base) if power == 0.5 else node


def _real_multiple(node: Expr) -> Expr:
    """re(c f) as re(c) f, for a constant c and a real f; likewise im."""
    top, bottom = quotient_parts(node.args[0])
    if any(factor.is_complex and factor.variables for factor in top + bottom):
        return node
    constant = product(f for f in top if f.is_complex) / product(f for f in bottom if f.is_complex)
    real = product(f for f in top if not f.is_complex) / product(f for f in bottom if not f.is_complex)
    return call(node.op, constant) * real


def _simplified(facts: Facts, node: Expr) -> Expr:
    """A rule for `rewrite`."""
    if not (node.variables and node.args) or node.is_complex:
        return node
    inner = node.args[0]
    if node.op in ("re", "im"):
        return _real_multiple(node)
    if power := _as_power(node):
        return _plain_power(node, *power, facts)
    if (node.op, inner.op) == ("log", "exp"):
        return inner.args[0]
    if (node.op, inner.op) == ("exp", "log") and facts.is_at_most(ZERO, inner.args[0]):
        return inner.args[0]
    return node


def _relying_on(facts: Facts, form: Form) -> Form:
    return replace(form, requires=tuple(dict.fromkeys((*form.requires, *facts.assumed))))


def simplified(form: Form) -> Form:
    """With functions that undo each other cancelled. This assumes nothing of the parameters."""
    return form.rewritten({}, partial(_simplified, Facts(form, may_assume=False)))


def _with_one_exponential(output: Expr) -> Expr:
    top, bottom = quotient_parts(output)
    written = [factor for factor in top + bottom if factor.variables]
    is_scattered = sum(1 for each in written if exponent_of(each)) > 1 or any(f.op == "prod" for f in written)
    if not is_scattered:
        return output
    parts = factors(output)
    constant = product_of(part for part in parts if not part.variables)
    if has_left_floats(constant) or not any(map(exponent_of, parts)):
        return output
    return constant * joined([part for part in parts if part.variables])


def with_exponentials_joined(form: Form) -> Form:
    """A symmetry may show only in the whole exponent. If none was in parts, the same form."""
    outputs = tuple(map(_with_one_exponential, form.outputs))
    return form if outputs == form.outputs else replace(form, outputs=outputs)


def with_guards_in_cut(form: Form, reads_ramps: bool = False) -> Form:
    """A condition that multiplies every output is a `where` in all but name. Without one, the same form."""
    facts = Facts(form, may_assume=True)
    reader = ProductReader(facts, reads_ramps)
    shared, values = shared_guard([reader.guarded(output) for output in form.outputs])
    if not shared:
        return form
    cut = all_of([form.cut, *dict.fromkeys(shared)])
    return _relying_on(facts, replace(form, outputs=tuple(values), cut=cut))


def with_plain_cut(form: Form) -> Form:
    """The same form if its cut is a conjunction of plain conditions already."""
    facts = Facts(form, may_assume=True)
    conditions = ConditionReader(facts).conjunction(form.cut)
    if conditions == conjuncts(form.cut):
        return form
    return _relying_on(facts, replace(form, cut=all_of(conditions)))
