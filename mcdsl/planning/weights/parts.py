"""Splitting a weight into parts that can each be drawn from.

Variables are taken from the last to the first. Each is inverted given the earlier ones, and its normaliser
becomes a factor of their weight. Where that fails, the variables that are tied together are drawn jointly.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...model.graph.expr import ONE, Expr, call, product, substitute, var, walk
from ...model.graph.functions import REDUCTIONS, SCANS
from ...model.graph.numeric import evaluate
from ...model.problem import Variable
from ...symbolic.inversion import Inverse, Inverter, NoInverse
from ..algebra.terms import elements, factors, product_of
from ..forms.distributions import is_finite
from ..forms.form import Form, over_elements
from ..forms.placement import example_points

X = var("$x")
EXAMPLES = 8
MOST_TIED = 8
MOST_ELEMENT_EXAMPLES = 16


@dataclass(frozen=True)
class Part:
    """For one variable, `template` is the weight of an element in `X` and scalar stand-ins for `others`."""

    variables: tuple[Variable, ...]
    weight: Expr  # elementwise for a vector
    outcome: Inverse | NoInverse
    template: tuple[Expr, Expr, Expr] = (ONE, ONE, ONE)  # the weight and the limits
    others: tuple[Expr, ...] = ()

    def restored(self, formula: Expr) -> Expr:
        return substitute(formula, {stand_in(k): other for k, other in enumerate(self.others)})


def stand_in(k: int) -> Expr:
    return var(f"$other{k}")


def _is_elementwise(factor: Expr, vector: Variable) -> bool:
    mixing = (n for n in walk(factor) if n.op in ("take", "stack", "matmul", *REDUCTIONS, *SCANS))
    alone = factor.variables == {vector.name} and factor.size == vector.size
    return alone and not any(node.variables for node in mixing)


def prepared(form: Form, names: Iterable[str], keep_whole: bool = True) -> Form:
    """With these variables as plain ranges, and as scalars unless the weight treats every element alike."""
    names = set(names)
    form, parts = form.with_densities(names), factors(form.weight)
    tied = {name for v in form.variables for arg in v.args for name in arg.variables}
    tied |= {v.name for v in form.variables if any(arg.variables for arg in v.args)}

    def stays_whole(vector: Variable) -> bool:
        own = [factor for factor in parts if vector.name in factor.variables]
        varies = any(n.size and not n.variables for n in walk(*own, *vector.args))
        alike = vector.name not in tied and all(_is_elementwise(factor, vector) for factor in own)
        return alike and (keep_whole or not varies)

    return form.unpacked(
        [v.name for v in form.variables if v.size and v.name in names and not stays_whole(v)]
    )


def _inverted(variable: Variable, weight: Expr, inverter: Inverter | None, given: Mapping[str, Any]) -> Part:
    if inverter is None:
        return Part((variable,), weight, NoInverse(""))
    if len(weight.variables) > MOST_TIED:
        return Part((variable,), weight, NoInverse("It ties too many variables together."))
    roots = (weight, *variable.args)

    def is_other(node: Expr) -> bool:
        return variable.name not in node.variables and bool(node.size or node.op in ("var", "take"))

    others = tuple(node for node in walk(*roots, stop=is_other) if is_other(node))
    swap = {variable.symbol: X} | {other: stand_in(k) for k, other in enumerate(others)}
    columns = [np.ravel(column) for column in np.broadcast_arrays(*(evaluate(o, given) for o in others))]
    if columns and len(columns[0]) > MOST_ELEMENT_EXAMPLES:
        extremes = [
            pick(column) for column in columns for pick in (np.argmin, np.argmax, lambda c: np.argmin(abs(c)))
        ]
        columns = [column[[*extremes, *range(MOST_ELEMENT_EXAMPLES // 2)]] for column in columns]
    examples = {stand_in(k).value: column for k, column in enumerate(columns)}
    template, low, high = (substitute(root, swap) for root in roots)
    outcome = inverter.invert(template, X, low, high, examples)
    return Part((variable,), weight, outcome, (template, low, high), others)


def _tied_to(variable: Variable, pending: Sequence[Expr], form: Form) -> set[str]:
    group, size = {variable.name}, 0
    while size < len(group):
        size = len(group)
        for factor in pending:
            group |= factor.variables if factor.variables & group else set()
        group |= {name for v in form.variables if v.name in group for arg in v.args for name in arg.variables}
    return group


def _positive(weight: Expr, given: Mapping[str, Any]) -> Expr:
    """Factors of a positive weight can come in negative pairs."""
    values = evaluate(weight, given)
    return -weight if np.any(values < 0) and not np.any(values > 0) else weight


def weight_parts(form: Form, inverter: Inverter | None, exact: bool = False) -> list[Part]:
    """`form` must be `prepared`. With `exact`, the widths of unweighted dependent ranges count too."""
    sizes = {variable.name: variable.size for variable in form.variables}
    pending = [
        piece
        for factor in factors(form.weight)
        for piece in ([factor] if any(sizes[name] for name in factor.variables) else elements(factor))
    ]
    pending = [factor for factor in pending if factor.variables]
    is_alone = len({name for factor in pending for name in factor.variables}) == 1
    given = {**form.values, **example_points(form, EXAMPLES)}
    parts, taken = list[Part](), set[str]()
    for variable in reversed(form.variables):
        own = [factor for factor in pending if variable.name in factor.variables]
        if not own:
            if (
                exact
                and variable.name not in taken
                and variable.kind == "range"
                and all(map(is_finite, variable.args))
            ):
                width = over_elements("prod", variable.args[1] - variable.args[0], variable.size)
                pending += [call("abs", width)] if width.variables else []
            continue
        if is_alone and not variable.size and not parts and not exact:
            weight = form.weight  # as written, for the derivation
        else:
            weight = _positive(product(own), given)
        part = _inverted(variable, weight, inverter, given)
        if isinstance(part.outcome, Inverse):
            pending = [factor for factor in pending if factor not in own]
            pending += [f for f in factors(part.restored(part.outcome.normaliser)) if f.variables]
        elif len(group := _tied_to(variable, pending, form)) > 1:
            joint = _positive(product_of(factor for factor in pending if factor.variables & group), given)
            members = tuple(v for v in form.variables if v.name in group)
            part = replace(part, variables=members, weight=joint, outcome=NoInverse(part.outcome.reason))
            pending, taken = [f for f in pending if not f.variables & group], taken | group
        else:
            pending = [factor for factor in pending if factor not in own]
        parts.append(part)
    return parts[::-1]
