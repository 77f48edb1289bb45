"""Reverse mode: the gradient of one number by any count of others, for the cost of a few evaluations
(Griewank and Walther 2008, Evaluating Derivatives, chapters 3 and 4).

The adjoint `a` of a complex node `z` is such that the result changes by re(a * dz).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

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
    spread,
    stack,
    stand_in,
    take,
    total,
    walk,
    whole,
)
from ..graph.interpolation import MOST_VARYING_KNOTS, slopes_by_value
from ..graph.matrices import inv, matrix
from ..graph.recurrences import PASS, recurrence, recurrence_in
from ..graph.shapes import Type
from . import rules
from .rules import multiplied, reversed_vector, summed, through, transposed
from .tapes import as_state, operands_at, row_at

Shares = Iterator[tuple[Expr, Expr]]  # an argument, and what is added to its adjoint
Picks = Sequence[tuple[Expr, Expr]]  # a `take`, and its adjoint


def gradient(root: Expr, symbols: Sequence[Expr]) -> list[Expr]:
    """Of a real scalar, by each of these variables or parameters, with its size. Loops stay loops.

    A jump counts as flat, and a kink takes the slope of one side. Raises `NotDifferentiable`.
    """
    assert not root.size and not root.is_complex
    adjoints = _Sweep([(root, ONE)], symbols).adjoints
    return [spread(adjoints.get(symbol, ZERO), symbol.size) for symbol in symbols]


class _Sweep:
    def __init__(self, seeds: Sequence[tuple[Expr, Expr]], symbols: Iterable[Expr]) -> None:
        nodes = list(walk(*(root for root, _ in seeds), stop=rules.is_flat))
        self._active = set(symbols)
        for node in nodes:
            if not rules.is_flat(node) and not self._active.isdisjoint(node.args):
                self._active.add(node)
        self.adjoints: dict[Expr, Expr] = {}
        self._picks: dict[Expr, list[tuple[Expr, Expr]]] = defaultdict(list)
        self._optional: set[Expr] = set()  # below a choice, where a value that is not taken may be NaN
        for root, adjoint in seeds:
            self._add(root, adjoint)
        for node in reversed(nodes):
            if node in self._picks:
                self._add(node, _scattered(self._picks[node], node.size))
            if node in self.adjoints and node.args:
                self._pass_on(node, self.adjoints[node])

    def _add(self, node: Expr, share: Expr) -> None:
        if node in self._active and share is not ZERO:
            self.adjoints[node] = self.adjoints.get(node, ZERO) + (
                share if node.is_complex else call("re", share)
            )

    def _pass_on(self, node: Expr, adjoint: Expr) -> None:
        if node in self._optional or rules.choice(node) or node.op in ("least", "greatest", "lookup"):
            self._optional.update(node.args)
        if node.op == "take":
            self._picks[node.args[0]].append((node, adjoint))
        elif node.operation.kind == "elementwise":
            for arg, share in self._of_elementwise(node, adjoint):
                self._add(arg, share if arg.size else summed(share, node.size))
        else:
            is_matrix = node.op in ("product", "det", "inv", "solve", "cholesky")
            rule = _of_recurrence if node.op == "recurrence" else _of_matrices if is_matrix else _along_vector
            for arg, share in rule(node, spread(adjoint, node.size), self._active):
                is_guarded = node in self._optional and not node.size
                self._add(arg, rules.where_changed(adjoint, share) if is_guarded else share)

    def _of_elementwise(self, node: Expr, adjoint: Expr) -> Shares:
        first = node.args[0]
        if picked := rules.choice(node):
            condition, a, b = picked
            yield a, call("if", condition, adjoint, ZERO)
            yield b, call("if", condition, ZERO, adjoint)
        elif node.op in ("re", "im", "conj"):
            yield first, -1j * adjoint if node.op == "im" else call("conj", adjoint)
        elif node.op == "abs" and first.is_complex:
            yield first, call("if", call("eq", node, ZERO), ZERO, adjoint * call("conj", first) / node)
        else:
            is_guarded = node in self._optional and node.op not in ("add", "sub", "neg")
            for k, arg in enumerate(node.args):
                if arg in self._active:
                    share = through(node, k, adjoint)
                    yield arg, rules.where_changed(adjoint, share) if is_guarded else share


def _scattered(picks: Picks, size: int) -> Expr:
    """All that is picked from one vector goes back at once, so that n picks do not cost n^2."""
    shares = stack([*(spread(adjoint, node.size) for node, adjoint in picks), ZERO])
    sources: dict[int, list[int]] = defaultdict(list)
    targets = (k for node, _ in picks for k in (node.value if node.size else [node.value]))
    for source, target in enumerate(targets):
        sources[target].append(source)
    depth = max(map(len, sources.values()))
    if depth > len(sources):
        sums = stack([*(call("sum", take(shares, own)) for own in sources.values()), ZERO])
        places = {target: k for k, target in enumerate(sources)}
        return take(sums, [places.get(k, len(places)) for k in range(size)])
    nothing = shares.size - 1
    return total(
        take(shares, [sources[k][layer] if layer < len(sources[k]) else nothing for k in range(size)])
        for layer in range(depth)
    )


def _of_running_product(node: Expr, adjoint: Expr) -> Expr:
    """By a loop from the end, since a factor may be 0."""
    state = stand_in("$running adjoint", Type("complex" if node.is_complex else "real"))
    later = rules.delayed(reversed_vector(node.args[0]), ZERO)
    following = state * lookup(later, PASS) + lookup(reversed_vector(adjoint), PASS)
    sums = recurrence(node.size, {state: as_state(ZERO, state)}, [following], [0], ["d_product"])
    return rules.delayed(node, ONE) * reversed_vector(sums)


def _along_vector(node: Expr, adjoint: Expr, active: set[Expr]) -> Shares:
    vector = node.args[0]
    match node.op:
        case "matrix" | "sum":
            yield vector, adjoint
        case "stack":
            start = 0
            for arg in node.args:
                yield arg, take(adjoint, range(start, start + arg.size) if arg.size else start)
                start += arg.size or 1
        case "lookup" if vector in active:
            count = node.size or 1
            places = const([k + 1 for k in range(vector.size) for _ in range(count)])
            is_read = call("lt", call("abs", take(node.args[1], [*range(count)] * vector.size) - places), 0.5)
            yield vector, multiplied(call("number", is_read), adjoint, vector.size, count, 1)
        case "lookup":
            pass
        case "spline_slopes" if vector not in active and node.size <= MOST_VARYING_KNOTS:
            yield node.args[1], multiplied(slopes_by_value(vector), adjoint, node.size, node.size, 1)
        case "matmul":
            yield vector, matmul(zip(*node.matrix, strict=True), adjoint)
        case "cumsum":
            yield vector, reversed_vector(call("cumsum", reversed_vector(adjoint)))
        case "prod":
            yield vector, adjoint * rules.products_of_others(vector)
        case "cumprod":
            yield vector, _of_running_product(node, adjoint)
        case "least" | "greatest":
            attains, ties = rules.shares_of_extreme(node)
            yield vector, call("if", attains, adjoint / ties, ZERO)
        case "sort":
            yield vector, multiplied(adjoint, rules.sorting_matrix(vector), 1, node.size, node.size)
        case _:
            raise rules.no_rule(node)


def _of_matrices(node: Expr, adjoint: Expr, active: set[Expr]) -> Shares:
    a, n = node.args[0], node.dimensions[0]
    if node.op == "product":
        b, (_, inner, columns) = node.args[1], node.dimensions
        if a in active:
            yield a, multiplied(adjoint, transposed(b, inner, columns), n, columns, inner)
        if b in active and columns == 1:  # as a row, so that a large table need not be transposed
            yield b, multiplied(adjoint, a, 1, n, inner)
        elif b in active:
            yield b, multiplied(transposed(a, n, inner), adjoint, inner, n, columns)
    elif node.op == "solve":
        columns = node.dimensions[1]
        back = whole("solve", (transposed(a, n, n), adjoint), node.dimensions, node.size)
        yield node.args[1], back
        yield a, -multiplied(back, transposed(node, n, columns), n, columns, n)
    elif node.op == "inv":
        turned = transposed(node, n, n)
        yield a, -multiplied(multiplied(turned, adjoint, n, n, n), turned, n, n, n)
    elif node.op == "det":
        yield a, adjoint * node * transposed(entries_of(inv(matrix(a, n, n))), n, n)
    else:
        inverse = entries_of(inv(matrix(node, n, n)))
        half = multiplied(transposed(node, n, n), adjoint, n, n, n) * rules.lower_half(n)
        yield a, multiplied(multiplied(transposed(inverse, n, n), half, n, n, n), inverse, n, n, n)


def _of_recurrence(node: Expr, adjoint: Expr, active: set[Expr]) -> Shares:
    """A loop from the last step to the first, which reads the history."""
    loop = recurrence_in(node)
    args = dict(zip(loop.stand_ins, node.args, strict=True))
    wanted = [*loop.states, *(each for each in (*loop.series, *loop.fixed) if args[each] in active)]
    carried = {each: stand_in(f"$adjoint {each.name}", each.type) for each in wanted}
    arriving = {state: stand_in(f"$arriving {state.name}", state.type) for state in loop.states}
    seeds = [(after, arriving[state]) for state, after in zip(loop.states, loop.following, strict=True)]
    found = _Sweep(seeds, wanted).adjoints
    step = loop.steps + 1 - PASS
    operands = operands_at(node, step)
    for k, state in enumerate(loop.states):
        direct = row_at(take(adjoint, loop.history(k)), state.size, step) if k in loop.kept else ZERO
        operands[arriving[state]] = carried[state] + (direct if state.is_complex else call("re", direct))
    shares = [as_state(found.get(each, ZERO), each) for each in wanted]
    image = rewrite(shares, replacements=operands)
    following = [
        image[share] + (carried[each] if each in loop.fixed else ZERO)
        for each, share in zip(wanted, shares, strict=True)
    ]
    starts = {state: as_state(ZERO, state) for state in carried.values()}
    histories = recurrence(loop.steps, starts, following, range(len(wanted)), ["adjoint"] * len(wanted))
    stop = 0
    for each in wanted:
        width = each.size or 1
        start, stop = stop, stop + loop.steps * width
        if each in loop.series:
            yield args[each], take(histories, range(stop - 1, start - 1, -1))
        else:
            yield args[each], take(histories, range(stop - width, stop) if each.size else stop - 1)
