"""What an expression stands for while it is being expanded."""

from collections.abc import Generator, Iterable, Mapping
from itertools import count
from typing import Any, NamedTuple, TypeVar

from ..graph.expr import Expr

T = TypeVar("T")
Task = Generator["Task[Any]", Any, T]
_serial_numbers = count()


class Lanes:
    """A loop whose turns are expanded all at once, its index being a vector."""

    def __init__(self, turns: int) -> None:
        self.turns = turns
        self.serial = next(_serial_numbers)


class Value(NamedTuple):
    """With `lanes`, the user sees a scalar, and `expr` has one element for each turn of that loop."""

    expr: Expr
    lanes: Lanes | None = None

    @property
    def length(self) -> int:
        """As the user sees it; 0 for a scalar."""
        return 0 if self.lanes else self.expr.size


class Step:
    """A statement of a recurrence, which is expanded once for all its turns."""

    def __init__(self, counter: Expr, turns: list[float]) -> None:
        self.counter = counter  # the stand-in for its `for` index
        self.turns = turns  # the values of that
        self.targets: list[int] = []  # the index of the element that each turn defines


class Frame(NamedTuple):
    locals: Mapping[str, Value]
    deriving: bool = False
    guarded: bool = False  # on a side of an `if` that may never be taken
    step: Step | None = None
    expecting: bool = False  # in an `expect`, where a literal may be beyond the range of floats


class Unroll(Exception):
    """That loop must be expanded one turn at a time."""

    def __init__(self, lanes: Lanes) -> None:
        self.lanes = lanes


def common_lanes(values: Iterable[Value]) -> Lanes | None:
    """Arithmetic in a graph runs along one axis, so there is room for only one loop or true vector."""
    loops, has_vector = set(), False
    for value in values:
        if value.lanes:
            loops.add(value.lanes)
        elif value.expr.size:
            has_vector = True
    if len(loops) + has_vector > 1:
        raise Unroll(min(loops, key=lambda lanes: (lanes.turns, lanes.serial)))
    return loops.pop() if loops else None


def refuse_lanes(*values: Value) -> None:
    for value in values:
        if value.lanes:
            raise Unroll(value.lanes)


def run(task: Task[T]) -> T:
    """Run a generator that yields others in place of calling them, so that depth costs no stack."""
    stack: list[Task[Any]] = [task]
    result: Any = None
    error: Exception | None = None
    while stack:
        try:
            child = stack[-1].throw(error) if error else stack[-1].send(result)
        except StopIteration as finished:
            stack.pop()
            result, error = finished.value, None
        except Exception as raised:
            stack.pop()
            if not stack:
                raise
            error = raised
        else:
            stack.append(child)
            result = error = None
    answer: T = result
    return answer
