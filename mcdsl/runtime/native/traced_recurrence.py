"""A recurrence on traced numbers. Its step is traced once, so it stays a loop."""

from collections.abc import Sequence
from typing import Any

from ..numerics.stepping import Stepping
from .recording import OUTSIDE_LOOPS, Recording, TraceNode, Untraceable


def recorded_recurrence(traced: Any, stepping: Stepping, operands: Sequence[Any]) -> int:
    """The node of its histories. `traced` is any number of the recording."""
    recording: Recording = traced.recording
    fixed = stepping.states + stepping.series
    given = [traced.lifted(each) for each in operands[:fixed]]
    scope = len(recording.nodes)
    starts, series = given[: stepping.states], given[stepping.states :]
    states = [
        recording.numbered(TraceNode("state", (each.node,), each.height, (k,), scope))
        for k, each in enumerate(starts)
    ]
    elements = [recording.numbered(TraceNode("now", (each.node,), 0, (), scope)) for each in series]
    varying = [type(traced)(recording, node) for node in (*states, *elements)]
    following = [traced.lifted(each) for each in stepping.step(*varying, *operands[fixed:])]
    if any(len(after) > len(start) for start, after in zip(starts, following, strict=True)):
        raise Untraceable("a state grows")
    if any(each.scope not in (OUTSIDE_LOOPS, scope) for each in recording.nodes[scope:]):
        raise Untraceable("one recurrence is inside another")
    height = stepping.recorded * sum(len(starts[k]) for k in stepping.kept)
    detail = (scope, stepping.steps, stepping.skipped, *stepping.kept)
    nodes = (*states, *(each.node for each in following))
    return recording.numbered(TraceNode("recurrence", nodes, height, detail))
