"""A recurrence of which only the last few elements are used need not record the others."""

from collections.abc import Sequence
from dataclasses import replace

from ..model.graph.expr import Expr, take, walk, whole
from ..model.graph.recurrences import recurrence_in


def _shortened(node: Expr, readers: Sequence[Expr]) -> dict[Expr, Expr]:
    loop = recurrence_in(node)
    # For each element of the node, its state, and how far it stands from the end of that state's history.
    places = [
        (state, len(rows) - k)
        for state in loop.kept
        for rows in [loop.history(state)]
        for k in range(len(rows))
    ]
    picks = {each: [places[k] for k in (each.value if each.size else [each.value])] for each in readers}
    used = [place for own in picks.values() for place in own]
    reach = max(-(-back // (loop.states[state].size or 1)) for state, back in used)
    short = replace(loop, kept=tuple(sorted({state for state, _ in used})), skipped=loop.steps - reach)
    if short == loop or short.element != loop.element:
        return {}
    ends = {state: short.history(state).stop for state in short.kept}
    new = whole("recurrence", node.args, short, max(ends.values()))
    rows = {each: [ends[state] - back for state, back in own] for each, own in picks.items()}
    return {each: take(new, own if each.size else own[0]) for each, own in rows.items()}


def shortened_histories(roots: Sequence[Expr]) -> dict[Expr, Expr]:
    """Replacements for the elements that are picked from recurrences. Those that feed another stay whole."""
    nodes = list(walk(*roots))
    loops = [node for node in nodes if node.op == "recurrence" and node.variables]
    feeding = set(walk(*(arg for node in loops for arg in node.args)))
    replacements: dict[Expr, Expr] = {}
    for node in loops:
        readers = [each for each in nodes if node in each.args]
        if node not in roots and node not in feeding and all(each.op == "take" for each in readers):
            replacements |= _shortened(node, readers)
    return replacements
