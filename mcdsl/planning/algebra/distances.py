"""The width of a range, without the cancellation of subtracting its limits.

Limits such as c - w and c + w are each rounded to the last digit of c, and always the same way. Their
difference would be a biased 2 w, so what they have in common is cancelled before it is computed.
"""

from ...model.graph.expr import ONE, Expr, call
from .polynomials import linear_form, tidied

MOST_PAIRS = 16  # of a lower bound and an upper one: each costs every point a subtraction


def _bounds(limit: Expr) -> list[Expr] | None:
    """What its outer min and max choose among, unless there are too many."""
    found: list[Expr] = []
    pending = [limit]
    while pending:
        if len(found) + len(pending) > MOST_PAIRS:
            return None
        node = pending.pop()
        if node.op in ("min", "max"):
            pending += node.args
        else:
            found.append(node)
    return found


def _by_pairs(low: Expr, high: Expr) -> Expr:
    if low is not high and high.op in ("min", "max"):
        return call(high.op, *(_by_pairs(low, arg) for arg in high.args))
    if low is not high and low.op in ("min", "max"):
        return call("max" if low.op == "min" else "min", *(_by_pairs(arg, high) for arg in low.args))
    return tidied(high - low)


def distance(low: Expr, high: Expr) -> Expr:
    """high - low."""
    lows = _bounds(low)
    highs = _bounds(high)
    if not lows or not highs or len(lows) * len(highs) > MOST_PAIRS or low.size or high.size:
        return high - low
    pairs = ((a, b) for a in lows for b in highs if a is not b)
    if any((linear_form(a).keys() & linear_form(b).keys()) - {ONE} for a, b in pairs):
        return _by_pairs(low, high)
    return high - low
