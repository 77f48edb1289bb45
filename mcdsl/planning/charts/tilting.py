"""Nested limits crowd a simplex's volume into one corner of the cube. A power of each axis evens it out.

Where the Jacobian holds u^k, that axis is drawn from the density (k + 1) u^k by inversion. On a simplex this
is the stick-breaking construction of the uniform distribution from beta variables.
"""

from collections import Counter

from ...model.graph.expr import Expr, call
from ..algebra.terms import quotient_parts
from ..forms.form import Form
from ..forms.placement import Site, Spot, cube_symbols, place, plain_spot
from ..forms.unit_probes import fitted_units
from .chart import Chart, assemble

LEAST_POWER = 3  # milder Jacobians are smoother than the map that would remove them


def _root(u: Expr, v: Expr, degree: int) -> tuple[Expr, Expr]:
    """u^(1/degree) and its complement."""
    log = call("if", call("lt", u, 0.5), call("log", u), call("log1p", -v)) / degree
    return call("exp", log), -call("expm1", log)


def tilted_chart(form: Form) -> Chart | None:
    powers = Counter(quotient_parts(place(form).form.jacobian).top)
    symbols = [symbol for variable in form.variables for symbol in cube_symbols(variable)]
    if all(powers[symbol] < LEAST_POWER for symbol in symbols):
        return None

    def placer(site: Site) -> Spot:
        degree = 1 + max(powers[site.u], powers[site.v])
        if degree == 1:
            return plain_spot(site)
        if powers[site.u] > powers[site.v]:
            u, v = _root(site.u, site.v, degree)
            root = u
        else:
            v, u = _root(site.v, site.u, degree)
            root = v
        spot = plain_spot(site._replace(u=u, v=v))
        jacobian = spot.jacobian / degree
        for _ in range(degree - 1):
            jacobian /= root  # one by one, to cancel against the later widths
        return spot._replace(jacobian=jacobian)

    form = form.after("nested ranges sampled evenly")
    return assemble([(form, place(form, placer, fitted_units(form)))])[0]
