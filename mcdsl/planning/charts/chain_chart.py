"""The chart for Markov chains: the weight's logarithm on all of space, and each output over the weight."""

from dataclasses import replace
from functools import partial

import numpy as np

from ...model.graph.expr import FALSE, ONE, Expr, product
from ...model.graph.numeric import evaluate
from ...model.problem import Problem, Variable
from ..forms.distributions import ends
from ..forms.form import Form, initial_form
from ..forms.placement import place
from ..forms.priors import counted_factors, has_priors
from ..forms.unit_probes import fitted_units
from .chart import ChainChart, LogTerm, assemble
from .mode_charts import free_spot, log_size, unbounded_chart

FEW_VALUES = 16  # among so many, a fresh value is as good a proposal as a neighbouring one


def _over(output: Expr, weight: Expr) -> Expr:
    """With the factors that they share cancelled."""
    (top, bottom), (weight_top, weight_bottom) = counted_factors(output), counted_factors(weight)
    above, below = top + weight_bottom, bottom + weight_top
    return product((above - below).elements()) / product((below - above).elements())


def with_priors_in_weight(form: Form) -> Form:
    """The weight's variables become plain ranges, and their distributions multiply it.

    So do those of the variables that these distributions use, as in a hierarchical model.
    """
    names = set(form.weight.variables)
    for variable in reversed(form.variables):
        if variable.name in names:
            names |= {name for arg in variable.args for name in arg.variables}
    dense = replace(form, jacobian=ONE).with_densities(names)
    outputs = tuple(each * dense.jacobian for each in dense.outputs)
    return replace(dense, outputs=outputs, weight=dense.weight * dense.jacobian, jacobian=form.jacobian)


def _value_count(form: Form, variable: Variable) -> float:
    low, high = ends(variable)
    if not variable.is_discrete or low.variables or high.variables:
        return np.inf
    return float(np.max(evaluate(high - low + 1, form.values)))


def _weight_and_ratios(problem: Problem) -> Form:
    """Every variable is a plain range. Chains follow `weight * jacobian`, and the outputs are ratios."""
    form = initial_form(problem)
    if not has_priors(problem):
        form = form.with_densities(form.weight.variables)
    ratios = tuple(_over(output * form.jacobian, form.weight) for output in form.outputs)
    form = replace(form, outputs=ratios, jacobian=ONE)
    return form.with_densities([variable.name for variable in form.variables])


def chain_chart(problem: Problem) -> ChainChart:
    form = _weight_and_ratios(problem)
    followed = replace(form, outputs=(form.weight,), auxiliary=0)
    placed = place(form, partial(free_spot, has_density=True), fitted_units(followed))
    unweighted = replace(placed, form=replace(placed.form, jacobian=ONE))
    every_axis = [spot.x for spot in placed.spots.values()]
    chart, axes = assemble([(form, unweighted)], also_used=every_axis, description="Markov chains")
    logarithm = log_size(placed.form.weight, waves=()) + log_size(placed.form.jacobian)
    written = initial_form(problem)
    counts = {row: _value_count(written, v) for v in written.variables for row in axes.rows[v.name]}
    density = LogTerm(0, axes(logarithm), axes(placed.form.cut), (), (), FALSE)
    searched = unbounded_chart(followed, placed, replace(chart, denominators=()), axes)
    discrete = tuple(row for v in written.variables if v.is_discrete for row in axes.rows[v.name])
    return ChainChart(
        **vars(replace(searched, terms=(density,)) if discrete else searched),
        density=density,
        discrete_axes=discrete,
        is_lattice=max(counts.values()) <= FEW_VALUES,
        is_binary=max(counts.values()) <= 2,
    )
