"""Whatever the loop form can say is printed, and runs on floats, intervals and wide numbers."""

import re
from importlib import import_module

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mcdsl.codegen.helpers import HELPER_HOMES
from mcdsl.codegen.kernels import numpy_kernel, write_kernel
from mcdsl.codegen.loops.form import (
    Carried,
    Elementwise,
    Gather,
    Input,
    Join,
    Lookup,
    Loop,
    LoopForm,
    Reduce,
    SetUp,
    Value,
)
from mcdsl.codegen.loops.scheduling import scheduled
from mcdsl.model.graph.expr import call, const, matmul, param, stack, take, var, walk
from mcdsl.model.graph.functions import OPERATIONS
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.graph.shapes import REAL, Type
from mcdsl.runtime.numerics.intervals import Interval
from mcdsl.runtime.numerics.wide import Wide

POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (4, 6))
PARAMS = {"k": np.float64(1.5)}
HELPERS = {name: getattr(import_module(home), name) for name, home in HELPER_HOMES.items()}
U = var("$u", 4)


def runner(kernel):
    lines = [*kernel.constants, *kernel.statements, f"return [{', '.join(kernel.results)}]"]
    namespace = {"np": np, **HELPERS}
    exec("def kernel(p, u, v, t):\n    " + "\n    ".join(lines), namespace)  # noqa: S102

    def run(number=np.copy, buffered=False):
        buffers = [np.full((rows, 6) if rows else 6, np.nan) if buffered else None for rows in kernel.buffers]
        with np.errstate(all="ignore"):
            return namespace["kernel"](PARAMS, number(POINTS), number(1 - POINTS), buffers)

    return run


def assert_computes(kernel, *expected):
    run = runner(kernel)
    intervals = run(lambda x: Interval(x - 1e-9, x + 1e-9))
    results = zip(expected, run(), run(buffered=True), run(Wide.of), intervals, strict=True)
    for exact, fresh, buffered, wide, interval in results:
        for value in (fresh, buffered, Wide.of(wide).floats()):
            np.testing.assert_allclose(*np.broadcast_arrays(value, exact), rtol=1e-9, atol=1e-9)
        if isinstance(interval, Interval):
            assert not ((exact < interval.low) | (interval.high < exact)).any()


def test_every_helper_that_an_operation_names_has_a_home():
    named = {name for each in OPERATIONS.values() for name in (each.numpy, each.tuned)}
    assert {name for name in named if name and "." not in name} <= set(HELPER_HOMES)


def test_a_users_name_is_kept_unless_it_would_hide_a_helper():
    first, second = call("sum", U), call("prod", U)
    kernel = write_kernel([call("sin", first * second)], {first: "kernel_sin", second: "Plan"})
    assert [line.split()[0] for line in kernel.statements[:2]] == ["kernel_sin_", "Plan"]
    assert_computes(kernel, np.sin(POINTS.sum(axis=0) * POINTS.prod(axis=0)))


# Forms from graphs

ROTATION = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0]
MOVES = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (1 + b**2),
    lambda a, b: call("max", a, b),
    lambda a, b: call("if", call("lt", 0.5, take(U, 0)), a, b),
    lambda a, b: call("re", call("exp", 1j * a) * b),
    lambda a, b: call("sin", a),
    lambda a, b: -a * param("k"),
    lambda a, b: call("sum", a),
    lambda a, b: call("greatest", a),
    lambda a, b: call("cumsum", a),
    lambda a, b: call("cumprod", call("tanh", a)),
    lambda a, b: a - take(a, 1),
    lambda a, b: a + take(a, [3, 2, 1, 0]),
    lambda a, b: take(a, [2, 0, 0, 3]),
    lambda a, b: stack([take(a, 3), take(b, 0), take(U, [1, 2])]),
    lambda a, b: matmul(ROTATION, a) if a.size else a,
]
STARTS = [U, var("$v", 4), take(U, 2), const([1, -2, 0.5, 3]), call("sqrt", param("k"))]


@st.composite
def graphs(draw):
    """Parts are shared, and some are results too, so that buffers must be kept as well as reused."""
    nodes = list(STARTS)
    for move in draw(st.lists(st.sampled_from(MOVES), min_size=3, max_size=14)):
        recent = st.sampled_from(nodes[:-5:-1])
        nodes.append(move(draw(recent), draw(recent | st.sampled_from(nodes))))
    rows = [nodes[-1], *draw(st.lists(st.sampled_from(nodes), max_size=2))]
    return rows, dict.fromkeys(draw(st.lists(st.sampled_from(nodes), max_size=2)), "part")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(graphs())
def test_a_printed_kernel_agrees_with_the_evaluated_graph(graph):
    rows, names = graph
    values = {"$u": POINTS, "$v": 1 - POINTS, **PARAMS}
    assume(all(np.abs(evaluate(node, values)).max() < 100 for node in walk(*rows)))  # else round-off grows
    assert_computes(write_kernel(rows, names), *(evaluate(row, values) for row in rows))


def test_what_does_not_vary_is_set_up_and_a_matrix_has_its_shape():
    scale = call("sqrt", param("k"))
    form = scheduled([matmul(np.ones((2, 4)), U) * scale], {})
    assert [each.result.type.shape for each in form.set_up] == [(2, 4), ()]
    assert form.set_up[1].source is scale
    assert [step.op for step in form.body] == ["matmul", "mul"]


def test_cost_and_width_are_counted_by_the_element():
    kernel = write_kernel([call("sum", call("exp", U))], {})
    assert (kernel.cost, kernel.widest, kernel.buffers) == (4 * 5 + 4, 4, (4, 0))


# Forms written by hand


class Builder:
    def __init__(self):
        self.u = Value(U.type)
        self.set_up = []
        self.body = []

    def constant(self, value):
        self.set_up.append(SetUp(Value(const(value).type), const(value)))
        return self.set_up[-1].result

    def step(self, record, type, op, *operands, **fields):
        self.body.append(record(Value(type), op, operands, **fields))
        return self.body[-1].result

    def apply(self, op, *operands):
        record = Reduce if OPERATIONS[op].kind == "reduction" else Elementwise
        return self.step(record, OPERATIONS[op].result_type([each.type for each in operands]), op, *operands)

    def element(self, vector, index):
        return self.step(Gather, REAL, "take", vector, picked=index)

    def lookup(self, vector, position):
        return self.step(Lookup, REAL, "take", vector, position)

    def loop(self, passes, initial, advance, with_history=False):
        outer, self.body = self.body, []
        counter = Value(REAL)
        values = [Value(each.type) for each in initial]
        following = advance(counter, *values)
        histories = [Value(Type("real", (passes,))) if with_history else None for _ in values]
        outer.append(
            Loop(
                counter, passes, tuple(map(Carried, values, initial, following, histories)), tuple(self.body)
            )
        )
        self.body = outer
        return histories if with_history else values

    def kernel(self, *results):
        return numpy_kernel(
            LoopForm((Input(self.u, "$u"),), tuple(self.set_up), tuple(self.body), results), {}
        )


def test_a_recurrence_reads_an_element_in_each_pass_and_keeps_its_history():
    b = Builder()
    shocks = b.apply("exp", b.u)
    half = b.constant(0.5)

    def advance(k, r):
        return [b.apply("add", b.apply("mul", half, r), b.lookup(shocks, k))]

    (path,) = b.loop(4, [b.constant(0)], advance, with_history=True)
    decay = np.tril(0.5 ** np.subtract.outer(range(4), range(4)))
    assert_computes(b.kernel(path), decay @ np.exp(POINTS))


def exponential_series(terms):
    b = Builder()
    x = b.apply("neg", b.element(b.u, 0))
    one = b.constant(1)

    def advance(k, total, term):
        return b.apply("add", total, term), b.apply("div", b.apply("mul", term, x), b.apply("add", k, one))

    return b.kernel(b.loop(terms, [b.constant(0), one], advance)[0])


def test_a_loop_can_compute_with_its_counter():
    assert_computes(exponential_series(20), np.exp(-POINTS[0]))


def test_more_passes_cost_more_but_take_no_more_text_or_memory():
    short, long = exponential_series(10), exponential_series(10_000)
    assert [re.sub(r"range\(\d+\)", "", line) for line in long.statements] == [
        re.sub(r"range\(\d+\)", "", line) for line in short.statements
    ]
    assert long.buffers == short.buffers
    assert long.cost - 1 == 1000 * (short.cost - 1)


@pytest.mark.parametrize(("passes", "fibonacci"), [(9, (21, 34)), (10, (34, 55))])
def test_carried_values_change_together(passes, fibonacci):
    b = Builder()
    start = [b.element(b.u, 0), b.element(b.u, 1)]
    _, older = b.loop(passes, start[::-1], lambda k, new, old: (b.apply("add", new, old), new))
    later = b.apply("exp", start[0])  # must not take a buffer that the loop's result still holds
    assert_computes(b.kernel(older, later), fibonacci @ POINTS[:2], np.exp(POINTS[0]))


def test_loops_nest_and_carry_vectors_that_start_constant():
    b = Builder()

    def outer(i, vector):
        (power,) = b.loop(2, [vector], lambda j, inner: [b.apply("mul", inner, b.u)])
        return [b.apply("add", power, b.apply("sum", vector))]

    (result,) = b.loop(2, [b.constant([1, 2, 3, 4])], outer)
    once = np.arange(1, 5)[:, None] * POINTS**2 + 10
    assert_computes(b.kernel(result), once * POINTS**2 + once.sum(axis=0))


def test_a_loop_over_a_table_reduces_what_all_points_share():
    b = Builder()
    table = b.constant([3, 1, 4])
    x = b.element(b.u, 0)

    def advance(k, total):
        pair = b.step(Join, Type("real", (2,)), "stack", b.lookup(table, k), k)
        return [b.apply("add", total, b.apply("mul", b.apply("prod", pair), x))]

    assert_computes(b.kernel(*b.loop(3, [b.constant(0)], advance)), (0 * 3 + 1 * 1 + 2 * 4) * POINTS[0])


def test_truths_and_complex_numbers_are_carried():
    b = Builder()
    barrier = b.constant(0.85)
    turn = b.apply("mul", b.constant(1j), b.element(b.u, 0))

    def advance(k, alive, z):
        return b.apply("and", alive, b.apply("lt", b.lookup(b.u, k), barrier)), b.apply("mul", z, turn)

    alive, z = b.loop(4, [b.apply("lt", b.element(b.u, 0), barrier), b.constant(1 + 0j)], advance)
    kernel = b.kernel(b.apply("number", alive), b.apply("re", z))
    assert_computes(kernel, 1.0 * (POINTS.max(axis=0) < 0.85), POINTS[0] ** 4)


def test_an_index_may_differ_from_point_to_point():
    b = Builder()
    position = b.apply("floor", b.apply("mul", b.constant(4), b.element(b.u, 0)))
    kernel = b.kernel(b.lookup(b.constant([2, 3, 5, 7]), position), b.lookup(b.u, position))
    index = (4 * POINTS[0]).astype(int)
    assert len(set(index)) > 2
    assert_computes(kernel, np.array([2, 3, 5, 7])[index], POINTS[index, range(6)])


@pytest.mark.parametrize("position", [-1, 4, 1.5, np.nan])
def test_a_position_that_is_not_in_the_vector_gives_nan(position):
    b = Builder()
    (value,) = runner(b.kernel(b.lookup(b.u, b.constant(position))))()
    assert np.isnan(value).all()


def test_a_loop_that_makes_no_sense_is_refused():
    with pytest.raises(TypeError, match="keep its type"):
        Carried(Value(REAL), Value(REAL), Value(U.type))
    with pytest.raises(ValueError, match="at least once"):
        Loop(Value(REAL), 0, (Carried(Value(REAL), Value(REAL), Value(REAL)),), ())
