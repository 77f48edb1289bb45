"""A sum over a few whole numbers, written out as one integral for each value.

This is Rao-Blackwellisation (Casella and Robert 1996, Biometrika 83). An endless range is not truncated:
its far values are one more term, which is sampled, so that all they hold is in the value and its error.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import FALSE, ONE, ZERO, Expr, call, const, walk
from ...model.graph.numeric import evaluate
from ...model.laws.table import LAWS
from ...model.problem import Variable
from ..forms.discrete import at_value, discrete_variables, endless_count, tail_beyond
from ..forms.distributions import ends, is_finite
from ..forms.form import LOG_GAMMA_ROUND_OFF, Form
from ..forms.placement import CORNER_POINTS, example_points

MOST_SUMMED_TERMS = 128  # each is written out, and evaluated at every point
MOST_SUMMED_OPERATIONS = 6000  # in all of them, to keep compiling quick
SAMPLED_TAIL = 1e-12  # the chance of the far values; their sampling error is a small part of that
EXAMPLE_MEANS = 64  # of a count whose mean depends on other variables; the largest sets its far values


class Terms(NamedTuple):
    """Forms over like-named variables in one order, which add up to the integral."""

    exact: list[Form]  # without discrete variables
    tails: list[Form]


def _values(form: Form, variable: Variable) -> tuple[Form, range] | None:
    """Those that get a term each, and the form with what that requires of the parameters."""
    first, last = ends(variable)
    if not is_finite(last):
        count = endless_count(variable, SAMPLED_TAIL)
        examples = example_points(form, EXAMPLE_MEANS) if count.variables else {}
        typical = {name: points[..., CORNER_POINTS:] for name, points in examples.items()}
        most = np.max(evaluate(count, {**form.values, **typical}))
        return (form, range(int(most))) if np.isfinite(most) else None
    if first.variables or last.variables:
        return None
    low, high = (float(evaluate(end, form.values)) for end in (first, last))
    if not np.isfinite(high - low):
        return None
    within = [call("le", low, first), call("le", last, high)]
    return form.after(form.steps[-1], within), range(int(low), int(high) + 1)


def _round_off_in_chances(variable: Variable, count: int) -> Expr:
    """Constant log-gammas of up to n log n cancel in the logarithm of a chance."""
    return const(LOG_GAMMA_ROUND_OFF * count * math.log(count + 1) if LAWS[variable.kind].shapes else 0)


def _tail(form: Form, variable: Variable, count: int) -> Form:
    tail, jacobian = tail_beyond(variable.name, 0, const(count))
    return at_value(form, variable, call("floor", tail.symbol), [tail], jacobian)


def _like_named(terms: Terms, order: list[str]) -> Terms:
    """Each gets the variables that only others have, as idle ones."""
    sizes = {v.name: v.size for form in (*terms.exact, *terms.tails) for v in form.variables}
    idle = [Variable(name, sizes[name], "uniform", (ZERO, ONE)) for name in order if name in sizes]

    def padded(form: Form) -> Form:
        own = {variable.name: variable for variable in form.variables}
        return replace(form, variables=tuple(own.get(each.name, each) for each in idle))

    return Terms(list(map(padded, terms.exact)), list(map(padded, terms.tails)))


def summed_terms(form: Form) -> Terms | None:
    """None if there are too many. A histogram needs one value of each variable at a point."""
    discrete = discrete_variables(form)
    operations = sum(1 for node in walk(*form.integrated, *form.arguments) if node.variables)
    most = min(MOST_SUMMED_TERMS, MOST_SUMMED_OPERATIONS // max(operations, 1))
    if form.observed or 2 ** sum(variable.size or 1 for variable in discrete) > most:
        return None
    names = [variable.name for variable in discrete]
    form = form.after(f"summed over {', '.join(names)}")
    form = form.unpacked(names)
    exact = [form]
    tails: list[Form] = []
    for name in [variable.name for variable in discrete_variables(form)]:
        outer, exact = exact, []
        for each in outer:
            variable = each.variable(name)
            found = _values(each, variable)
            if not found or len(exact) + len(tails) + len(found[1]) > most:
                return None
            each, values = found
            each = each.with_round_off(_round_off_in_chances(variable, len(values)))
            exact += [at_value(each, variable, const(value), []) for value in values]
            if not is_finite(ends(variable)[1]):
                tails.append(_tail(each, variable, len(values)))
        # A term that is cut away still says for which parameters the others are all that there is.
        requires = tuple(dict.fromkeys(c for each in (*outer, *exact) for c in each.requires))
        exact = [replace(each, requires=requires) for each in exact if each.cut is not FALSE]
    return _like_named(Terms(exact, tails), [v.name for v in form.variables]) if exact else None
