"""A range is split at the knots of the tables that are read along it.

The pieces lie side by side on one axis with an equal share each, so the formula does not grow with their
number. Within each, Korobov's polynomial substitution (Sloan and Joe 1994, Lattice Methods for Multiple
Integration) flattens both ends, and the integrand is then smooth across every knot. Any sorted edges give
the same integral, so a knot that is misplaced costs only accuracy.
"""

from ...model.graph.expr import ONE, ZERO, Expr, call, const, lookup, stack, var, walk, whole
from ...model.graph.interpolation import WRITTEN_CALLS, cell, steps_of
from ...model.graph.operations import Op
from ...model.problem import Variable
from ..forms.distributions import is_finite
from ..forms.form import Form

MOST_SPLIT_VARIABLES = 3  # each multiplies the variance of a point by 1.6
_INVERSES: dict[Op, Op] = {"neg": "neg", "log": "exp", "exp": "log", "cos": "acos", "sin": "asin"}


def _undone(node: Expr, targets: Expr) -> Expr | None:
    """Where its one varying argument makes a node take these values."""
    first, last = node.args[0], node.args[-1]
    is_first = bool(first.variables)
    if node.op in _INVERSES:
        return call(_INVERSES[node.op], targets)
    match node.op:
        case "add":
            return targets - (last if is_first else first)
        case "mul":
            return targets / (last if is_first else first)
        case "sub":
            return targets + last if is_first else first - targets
        case "div":
            return targets * last if is_first else first / targets
        case "pow":
            return targets ** (1 / last) if is_first else call("log", targets) / call("log", first)
        case "sqrt":
            return targets**2
        case "abs":
            return stack([-targets, targets])
        case "min" | "max":
            return stack([targets, last if is_first else first])
    return None


def _preimages(coordinate: Expr, x: Expr, knots: Expr) -> Expr | None:
    """The values of x at which a table's coordinate meets its knots, if x occurs in it just once."""
    targets: Expr | None = knots
    while targets is not None and coordinate is not x:
        varying = [arg for arg in coordinate.args if arg.variables]
        if len(varying) != 1 or coordinate.size:
            return None
        targets, coordinate = _undone(coordinate, targets), varying[0]
    return targets


def _split(form: Form, variable: Variable, knots: Expr) -> Form:
    low, high = variable.args
    is_inside = call("and", call("lt", low, knots), call("lt", knots, high))
    places = stack([low, call("if", is_inside, knots, high), high])
    edges = whole("sort", (places,), (), places.size)
    pieces = call("sum", is_inside) + 1
    t = var(f"pieces of {variable.name}")
    before = (
        call("min", cell(const(range(places.size)), pieces * t), pieces) - 1
    )  # `floor` would count as a jump
    s = pieces * t - before
    share = s**4 * (35 + s * (-84 + s * (70 - 20 * s)))
    width = lookup(steps_of(edges), before + 1)
    x = call("min", lookup(edges, before + 1) + width * share, high)
    jacobian = (140 * pieces) * width * (s * (1 - s)) ** 3
    changed = form.exchanged({variable.symbol: x}, [Variable(t.name, 0, "range", (ZERO, ONE))], jacobian)
    step = f"the range of {variable.name} split at the knots of a table"
    return changed.after(step, [call("lt", low, high)])


def _has_fixed_range(form: Form, variable: Variable) -> bool:
    if variable.kind != "range" or variable.size or not all(map(is_finite, variable.args)):
        return False
    return form.holds(call("lt", *variable.args))


def _is_split(form: Form, node: Expr) -> bool:
    table, at = node.args
    own = (each for each in form.variables if node.variables == {each.name} and _has_fixed_range(form, each))
    return any(_preimages(at, each.symbol, table) for each in own)


def beside_tables(form: Form) -> list[Expr] | None:
    """The nodes of a formula outside its interpolations, if splitting resolves every feature of those."""
    nodes = list(walk(*form.integrated, stop=WRITTEN_CALLS.__contains__))
    tables = [node for node in nodes if node in WRITTEN_CALLS and node.variables]
    if not tables or len(form.variables) > MOST_SPLIT_VARIABLES:
        return None
    for table in tables:
        _, (*_, values) = WRITTEN_CALLS[table]
        cells = [node for node in walk(table) if node.op == "cell" and node.variables]
        if values.variables or not all(_is_split(form, node) for node in cells):
            return None
    return [node for node in nodes if node not in WRITTEN_CALLS]


def knotted_form(form: Form) -> Form | None:
    cells = [node for node in walk(*form.integrated) if node.op == "cell"]
    splits = []
    for variable in form.variables if cells else ():
        own = (node.args for node in cells if node.variables == {variable.name})
        knots = [each for table, at in own if (each := _preimages(at, variable.symbol, table))]
        if knots and _has_fixed_range(form, variable):
            splits.append((variable, stack(knots)))
    for variable, places in splits[:MOST_SPLIT_VARIABLES]:
        form = _split(form, variable, places)
    return form if splits else None
