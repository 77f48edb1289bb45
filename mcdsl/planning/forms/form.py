"""An integral in some set of variables. Transforms turn one form into another with the same value."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple, Self

import numpy as np

from ...model.graph.expr import ONE, TRUE, Expr, call, rewrite, stack, take, var
from ...model.graph.numeric import evaluate
from ...model.graph.operations import Op
from ...model.laws.table import LAWS
from ...model.problem import Problem, Variable
from ...runtime.core.externs import EXTERN_MARK
from ..algebra.stabilising import stabilised
from ..algebra.terms import number_in
from .distributions import INFINITY, MINUS_INFINITY, ends, is_finite, is_inhabited
from .priors import has_priors
from .whitening import from_independent

LOG_GAMMA_ROUND_OFF = 4e-16  # relative: two units in the last place
ROUND_OFF_MARGIN = 4  # a round-off that moves with the parameters may grow so much before the form is dropped
LEAST_MOVING_ROUND_OFF = 1e-13  # and always to this, which costs no run a digit that it could have had


class MovedCopy(NamedTuple):
    """Other values of the user's variables, at which a symmetry says that the integrand is the same."""

    point: tuple[Expr, ...]
    counts_density: bool  # whether it says so of the integrand times the density of the distributions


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
    auxiliary: int = 0  # how many of the last outputs only serve a `derivative`
    systematic_error: float = 0.0  # the relative round-off in constants of the Jacobian
    requires: tuple[Expr, ...] = ()  # conditions on the parameters under which this form is right
    steps: tuple[str, ...] = ()
    copies: tuple[MovedCopy, ...] = ()  # of `point`, at which the runtime's witness tries each symmetry

    @property
    def dimension(self) -> int:
        return sum(variable.size or 1 for variable in self.variables)

    @property
    def integrated(self) -> tuple[Expr, ...]:
        """Everything whose value the result depends on."""
        return *self.outputs, *self.observed, self.cut, self.jacobian

    @property
    def arguments(self) -> list[Expr]:
        """The limits of every range, and the arguments of every distribution."""
        return [arg for variable in self.variables for arg in variable.args]

    def variable(self, name: str) -> Variable:
        return next(variable for variable in self.variables if variable.name == name)

    def rewritten(
        self, replacements: Mapping[Expr, Expr], rule: Callable[[Expr], Expr] | None = None
    ) -> Self:
        roots = [*self.integrated, *self.point, self.weight, self.envelope, *self.arguments]
        roots += [node for copy in self.copies for node in copy.point]
        image = rewrite(roots, rule, replacements)
        return replace(
            self,
            variables=tuple(replace(v, args=tuple(image[arg] for arg in v.args)) for v in self.variables),
            outputs=tuple(image[node] for node in self.outputs),
            observed=tuple(image[node] for node in self.observed),
            point=tuple(image[node] for node in self.point),
            copies=tuple(
                copy._replace(point=tuple(image[node] for node in copy.point)) for copy in self.copies
            ),
            cut=image[self.cut],
            weight=image[self.weight],
            envelope=image[self.envelope],
            jacobian=image[self.jacobian],
            names={image[node]: name for node, name in self.names.items() if node in image},
        )

    def symmetric_under(self, move: Mapping[Expr, Expr], counts_density: bool = True) -> Self:
        """With the claim on record that this move of its variables changes nothing. Reduce it afterwards."""
        image = rewrite(self.point, replacements=move)
        copy = MovedCopy(tuple(image[node] for node in self.point), counts_density)
        return replace(self, copies=(*self.copies, copy))

    def exchanged(self, old: Mapping[Expr, Expr], new: Iterable[Variable], jacobian: Expr = ONE) -> Self:
        """The `old` variables written in `new` ones, which take the place of the first of them."""
        form = self.rewritten(old)
        first = next(k for k, variable in enumerate(form.variables) if variable.symbol in old)
        kept = [variable for variable in form.variables if variable.symbol not in old]
        variables = (*kept[:first], *new, *kept[first:])
        return replace(form, variables=variables, jacobian=form.jacobian * jacobian)

    def after(self, step: str, requires: Iterable[Expr] = ()) -> Self:
        """With a step of the derivation recorded, and what that step requires of the parameters."""
        conditions = (*self.requires, *(condition for condition in requires if condition is not TRUE))
        steps = tuple(dict.fromkeys((*self.steps, step)))
        return replace(self, steps=steps, requires=tuple(dict.fromkeys(conditions)))

    def with_round_off(self, relative: Expr) -> Self:
        """With an error in its constants counted, and the parameters required not to make it much larger."""
        error = float(evaluate(relative, self.values))
        if not relative.params:
            return replace(self, systematic_error=self.systematic_error + error)
        allowed = max(ROUND_OFF_MARGIN * error, LEAST_MOVING_ROUND_OFF)
        requires = (*self.requires, call("le", relative, allowed))
        return replace(self, systematic_error=self.systematic_error + allowed, requires=requires)

    def holds(self, condition: Expr) -> bool:
        """Of the parameters, as they are now. Nothing is known of a Python function."""
        if any(name.startswith(EXTERN_MARK) for name in condition.params):
            return False
        return not condition.variables and bool(np.all(evaluate(condition, self.values)))

    def unpacked(self, names: Collection[str]) -> Self:
        """With these vectors as so many scalar variables."""
        form = self
        chosen = [variable.name for variable in self.variables if variable.size and variable.name in names]
        for name in chosen:
            vector = form.variable(name)
            scalars = [_element_of(vector, k) for k in range(vector.size)]
            form = form.exchanged({vector.symbol: stack(each.symbol for each in scalars)}, scalars)
        return form

    def with_densities(self, names: Collection[str]) -> Self:
        """With these variables' distributions moved into the Jacobian. Each is then a plain range."""
        discrete = [each.name for each in self.variables if each.is_discrete and each.name in names]
        if discrete:
            return reduce(type(self)._with_unit_steps, discrete, self).with_densities(names)
        variables = []
        jacobian = self.jacobian
        systematic_error = self.systematic_error
        for variable in self.variables:
            if variable.kind != "range" and variable.name in names:
                log_density = LAWS[variable.kind].log_density(variable.symbol, variable.args)
                jacobian *= call("exp", over_elements("sum", log_density, variable.size))
                systematic_error += self._normaliser_round_off(variable)
                variable = replace(variable, kind="range", args=ends(variable))
            variables.append(variable)
        return replace(self, variables=tuple(variables), jacobian=jacobian, systematic_error=systematic_error)

    def _with_unit_steps(self, name: str) -> Self:
        """A sum over k as the integral over a range, whose floor is k."""
        old = self.variable(name)
        first, last = ends(old)
        value, top = call("floor", old.symbol), last
        if is_finite(last):
            value, top = call("min", value, last), call("max", last + 1, first)
        log_chance = over_elements("sum", LAWS[old.kind].log_density(value, old.args), old.size)
        new = replace(old, kind="range", args=(first, top))
        form = self.exchanged({old.symbol: value}, [new], call("exp", log_chance))
        systematic_error = self.systematic_error + self._normaliser_round_off(old)
        return replace(form, cut=call("and", form.cut, is_inhabited(old)), systematic_error=systematic_error)

    def _normaliser_round_off(self, variable: Variable) -> float:
        """Log-gammas of about s log s cancel in a log density, and leave their rounding errors in it."""
        shapes = variable.args[: LAWS[variable.kind].shapes]
        if not shapes:
            return 0.0
        values = [float(np.max(evaluate(shape, self.values))) for shape in shapes if not shape.variables]
        s = abs(sum(values) + 2)  # the 2 keeps small shapes from claiming no error at all
        return LOG_GAMMA_ROUND_OFF * s * float(np.log(s + 2)) * (variable.size or 1)


def _element_of(vector: Variable, k: int) -> Variable:
    takes_whole = vector.kind != "range" and LAWS[vector.kind].takes_whole
    args = vector.args if takes_whole else tuple(take(arg, k) for arg in vector.args)
    return Variable(f"{vector.name}[{k + 1}]", 0, vector.kind, args)


def over_elements(op: Op, each: Expr, size: int) -> Expr:
    """The sum or product over a vector of this size, if need be of copies of a scalar."""
    if each.size or not size:
        return call(op, each)
    return each * size if op == "sum" else each**size


def scalars_of(variables: Iterable[Variable]) -> list[Expr]:
    return [take(variable.symbol, k) for variable in variables for k in range(variable.size or 1)]


def consecutive_parts(symbols: Iterable[Expr], vector: Expr) -> dict[Expr, Expr]:
    """Each symbol as its stretch of one long vector."""
    replacements = {}
    start = 0
    for symbol in symbols:
        index = range(start, start + symbol.size) if symbol.size else start
        replacements[symbol] = take(vector, index)
        start += symbol.size or 1
    return replacements


def spread_over(variables: Iterable[Variable], vector: Expr) -> dict[Expr, Expr]:
    return consecutive_parts((variable.symbol for variable in variables), vector)


def _is_descending(low: Expr, high: Expr) -> bool:
    if low is INFINITY or high is MINUS_INFINITY:
        return True
    first, last = number_in(low), number_in(high)
    return first is not None and last is not None and first > last


def _with_ascending_limits(form: Form) -> Form:
    """Limits that plainly descend are exchanged, which changes the sign."""
    variables = []
    sign = 1
    for variable in form.variables:
        if variable.kind == "range" and _is_descending(*variable.args):
            variable = replace(variable, args=variable.args[::-1])
            sign *= (-1) ** (variable.size or 1)
        variables.append(variable)
    return replace(form, variables=tuple(variables), jacobian=form.jacobian * sign)


def _has_infinite_element(limit: Expr) -> bool:
    if not limit.size or limit.op not in ("const", "stack"):
        return False
    numbers = limit.value if limit.op == "const" else [number_in(arg) or 0.0 for arg in limit.args]
    return not np.isfinite(numbers).all()


def _without_joint_laws(form: Form, are_priors: bool) -> Form:
    """The rest of the planner knows only vectors whose elements are independent."""
    for name in [v.name for v in form.variables if v.kind != "range" and LAWS[v.kind].is_joint]:
        joint = form.variable(name)
        is_replaced_by_weight = name in form.weight.variables and not are_priors
        if is_replaced_by_weight and joint.kind == "multinormal":
            density = call("exp", LAWS[joint.kind].log_density(joint.symbol, joint.args))
            line = replace(joint, kind="range", args=ends(joint))
            form = form.exchanged({joint.symbol: joint.symbol}, [line], density)
        else:
            independent, value = from_independent(joint)
            form = form.exchanged({joint.symbol: value}, [independent])
    return form


def initial_form(problem: Problem) -> Form:
    symbols = tuple(var(variable.name, variable.size) for variable in problem.variables)
    form = Form(
        variables=problem.variables,
        outputs=tuple(problem.outputs.values()),
        observed=tuple(histogram.expression for histogram in problem.histograms),
        point=symbols,
        cut=problem.cut,
        auxiliary=len(problem.outputs) - len(problem.reported),
        weight=problem.weight,
        envelope=problem.envelope or ONE,
        names={**problem.names, **{symbol: symbol.value for symbol in symbols}},
        values={param.name: param.value for param in problem.params},
    ).rewritten({}, stabilised)
    form = _without_joint_laws(form, has_priors(problem))
    # Limits that are a mix of finite and infinite along a vector need a map for each element.
    mixed = [variable.name for variable in form.variables if any(map(_has_infinite_element, variable.args))]
    return _with_ascending_limits(form.unpacked(mixed))
