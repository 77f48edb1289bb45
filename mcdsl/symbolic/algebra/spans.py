"""How a point is carried through a chain of monotonic functions without losing its digits.

A CDF is such a chain. Each link maps a span to a span. Undoing a link turns a point's distances from the
ends of one span into its distances from the ends of the other, which stay accurate in both tails.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .held import Formula, is_infinite
from .values import Values

START, END = 0, 1


class Span(NamedTuple):
    start: Formula
    end: Formula
    width: Formula  # end - start, in a form without cancellation

    @property
    def is_finite(self) -> bool:
        return not (is_infinite(self.start) or is_infinite(self.end))

    def towards_other(self, side: int) -> Formula:
        return self.width if side == START else -self.width

    def crosses_zero(self, values: Values) -> bool:
        return any(a * b < 0 for a, b in zip(values.each(self.start), values.each(self.end), strict=True))

    def side_nearer_zero(self, values: Values) -> int:
        return START if abs(values.typical(self.start)) <= abs(values.typical(self.end)) else END


class Place(NamedTuple):
    """A point of a span, known directly, or by its signed offset from each finite end, or both."""

    span: Span
    direct: Formula | None = None
    offsets: Callable[[int], Formula] | None = None
    shares: tuple[Formula, Formula] | None = None  # given where they are simply u and v

    def value(self, values: Values) -> Formula:
        if self.direct is not None:
            return self.direct
        side = self.span.side_nearer_zero(values)
        return self.span[side] + self.offset(side)

    def offset(self, side: int) -> Formula:
        return self.offsets(side) if self.offsets else self.direct - self.span[side]

    def share(self, side: int) -> Formula:
        """The fraction of a finite span between that end and the point."""
        return self.shares[side] if self.shares else (1, -1)[side] * (self.offset(side) / self.span.width)


class Link(ABC):
    def __init__(self, values: Values) -> None:
        self.values = values

    @abstractmethod
    def at(self, y: Formula) -> Formula:
        """The function's value, or its limit."""

    def rise(self, inner: Span) -> Formula:
        """Its change over a span on which it stays finite."""
        return self.at(inner.end) - self.at(inner.start)

    @abstractmethod
    def undo(self, outer: Place, inner: Span) -> Place:
        """The point of `inner` that it maps to `outer`."""

    def image(self, inner: Span) -> Span:
        start, end = self.at(inner.start), self.at(inner.end)
        if is_infinite(start) or is_infinite(end):
            return Span(start, end, end if is_infinite(end) else -start)
        return Span(start, end, self.rise(inner))


def span_between(start: Formula, end: Formula) -> Span:
    return Span(start, end, end if is_infinite(end) else -start if is_infinite(start) else end - start)


def images(links: Sequence[Link], innermost: Span) -> list[Span]:
    """`innermost`, then what each link makes of it."""
    spans = [innermost]
    for link in links:
        spans.append(link.image(spans[-1]))
    return spans


def undo_all(links: Sequence[Link], spans: Sequence[Span], place: Place) -> Place:
    for link, inner in zip(reversed(links), reversed(spans[:-1]), strict=True):
        place = link.undo(place, inner)
    return place
