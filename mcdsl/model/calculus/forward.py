"""Forward mode: how every node changes when some of them do (Griewank and Walther 2008, Evaluating
Derivatives, chapter 3). A jump counts as flat here; `edges` finds those that move.
"""

from collections.abc import Mapping, Sequence

from ..graph.expr import (
    ONE,
    ZERO,
    Expr,
    call,
    const,
    entries_of,
    lookup,
    matmul,
    rewrite,
    shaped,
    spread,
    stack,
    stand_in,
    take,
    total,
    walk,
    whole,
)
from ..graph.matrices import inv, matrix
from ..graph.recurrences import PASS, recurrence, recurrence_in
from ..graph.shapes import Type
from . import rules
from .rules import multiplied, summed, through, times, transposed
from .tapes import as_state, operands_at

Seeds = Mapping[Expr, Expr]


class Tangents:
    """The rate of change of any node, given those of the seeds. A seed need not be a leaf.

    A vector's may be a scalar, which stands for copies. It is `ZERO` if no seed reaches the node.
    """

    def __init__(self, seeds: Seeds) -> None:
        self._known, self._seeded = dict(seeds), set(seeds)

    def __call__(self, root: Expr) -> Expr:
        for node in walk(root, stop=self._is_settled):
            if node not in self._known:
                is_still = rules.is_flat(node) or all(self._known[arg] is ZERO for arg in node.args)
                self._known[node] = ZERO if is_still else self._rule(node)
        return self._known[root]

    def whole(self, root: Expr) -> Expr:
        """With the node's own shape."""
        return shaped(spread(self(root), root.size), root.type.shape)

    def _is_settled(self, node: Expr) -> bool:
        return node in self._known or rules.is_flat(node)

    def _lasting(self, condition: Expr) -> Expr:
        """An equality picks a special case, whose formula has the right slope only while it stays equal."""
        image: dict[Expr, Expr] = {}
        for node in walk(condition, stop=lambda part: part.op not in ("and", "or", "not")):
            if node.op in ("eq", "ne"):
                drift = call(node.op, self(node.args[0]), self(node.args[1]))
                image[node] = call("and" if node.op == "eq" else "or", node, drift)
            else:
                is_logic = node.op in ("and", "or", "not")
                image[node] = call(node.op, *(image[arg] for arg in node.args)) if is_logic else node
        return image[condition]

    def _relative(self, root: Expr) -> Expr | None:
        """The change in the logarithm of a product of exponentials and of factors that are one number."""
        found: dict[Expr, Expr] = {}
        for node in walk(root, stop=lambda part: part.op not in ("mul", "div") or not part.size):
            if node.op == "exp" and node.args[0] in self._known:
                found[node] = self._known[node.args[0]]
            elif node.op in ("mul", "div") and node.size:
                found[node] = call("add" if node.op == "mul" else "sub", *map(found.__getitem__, node.args))
            elif self(node) is ZERO or not (node.size or node.variables):
                found[node] = ZERO if self(node) is ZERO else self(node) / node
            else:
                return None
        return None if any(node in self._seeded for node in found if node.args) else found[root]

    def _rule(self, node: Expr) -> Expr:
        changes = [self._known[arg] for arg in node.args]
        if picked := rules.choice(node):
            condition, a, b = picked
            first, second = self._known[a], self._known[b]
            return first if first is second else call("if", self._lasting(condition), first, second)
        if node.op in ("prod", "cumprod") and (relative := self._relative(node.args[0])):
            each = spread(relative, node.args[0].size)
            return node * call("sum" if node.op == "prod" else "cumsum", each)
        if node.op == "recurrence":
            return _of_recurrence(node, changes)
        if node.operation.kind == "elementwise":
            return _of_elementwise(node, changes)
        if node.op in ("product", "det", "inv", "solve", "cholesky"):
            return _of_matrices(node, changes)
        return _along_vector(node, changes)


def _of_elementwise(node: Expr, changes: Sequence[Expr]) -> Expr:
    if node.op in ("re", "im", "conj"):
        return call(node.op, changes[0])
    if node.op == "abs" and node.args[0].is_complex:
        effect = call("re", call("conj", node.args[0]) * changes[0]) / node
        return call("if", call("eq", node, ZERO), ZERO, effect)
    return total(through(node, k, change) for k, change in enumerate(changes) if change is not ZERO)


def _of_running_product(node: Expr, change: Expr) -> Expr:
    """By a loop, since a factor may be 0."""
    [factors] = node.args
    state = stand_in("$running change", Type(node.type.element))
    fresh = rules.delayed(node, ONE) * change
    following = state * lookup(factors, PASS) + lookup(fresh, PASS)
    return recurrence(node.size, {state: as_state(ZERO, state)}, [following], [0], ["d_product"])


def _along_vector(node: Expr, changes: Sequence[Expr]) -> Expr:
    vector, change = node.args[0], changes[0]
    match node.op:
        case "matrix":
            return change
        case "take":
            return take(change, node.picked)
        case "stack":
            return stack(spread(each, arg.size) for arg, each in zip(node.args, changes, strict=True))
        case "lookup":  # the index is a whole number, so it is flat
            return lookup(change, node.args[1]) if change.size else change
        case "matmul":
            return matmul(node.matrix, spread(change, vector.size))
        case "spline_slopes" if change is ZERO:  # they are linear in the values
            return whole(node.op, (vector, spread(changes[1], node.size)), (), node.size)
        case "sum":
            return summed(change, vector.size)
        case "cumsum":
            return call("cumsum", change) if change.size else change * const(range(1, node.size + 1))
        case "prod":
            return call("sum", rules.products_of_others(vector) * change)
        case "cumprod":
            return _of_running_product(node, change)
        case "least" | "greatest" | "sort" if not change.size:
            return change
        case "least" | "greatest":
            attains, count = rules.shares_of_extreme(node)
            return call("sum", call("if", attains, change, ZERO)) / count
        case "sort":
            return multiplied(rules.sorting_matrix(vector), change, node.size, node.size, 1)
    raise rules.no_rule(node)


def _of_matrices(node: Expr, changes: Sequence[Expr]) -> Expr:
    a, change = node.args[0], changes[0]
    if node.op == "product":
        shape = node.dimensions
        return multiplied(change, node.args[1], *shape) + multiplied(a, changes[1], *shape)
    n = node.dimensions[0]
    if node.op == "solve":
        columns = node.dimensions[1]
        residual = spread(changes[1] - multiplied(change, node, n, n, columns), node.size)
        return whole("solve", (a, residual), node.dimensions, node.size)
    if node.op == "inv":
        return -multiplied(multiplied(node, change, n, n, n), node, n, n, n)
    if node.op == "det":
        return times(call("sum", transposed(entries_of(inv(matrix(a, n, n))), n, n) * change), node)
    inverse = entries_of(inv(matrix(node, n, n)))
    whitened = multiplied(multiplied(inverse, change, n, n, n), transposed(inverse, n, n), n, n, n)
    return multiplied(node, whitened * rules.lower_half(n), n, n, n)


def _of_recurrence(node: Expr, changes: Sequence[Expr]) -> Expr:
    """A second loop, linear in its states, which reads the history of the first."""
    loop = recurrence_in(node)
    given = dict(zip(loop.stand_ins, changes, strict=True))
    seeds = {each: stand_in(f"$d{each.name}", each.type) for each in given if given[each] is not ZERO}
    while True:
        tangent = Tangents(seeds)
        pairs = zip(loop.states, loop.following, strict=True)
        reached = [state for state, after in pairs if state not in seeds and tangent(after) is not ZERO]
        if not reached:
            break
        seeds |= {state: stand_in(f"$d{state.name}", state.type) for state in reached}
    moving = [k for k, state in enumerate(loop.states) if state in seeds]
    kept = [k for k in loop.kept if k in moving]
    if not kept:
        return ZERO
    operands = operands_at(node, PASS)
    for each in (*loop.series, *loop.fixed):
        if each in seeds:
            is_by_step = each in loop.series and given[each].size
            operands[seeds[each]] = (
                lookup(given[each], PASS) if is_by_step else spread(given[each], each.size)
            )
    steps = [as_state(tangent(loop.following[k]), loop.states[k]) for k in moving]
    image = rewrite(steps, replacements=operands)
    histories = recurrence(
        loop.steps,
        {seeds[loop.states[k]]: as_state(changes[k], loop.states[k]) for k in moving},
        [image[step] for step in steps],
        [moving.index(k) for k in kept],
        [f"d_{loop.labels[k]}" for k in moving],
    )
    if len(kept) == len(loop.kept):
        return histories
    rows = iter(range(histories.size))
    picked = [next(rows) if k in kept else histories.size for k in loop.kept for _ in loop.history(k)]
    return take(stack([histories, ZERO]), picked)
