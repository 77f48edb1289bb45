"""Variables of whole numbers, for the code that sums or samples them.

The transforms ignore sets of measure zero, such as k == 0, so none of them may be shown a discrete variable.
"""

from dataclasses import replace

from ...model.graph.expr import ONE, ZERO, Expr, call
from ...model.laws.functions import in_support, log_density_at
from ...model.laws.law import MINUS_INFINITY
from ...model.laws.table import LAWS
from ...model.problem import Variable
from ..algebra.logic import everywhere
from .distributions import discrete_draw
from .form import Form

TAIL_SHAPE = 4  # of a Pareto density: heavier than any count's tail, yet it seldom overflows an integrand


def discrete_variables(form: Form) -> list[Variable]:
    return [variable for variable in form.variables if variable.is_discrete]


def as_continuous(form: Form) -> Form:
    """Each discrete variable as the quantile at a logistic one, which keeps the digits of both tails."""
    for name in [variable.name for variable in discrete_variables(form)]:
        variable = form.variable(name)
        latent = Variable(f"logit of {name}", variable.size, "logistic", (ZERO, ONE))
        u, v = (1 / (1 + call("exp", side)) for side in (-latent.symbol, latent.symbol))
        value, jacobian, inside = discrete_draw(variable, u, v)
        form = form.exchanged({variable.symbol: value}, [latent], jacobian)
        form = replace(form, cut=call("and", form.cut, inside))
    return form


def at_value(form: Form, variable: Variable, value: Expr, new: list[Variable], jacobian: Expr = ONE) -> Form:
    """One term of the sum over a variable. A value that cannot occur is cut, and so never evaluated."""
    log_chance = log_density_at(LAWS[variable.kind], value, variable.args)
    chance = call("exp", call("sum", log_chance))
    form = form.exchanged({variable.symbol: value}, new, jacobian * chance)
    if log_chance.variables and not value.variables:  # a cut in continuous variables would count as a jump
        is_possible = everywhere(in_support(LAWS[variable.kind], value, variable.args))
    else:
        is_possible = everywhere(call("ne", log_chance, MINUS_INFINITY))
    return replace(form, cut=call("and", is_possible, form.cut))


def tail_beyond(name: str, size: int, count: Expr) -> tuple[Variable, Expr]:
    """A variable whose floor is `count` or more, and the Jacobian that turns its mean into a sum."""
    tail = Variable(name, size, "pareto", (count, ONE * TAIL_SHAPE))
    return tail, (tail.symbol / count) ** (TAIL_SHAPE + 1) * (count / TAIL_SHAPE)


def endless_count(variable: Variable, tail: float) -> Expr:
    """How many values from 0 leave out no more than this chance."""
    quantile = LAWS[variable.kind].quantile
    assert quantile
    return quantile(ONE, ONE * tail, variable.args) + 1
