"""A range is cut at the kinks, jumps and singularities inside it, which then lie at the ends of pieces."""

from dataclasses import replace

import numpy as np

from ...model.graph.expr import FALSE, TRUE, ZERO, Expr, call, const, walk
from ...model.graph.numeric import evaluate
from ...model.problem import Variable
from ..algebra.polynomials import quadratic, tidied
from ..algebra.terms import is_positive, number_in
from ..forms.distributions import is_finite
from ..forms.enclosure import never_above
from ..forms.form import Form
from ..forms.placement import example_points
from ..forms.singularities import singular_factors

MOST_PIECES = 8
MOST_SWITCHES = 40
FURTHEST_SPLIT = 100.0


def _switches(form: Form) -> dict[Expr, Expr]:
    """Nodes that are not smooth, each with what changes sign there."""
    found = {
        factor: factor for factor in singular_factors(form.integrated) if factor.op in ("add", "sub", "var")
    }
    # A pole at one point, as of 1 / (exp(x^2 + y^2) - 1), is where the arguments of even functions vanish.
    poles = [each for each in singular_factors(form.integrated, poles_only=True) if not is_positive(each)]
    for node in walk(*poles):
        if node.op in ("cos", "sin") or (node.op == "pow" and number_in(node.args[1]) == 2):
            found[node.args[0]] = node.args[0]
    for node in walk(*form.integrated):
        if node.op in ("abs", "sign") and not node.args[0].is_complex:
            found[node] = node.args[0]
        elif node.op in ("lt", "le", "min", "max"):
            found[node] = node.args[0] - node.args[1]
    return {node: edge for node, edge in found.items() if node.variables and not node.size}


def _decided(node: Expr, edge: Expr, sign: int) -> Expr:
    if node is edge:
        return node
    left, right = node.args[0], node.args[-1]
    choices = {
        "abs": (-left, left),
        "sign": (const(-1), const(1)),
        "min": (left, right),
        "max": (right, left),
    }
    return choices.get(node.op, (TRUE, FALSE))[sign > 0]


def _with_range(form: Form, variable: Variable, low: Expr, high: Expr) -> Form:
    variables = tuple(replace(v, args=(low, high)) if v.name == variable.name else v for v in form.variables)
    # An empty piece has its one point on the wrong side of the switch.
    may_be_empty = any(end.op in ("min", "max") for end in (low, high))
    return replace(
        form, variables=variables, cut=call("and", form.cut, call("ne", low, high) if may_be_empty else TRUE)
    )


def _is_below(form: Form, a: Expr, b: Expr) -> tuple[bool, list[Expr]]:
    """Whether a <= b, and what that requires of the parameters."""
    condition = call("le", a, b)
    return (never_above(form, a, b), []) if condition.variables else (form.holds(condition), [condition])


def _is_remote(form: Form, root: Expr) -> bool:
    """A piece that reached so far into an infinite range would have its mass in a sliver."""
    places = evaluate(root, {**form.values, **example_points(form, 16)})
    return not np.median(abs(places)) < FURTHEST_SPLIT


def _split_once(form: Form, settled: set[Expr]) -> list[Form] | None:
    order = {variable.name: variable for variable in form.variables}
    for node, edge in list(_switches(form).items())[:MOST_SWITCHES]:
        variable = order[[name for name in order if name in edge.variables][-1]]
        line = quadratic(edge, [variable.symbol]) if variable.kind == "range" and not variable.size else None
        if node in settled or not line or max(map(len, line)) != 1 or line[0,].variables:
            continue
        slope, (low, high) = line[0,], variable.args
        rising = call("lt", ZERO, slope)
        sign = 1 if form.holds(rising) else -1
        root = ZERO if () not in line else tidied(-line[()] / slope)
        ascends, requires = _is_below(form, low, high)
        requires.append(rising if sign > 0 else call("lt", slope, ZERO))
        if not ascends or not form.holds(requires[-1]):
            continue
        (before, if_before), (after, if_after) = _is_below(form, root, low), _is_below(form, high, root)
        if before or after:
            if node is edge:
                continue
            sides, requires = (
                [(low, high, sign if before else -sign)],
                requires + (if_before if before else if_after),
            )
        else:
            if not (is_finite(low) and is_finite(high)) and _is_remote(form, root):
                continue
            clips = [("max", low, _is_below(form, low, root)), ("min", high, _is_below(form, root, high))]
            for op, end, (is_inside, needed) in clips:
                requires += needed if is_inside else []
                root = root if is_inside else call(op, end, root)
            sides = [(low, root, -sign), (root, high, sign)]
        pieces = [
            _with_range(form, variable, a, b).rewritten({node: _decided(node, edge, s)}) for a, b, s in sides
        ]
        settled |= {node} if node is edge and root.variables else set()
        step = f"the range of {variable.name} split where the integrand is not smooth"
        return [piece.after(step, requires) for piece in pieces]
    return None


def split_forms(form: Form) -> list[Form] | None:
    if form.observed or form.dimension > 6:
        return None
    form = form.unpacked([variable.name for variable in form.variables])
    done, pending, is_changed = list[Form](), [(form, set[Expr]())], False
    while pending:
        piece, settled = pending.pop(0)
        halves = _split_once(piece, settled) if len(done) + len(pending) + 2 <= MOST_PIECES else None
        if halves is None:
            done.append(piece)
        else:
            pending += [(half, set(settled)) for half in halves if half.cut is not FALSE]
            is_changed |= len(halves) > 1
    return done if is_changed and done else None
