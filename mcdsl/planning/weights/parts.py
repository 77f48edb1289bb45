"""Splitting a weight into parts that can each be drawn from.

Variables are taken from the last to the first. Each is inverted given the earlier ones, and its normaliser
becomes a factor of their weight. Where that fails, the variables that are tied together are drawn jointly.
This is the conditional distribution method (Devroye 1986, Non-Uniform Random Variate Generation, chapter 11).
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import ONE, Expr, call, product, substitute, var, walk
from ...model.graph.numeric import evaluate
from ...model.problem import Variable
from ...runtime.numerics.arrays import Floats
from ...symbolic.inversion import Inverse, Inverter, NoInverse
from ..algebra.terms import elements, factors, product_of
from ..forms.distributions import is_finite, is_independent
from ..forms.form import Form, over_elements
from ..forms.placement import example_points

X = var("$x")
EXAMPLES = 8  # values of the other variables, at each of which an inverse costs a quadrature to verify
MOST_TIED = 8  # variables in one weight; with more, sympy would take long to find nothing
MOST_ELEMENT_EXAMPLES = 16  # a long vector gives an example for every element, too many to verify

Given = Mapping[str, float | Floats]


class Template(NamedTuple):
    weight: Expr
    low: Expr
    high: Expr


NO_TEMPLATE = Template(ONE, ONE, ONE)  # of a part that was never offered for inversion


@dataclass(frozen=True)
class Part:
    """For one variable, `template` is the weight of an element in `X` and scalar stand-ins for `others`."""

    variables: tuple[Variable, ...]
    weight: Expr  # elementwise for a vector
    outcome: Inverse | NoInverse
    template: Template = NO_TEMPLATE
    others: tuple[Expr, ...] = ()

    def restored(self, formula: Expr) -> Expr:
        return substitute(formula, {stand_in(k): other for k, other in enumerate(self.others)})


def stand_in(k: int) -> Expr:
    return var(f"$other{k}")


def _is_elementwise(factor: Expr, vector: Variable) -> bool:
    mixing = (n for n in walk(factor) if n.operation.kind not in ("leaf", "elementwise"))
    alone = factor.variables == {vector.name} and factor.size == vector.size
    return alone and not any(node.variables for node in mixing)


def prepared(form: Form, names: Iterable[str], keep_whole: bool = True) -> Form:
    """With these variables as plain ranges, and as scalars unless the weight treats every element alike."""
    names = set(names)
    parts = factors(form.weight)
    form = form.with_densities(names)
    tied = {name for arg in form.arguments for name in arg.variables}
    tied |= {v.name for v in form.variables if not is_independent(v)}

    def stays_whole(vector: Variable) -> bool:
        own = [factor for factor in parts if vector.name in factor.variables]
        varies = any(n.size and not n.variables for n in walk(*own, *vector.args))
        alike = vector.name not in tied and all(_is_elementwise(factor, vector) for factor in own)
        return alike and (keep_whole or not varies)

    return form.unpacked(
        [v.name for v in form.variables if v.size and v.name in names and not stays_whole(v)]
    )


def _examples(others: Sequence[Expr], given: Given) -> dict[str, Floats]:
    """Values of the stand-ins. Of many, the extremes of each are kept, and then the first few."""
    values = np.broadcast_arrays(*(evaluate(other, given) for other in others))
    columns = [np.ravel(each) for each in values]
    if columns and len(columns[0]) > MOST_ELEMENT_EXAMPLES:
        kept: list[int] = []
        for column in columns:
            kept += [int(column.argmin()), int(column.argmax()), int(abs(column).argmin())]
        kept += range(MOST_ELEMENT_EXAMPLES // 2)
        columns = [column[kept] for column in columns]
    return {stand_in(k).value: column for k, column in enumerate(columns)}


def _inverted(variable: Variable, weight: Expr, inverter: Inverter | None, given: Given) -> Part:
    if inverter is None:
        return Part((variable,), weight, NoInverse(""))
    if len(weight.variables) > MOST_TIED:
        return Part((variable,), weight, NoInverse("It ties too many variables together."))
    roots = (weight, *variable.args)

    def is_other(node: Expr) -> bool:
        return variable.name not in node.variables and bool(node.size or node.op in ("var", "take"))

    others = tuple(node for node in walk(*roots, stop=is_other) if is_other(node))
    if any(other.size not in (0, variable.size) for other in others):
        return Part((variable,), weight, NoInverse("It reads a whole table or vector at each point."))
    swap = {variable.symbol: X} | {other: stand_in(k) for k, other in enumerate(others)}
    template = Template(*(substitute(root, swap) for root in roots))
    outcome = inverter.invert(template.weight, X, template.low, template.high, _examples(others, given))
    return Part((variable,), weight, outcome, template, others)


def _tied_to(variable: Variable, pending: Sequence[Expr], form: Form) -> set[str]:
    """The names that a chain of shared factors or of limits joins to this variable."""
    group = {variable.name}
    size = 0
    while size < len(group):
        size = len(group)
        for factor in pending:
            if factor.variables & group:
                group |= factor.variables
        group |= {name for v in form.variables if v.name in group for arg in v.args for name in arg.variables}
    return group


def _varying_factors(form: Form) -> list[Expr]:
    """The weight's factors that hold variables. One stays a vector only if a variable in it is."""
    vectors = {variable.name for variable in form.variables if variable.size}
    found: list[Expr] = []
    for factor in factors(form.weight):
        found += [factor] if factor.variables & vectors else elements(factor)
    return [factor for factor in found if factor.variables]


def _varying_width(variable: Variable) -> list[Expr]:
    """What an unweighted range adds to the weight of the earlier variables."""
    if variable.kind != "range" or not all(map(is_finite, variable.args)):
        return []
    low, high = variable.args
    width = over_elements("prod", high - low, variable.size)
    return [call("abs", width)] if width.variables else []


def _positive(weight: Expr, given: Given) -> Expr:
    """Factors of a positive weight can come in negative pairs."""
    values = evaluate(weight, given)
    return -weight if np.any(values < 0) and not np.any(values > 0) else weight


def weight_parts(form: Form, inverter: Inverter | None, exact: bool = False) -> list[Part]:
    """`form` must be `prepared`. With `exact`, the widths of unweighted dependent ranges count too."""
    pending = _varying_factors(form)
    is_alone = len({name for factor in pending for name in factor.variables}) == 1
    given: Given = {**form.values, **example_points(form, EXAMPLES)}
    parts: list[Part] = []
    taken: set[str] = set()  # the variables that are drawn jointly
    for variable in reversed(form.variables):
        own = [factor for factor in pending if variable.name in factor.variables]
        if not own:
            if exact and variable.name not in taken:
                pending += _varying_width(variable)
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
            pending = [factor for factor in pending if not factor.variables & group]
            taken |= group
        else:
            pending = [factor for factor in pending if factor not in own]
        parts.append(part)
    return parts[::-1]
