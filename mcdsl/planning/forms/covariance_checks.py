"""A covariance that varies may be unsound at some points, where its variable is NaN.

A comparison would hide that, by being false. So the chart that is surveyed for faults has no value there.
"""

from dataclasses import replace

from ...model.graph.expr import TRUE, all_of, call, take
from ...model.problem import Problem
from ..algebra.logic import everywhere
from .conditions import VectorConditionReader
from .facts import Facts
from .form import Form
from .whitening import from_independent


def with_covariances_checked(form: Form, problem: Problem) -> Form:
    """Conditions on the other variables can still keep the integral off such points."""
    for variable, point in zip(problem.variables, form.point, strict=True):
        if variable.kind == "multinormal" and variable.args[1].variables:
            whitened, element = from_independent(variable)[0], take(point, 0)
            is_unsound = call("ne", element, element)
            parts = VectorConditionReader(Facts(form, may_assume=False)).conjunction(form.cut)
            others = all_of(everywhere(each) for each in parts if whitened.name not in each.variables)
            cut = form.cut if form.cut is TRUE else call("or", form.cut, call("and", is_unsound, others))
            form = replace(form, cut=cut, jacobian=form.jacobian * (1 + 0 * element))
    return form
