"""A loop as one node of the graph.

The node's arguments are the starting states, then the series, of which each step reads one element, and then
whatever else the steps read. The step is a graph of its own, whose only leaves are numbers and stand-ins for
those arguments. So a walk or a substitution need never look inside it.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from .computing import Numbers, computed
from .expr import Expr, as_number, const, rewrite, spread, stand_in, walk, whole
from .shapes import REAL, Element

PASS = stand_in("$pass", REAL)  # which step is being taken, counted from 1


@dataclass(frozen=True)
class Recurrence:
    """The node's value is the history of each `kept` state, end to end, without its starting value."""

    steps: int
    states: tuple[Expr, ...]
    series: tuple[Expr, ...]
    fixed: tuple[Expr, ...]
    following: tuple[Expr, ...]  # what each state becomes
    kept: tuple[int, ...]
    labels: tuple[str, ...]  # the user's name for each state
    skipped: int = 0  # the first steps, which a kernel may leave out of the histories

    @property
    def stand_ins(self) -> tuple[Expr, ...]:
        """One for each argument of the node."""
        return (*self.states, *self.series, *self.fixed)

    @property
    def element(self) -> Element:
        return "complex" if any(self.states[k].is_complex for k in self.kept) else "real"

    @property
    def layout(self) -> tuple[int, int, int, int, tuple[int, ...]]:
        """As `run_recurrence` takes it."""
        return self.steps, self.skipped, len(self.states), len(self.series), self.kept

    @cached_property
    def nodes(self) -> list[Expr]:
        """The work of one step, each node after its arguments."""
        return [node for node in walk(*self.following) if node.op != "var"]

    @property
    def calls(self) -> int:
        """Of numpy, over all the steps."""
        return self.steps * len(self.nodes)

    def step(self, *operands: Numbers) -> list[Numbers]:
        values = dict(zip(self.stand_ins, operands, strict=True))
        for node in self.nodes:
            values[node] = computed(node.op, node.value, [values[arg] for arg in node.args], False)
        return [values[each] for each in self.following]

    def history(self, state: int) -> range:
        """Where a kept state's history stands in the node's value."""
        lengths = [(self.steps - self.skipped) * (self.states[k].size or 1) for k in self.kept]
        place = self.kept.index(state)
        return range(sum(lengths[:place]), sum(lengths[: place + 1]))


def recurrence_in(node: Expr) -> Recurrence:
    assert isinstance(node.value, Recurrence)
    return node.value


def has_jump(node: Expr) -> bool:
    """Whether this node itself can be discontinuous across a surface."""
    parts = recurrence_in(node).nodes if node.op == "recurrence" else [node]
    return any(part.operation.jumps for part in parts)


def goes_by_elements(root: Expr, counter: Expr) -> bool:
    """Whether a vector can be put in the place of the counter, to give the value at each of its elements."""

    def is_free(node: Expr) -> bool:
        return counter.name not in node.variables

    for node in walk(root, stop=is_free):
        is_plain = node.operation.kind == "elementwise" or (
            node.op in ("lookup", "cell") and is_free(node.args[0])
        )
        if not (is_free(node) or node is counter or (is_plain and not node.size)):
            return False
    return True


def recurrence(
    steps: int,
    starts: Mapping[Expr, Expr],
    following: Sequence[Expr],
    kept: Sequence[int],
    labels: Sequence[str],
) -> Expr:
    """`starts` has a stand-in for each state, and its starting value, of the same type.

    `following` may use those, `PASS`, and anything outside. What uses no state is taken out of the loop, and
    computed for all steps at once.
    """
    own = frozenset(state.name for state in starts)

    def is_outside(node: Expr) -> bool:
        return not node.variables & own and goes_by_elements(node, PASS)

    outside = [node for node in walk(*following, stop=is_outside) if is_outside(node)]
    varying = [node for node in outside if PASS.name in node.variables]
    steady = [node for node in outside if node not in varying and (node.op != "const" or node.size)]
    at_once = rewrite(varying, replacements={PASS: const(range(1, steps + 1))})
    states = {state: stand_in(f"$state{k}", state.type) for k, state in enumerate(starts)}
    series = {node: stand_in(f"$series{k}", as_number(node).type) for k, node in enumerate(varying)}
    fixed = {node: stand_in(f"$fixed{k}", as_number(node).type) for k, node in enumerate(steady)}
    image = rewrite(following, replacements=states | series | fixed)
    loop = Recurrence(
        steps=steps,
        states=tuple(states.values()),
        series=tuple(series.values()),
        fixed=tuple(fixed.values()),
        following=tuple(image[each] for each in following),
        kept=tuple(kept),
        labels=tuple(labels),
    )
    rows = [spread(at_once[node], steps) for node in varying]
    return whole("recurrence", (*starts.values(), *rows, *steady), loop, loop.history(kept[-1]).stop)
