"""Where a sum of `line_terms` is positive, if that is provably one stretch of the line."""

from ...model.graph.expr import ZERO, Expr, call, spread, stack, whole
from ..algebra.line_terms import FAR_LEFT, FAR_RIGHT, Stretch, Term, Terms, line_through, plus
from .facts import Facts


def _clipped(root: Expr) -> Expr:
    """A slope of 0 puts the root at infinity."""
    return call("min", call("max", root, FAR_LEFT), FAR_RIGHT)


def _above_zero(intercept: Expr, slope: Expr, facts: Facts) -> Stretch:
    """Where intercept + slope * t is."""
    root = _clipped(-intercept / call("abs", slope))
    if facts.is_positive(slope):
        return Stretch(low=root)
    if facts.is_positive(-slope):
        return Stretch(high=-root)
    falls = call("lt", slope, ZERO)
    return Stretch(call("if", falls, FAR_LEFT, root), call("if", falls, -root, FAR_RIGHT))


def _opposite(node: Expr) -> Expr:
    """With the sign taken inside a product, where the rule of signs can see it."""
    if node.op in ("mul", "div") and node.variables and node.args[0].op in ("neg", "const"):
        return call(node.op, -node.args[0], node.args[1])
    return -node


def in_logarithms(term: Term, facts: Facts) -> Term | None:
    """An exponential with its factor moved into the shift, if that is positive."""
    if not term.is_exponential or not facts.is_positive(term.factor):
        return None
    return term._replace(factor=call("exp", ZERO), shift=term.shift + call("log", term.factor))


def _sum_exceeds(terms: Terms, other: Term, facts: Facts) -> Stretch | None:
    """Divided by the other, they must all rise or all fall."""
    ratios = [(term.shift - other.shift, plus(term.rate, -other.rate)) for term in terms]
    if len(terms) == 1 and not terms[0].is_summed:
        return _above_zero(*ratios[0], facts)
    sizes = [max(shift.size, rate.size) for shift, rate in ratios]
    if any(size and not term.is_summed for size, term in zip(sizes, terms, strict=True)):
        return None
    shifts, rates = (stack(map(spread, parts, sizes)) for parts in zip(*ratios, strict=True))
    for sign in (1, -1):
        with facts.attempt() as proofs:
            if all(_is_never_negative(rate if sign > 0 else -rate, facts) for _, rate in ratios):
                proofs.append(sign)
                root = whole("exponential_root", (shifts, call("abs", rates)), (), 0)
                return Stretch(low=root) if sign > 0 else Stretch(high=-root)
    return None


def _is_never_negative(rate: Expr, facts: Facts) -> bool:
    return facts.is_positive(rate) or (not rate.variables and facts.grants(call("le", ZERO, rate)))


def positive_stretch(terms: Terms, facts: Facts) -> Stretch | None:
    """For terms whose factors are free of t."""
    if line := line_through(terms):
        return _above_zero(*line, facts)
    gains, losses = [], []
    for term in terms:
        if gain := in_logarithms(term, facts):
            gains.append(gain)
        elif loss := in_logarithms(term._replace(factor=_opposite(term.factor)), facts):
            losses.append(loss)
        else:
            return None
    if gains and len(losses) == 1 and not losses[0].is_summed:
        return _sum_exceeds(gains, losses[0], facts)
    if losses and len(gains) == 1 and not gains[0].is_summed:
        below = _sum_exceeds(losses, gains[0], facts)
        return below.outside()[0] if below else None
    return None
