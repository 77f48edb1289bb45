"""Functions of one number t, as sums of powers of t times exponentials, each on a stretch of the line.

Such sums are closed under the usual payoffs, and their means under a normal distribution have closed forms.
"""

from collections.abc import Callable, Iterable
from functools import reduce
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr, all_of, call, const
from ...runtime.numerics.exponential_sums import FARTHEST_ROOT

FAR_LEFT, FAR_RIGHT = const(-FARTHEST_ROOT), const(FARTHEST_ROOT)


def _extreme(op: str, a: Expr, b: Expr) -> Expr:
    neutral, decisive = (FAR_LEFT, FAR_RIGHT) if op == "max" else (FAR_RIGHT, FAR_LEFT)
    if a is b or b is neutral or a is decisive:
        return a
    return b if a is neutral or b is decisive else call("max" if op == "max" else "min", a, b)


class Stretch(NamedTuple):
    """low < t < high, which may be empty. The ends may be vectors, with a stretch for each element."""

    low: Expr = FAR_LEFT
    high: Expr = FAR_RIGHT

    def meet(self, other: "Stretch") -> "Stretch":
        return Stretch(_extreme("max", self.low, other.low), _extreme("min", self.high, other.high))

    def hull(self, other: "Stretch") -> "Stretch":
        return Stretch(_extreme("min", self.low, other.low), _extreme("max", self.high, other.high))

    def meet_of_elements(self) -> "Stretch":
        return Stretch(call("greatest", self.low), call("least", self.high))

    def hull_of_elements(self) -> "Stretch":
        return Stretch(call("least", self.low), call("greatest", self.high))

    def outside(self) -> list["Stretch"]:
        """The rest of the line, in parts that do not overlap."""
        left = [Stretch(high=self.low)] if self.low is not FAR_LEFT else []
        right = [Stretch(low=_extreme("max", self.low, self.high))] if self.high is not FAR_RIGHT else []
        return left + right

    def holds_at(self, t: Expr) -> Expr:
        ends = [(self.low, t), (t, self.high)]
        return all_of(call("lt", a, b) for a, b in ends if a is not FAR_LEFT and b is not FAR_RIGHT)


WHOLE_LINE = Stretch()


class Term(NamedTuple):
    """factor * t^power * exp(shift + rate * t) on the stretch, and 0 elsewhere.

    Only `factor` may depend on t, which it does where a formula could not be read further.
    """

    factor: Expr
    power: int = 0
    shift: Expr = ZERO
    rate: Expr = ZERO
    stretch: Stretch = WHOLE_LINE
    is_summed: bool = False  # over its elements, to give one number

    def mapped(self, change: Callable[[Expr], Expr]) -> "Term":
        stretch = Stretch(*map(change, self.stretch))
        return Term(
            change(self.factor), self.power, change(self.shift), change(self.rate), stretch, self.is_summed
        )

    def times(self, other: "Term") -> "Term":
        return Term(
            self.factor * other.factor,
            self.power + other.power,
            plus(self.shift, other.shift),
            plus(self.rate, other.rate),
            self.stretch.meet(other.stretch),
            self.is_summed or other.is_summed,
        )

    def reciprocal(self) -> "Term":
        """Of a plain exponential."""
        return Term(ONE / self.factor, 0, -self.shift, -self.rate)

    @property
    def is_exponential(self) -> bool:
        return not self.power and self.stretch == WHOLE_LINE

    def at(self, t: Expr) -> Expr:
        exponent = self.shift if self.rate is ZERO else self.shift + self.rate * t
        value = self.factor * call("exp", exponent) * (t**self.power if self.power else ONE)
        inside = call("if", self.stretch.holds_at(t), value, ZERO)
        return call("sum", inside) if self.is_summed else inside


Terms = list[Term]


def plus(a: Expr, b: Expr) -> Expr:
    """With opposites cancelled, so that the quotient of like exponentials has no rate."""
    is_opposite = (a.op == "neg" and a.args[0] is b) or (b.op == "neg" and b.args[0] is a)
    total = ZERO if is_opposite else a + b
    return ZERO if total.op == "const" and not any(total.entries) else total


def collected(terms: Iterable[Term]) -> Terms:
    """With like terms added."""
    factors: dict[Term, Expr] = {}
    for term in terms:
        shape = term._replace(factor=ONE)
        factors[shape] = factors.get(shape, ZERO) + term.factor
    return [shape._replace(factor=factor) for shape, factor in factors.items() if factor is not ZERO]


def negated(terms: Terms) -> Terms:
    return [term._replace(factor=-term.factor) for term in terms]


def within(terms: Terms, stretches: Iterable[Stretch]) -> Terms:
    return [term._replace(stretch=term.stretch.meet(each)) for each in stretches for term in terms]


def support(terms: Terms) -> Stretch:
    """A stretch outside which all of them are 0."""
    stretches = [term.stretch.hull_of_elements() if term.is_summed else term.stretch for term in terms]
    return reduce(Stretch.hull, stretches) if terms else WHOLE_LINE


def line_through(terms: Terms) -> tuple[Expr, Expr] | None:
    """a and b, if they add up to a + b t."""
    parts = [ZERO, ZERO]
    for term in terms:
        if term.rate is not ZERO or term.power > 1 or term.stretch != WHOLE_LINE:
            return None
        value = term.factor * call("exp", term.shift)
        parts[term.power] += call("sum", value) if term.is_summed else value
    return parts[0], parts[1]


def line_terms(intercept: Expr, slope: Expr) -> Terms:
    return collected([Term(intercept), Term(slope, 1)])
