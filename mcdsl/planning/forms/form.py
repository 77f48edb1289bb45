"""An integral in some set of variables. Transforms turn one form into another with the same value."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...model.graph.expr import ONE, TRUE, Expr, call, rewrite, stack, take, var
from ...model.graph.numeric import evaluate
from ...model.problem import Problem, Variable
from ..algebra.stabilising import stabilised
from ..algebra.terms import number_in
from .distributions import DISTRIBUTIONS, INFINITY, MINUS_INFINITY, ends


@dataclass(frozen=True)
class Form:
    """The integrals of outputs * jacobian over the variables, inside the cut."""

    variables: tuple[Variable, ...]
    outputs: tuple[Expr, ...]
    observed: tuple[Expr, ...]  # for histograms
    point: tuple[Expr, ...]  # the user's variables
    cut: Expr
    weight: Expr
    envelope: Expr
    names: Mapping[Expr, str]
    values: Mapping[str, float]  # of the parameters, when compiling
    jacobian: Expr = ONE
    systematic_error: float = 0.0  # the relative round-off in constants of the Jacobian
    requires: tuple[Expr, ...] = ()  # conditions on the parameters under which this form is right
    steps: tuple[str, ...] = ()

    @property
    def dimension(self) -> int:
        return sum(variable.size or 1 for variable in self.variables)

    @property
    def integrated(self) -> tuple[Expr, ...]:
        """Everything whose value the result depends on."""
        return *self.outputs, *self.observed, self.cut, self.jacobian

    def rewritten(
        self, replacements: Mapping[Expr, Expr], rule: Callable[[Expr], Expr] | None = None
    ) -> Self:
        limits = [arg for variable in self.variables for arg in variable.args]
        roots = [*self.integrated, *self.point, self.weight, self.envelope, *limits]
        image = rewrite(roots, rule, replacements)
        return replace(
            self,
            variables=tuple(replace(v, args=tuple(image[arg] for arg in v.args)) for v in self.variables),
            outputs=tuple(image[node] for node in self.outputs),
            observed=tuple(image[node] for node in self.observed),
            point=tuple(image[node] for node in self.point),
            cut=image[self.cut],
            weight=image[self.weight],
            envelope=image[self.envelope],
            jacobian=image[self.jacobian],
            names={image[node]: name for node, name in self.names.items() if node in image},
        )

    def exchanged(self, old: Mapping[Expr, Expr], new: Iterable[Variable], jacobian: Expr = ONE) -> Self:
        """The `old` variables written in `new` ones, which take the place of the first of them."""
        form = self.rewritten(old)
        first = next(k for k, variable in enumerate(form.variables) if variable.symbol in old)
        kept = [variable for variable in form.variables if variable.symbol not in old]
        variables = (*kept[:first], *new, *kept[first:])
        return replace(form, variables=variables, jacobian=form.jacobian * jacobian)

    def after(self, step: str, requires: Iterable[Expr] = (), **changes: Any) -> Self:
        conditions = (*self.requires, *(condition for condition in requires if condition is not TRUE))
        steps = tuple(dict.fromkeys((*self.steps, step)))
        return replace(self, steps=steps, requires=tuple(dict.fromkeys(conditions)), **changes)

    def holds(self, condition: Expr) -> bool:
        """Of the parameters, as they are now."""
        return not condition.variables and bool(np.all(evaluate(condition, self.values)))

    def unpacked(self, names: Collection[str]) -> Self:
        """With these vectors as so many scalar variables."""
        form = self
        for name in [
            variable.name for variable in self.variables if variable.size and variable.name in names
        ]:
            vector = next(variable for variable in form.variables if variable.name == name)
            scalars = [
                Variable(f"{name}[{k + 1}]", 0, vector.kind, tuple(take(arg, k) for arg in vector.args))
                for k in range(vector.size)
            ]
            form = form.exchanged({vector.symbol: stack(each.symbol for each in scalars)}, scalars)
        return form

    def with_densities(self, names: Collection[str]) -> Self:
        """With these variables' distributions moved into the Jacobian."""
        variables, jacobian, systematic_error = [], self.jacobian, self.systematic_error
        for variable in self.variables:
            if variable.kind != "range" and variable.name in names:
                log_density = DISTRIBUTIONS[variable.kind].log_density(variable.symbol, *variable.args)
                jacobian *= call("exp", over_elements("sum", log_density, variable.size))
                if variable.kind in ("gamma", "beta", "student"):  # their log-gammas cancel
                    shapes = [
                        arg for arg in variable.args[: 1 + (variable.kind == "beta")] if not arg.variables
                    ]
                    size = sum(float(np.max(evaluate(shape, self.values))) for shape in shapes) + 2
                    systematic_error += (
                        4e-16 * abs(size) * np.log(abs(size) + 2).item() * (variable.size or 1)
                    )
                variable = replace(variable, kind="range", args=ends(variable))
            variables.append(variable)
        return replace(self, variables=tuple(variables), jacobian=jacobian, systematic_error=systematic_error)


def over_elements(op: str, each: Expr, size: int) -> Expr:
    """The sum or product over a vector of this size, if need be of copies of a scalar."""
    if each.size or not size:
        return call(op, each)
    return each * size if op == "sum" else each**size


def scalars_of(variables: Iterable[Variable]) -> list[Expr]:
    return [take(variable.symbol, k) for variable in variables for k in range(variable.size or 1)]


def spread_over(variables: Iterable[Variable], vector: Expr) -> dict[Expr, Expr]:
    """Each variable as its stretch of one long vector."""
    replacements, start = {}, 0
    for variable in variables:
        replacements[variable.symbol] = take(
            vector, range(start, start + variable.size) if variable.size else start
        )
        start += variable.size or 1
    return replacements


def _is_descending(low: Expr, high: Expr) -> bool:
    first, last = number_in(low), number_in(high)
    return (
        low is INFINITY or high is MINUS_INFINITY or (first is not None and last is not None and first > last)
    )


def initial_form(problem: Problem) -> Form:
    symbols = tuple(var(variable.name, variable.size) for variable in problem.variables)
    form = Form(
        variables=problem.variables,
        outputs=tuple(problem.outputs.values()),
        observed=tuple(histogram.expression for histogram in problem.histograms),
        point=symbols,
        cut=problem.cut,
        weight=problem.weight,
        envelope=problem.envelope or ONE,
        names={**problem.names, **{symbol: symbol.value for symbol in symbols}},
        values={param.name: param.value for param in problem.params},
    ).rewritten({}, stabilised)
    # Limits that are a mix of finite and infinite along a vector need a map for each element.
    vector_limits = [
        (v.name, a) for v in form.variables for a in v.args if a.size and a.op in ("const", "stack")
    ]
    mixed = [name for name, limit in vector_limits if not np.isfinite(_constants(limit)).all()]
    form = form.unpacked(mixed)
    variables, sign = [], 1
    for variable in form.variables:
        if variable.kind == "range" and _is_descending(*variable.args):
            variable, sign = replace(variable, args=variable.args[::-1]), sign * (-1) ** (variable.size or 1)
        variables.append(variable)
    return replace(form, variables=tuple(variables), jacobian=form.jacobian * sign)


def _constants(vector: Expr) -> list[float]:
    return list(vector.value) if vector.op == "const" else [number_in(arg) or 0.0 for arg in vector.args]
