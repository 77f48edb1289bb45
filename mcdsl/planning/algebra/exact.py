"""Exact arithmetic on coefficients: rational numbers, times whole powers of anything else.

These are sparse Laurent polynomials over the rationals (Geddes, Czapor and Labahn 1992, Algorithms for
Computer Algebra, chapter 3). A float is the rational number that it holds. Every other expression is an
opaque atom, so an identity found here is true whatever the parameters are.
"""

import math
import sys
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Self

from ...model.graph.expr import ONE, ZERO, Expr, call, const, product, total, walk
from .terms import number_in

MOST_BITS = 20_000  # in a rational number: repeated squaring would soon fill the memory
MOST_PRODUCT_TERMS = 4000  # in one product, to keep compiling quick
LARGEST_EXPANDED_POWER = 8  # a higher power of a coefficient is left as an atom
IMAGINARY_UNIT = const(1j)
ROUNDING = sys.float_info.epsilon  # relative: twice the error of one operation on floats


class Unreadable(Exception):
    """A result is too large to work out, or has a number that no float is near."""


class Powers(frozenset[tuple[Expr, int]]):
    """A product of atoms. It remembers their order, so that compiling gives the same script every time."""

    ordered: dict[Expr, int]

    @classmethod
    def of(cls, exponents: Mapping[Expr, int]) -> Self:
        ordered = {atom: exponent for atom, exponent in exponents.items() if exponent}
        powers = cls(ordered.items())
        powers.ordered = ordered
        return powers

    def times(self, other: "Powers") -> "Powers":
        if not self or not other:
            return self or other
        exponents = dict(self.ordered)
        for atom, exponent in other.ordered.items():
            exponents[atom] = exponents.get(atom, 0) + exponent
        return Powers.of(exponents)


NO_ATOMS = Powers.of({})


def rational_in(node: Expr) -> Fraction | None:
    number = number_in(node)
    return Fraction(number) if number is not None and math.isfinite(number) else None


def rounded(number: Fraction) -> float:
    """The nearest float, which must be right to its last digit."""
    if not number or sys.float_info.min <= abs(number) <= sys.float_info.max:
        return float(number)
    if abs(number) < 1 and float(number) == number:
        return float(number)
    raise Unreadable


def signed_sum(terms: Iterable[tuple[Fraction, Expr]]) -> Expr:
    """The sum of these multiples, with the negative ones last."""
    whole = ZERO
    for scale, node in sorted(terms, key=lambda term: term[0] < 0):
        if scale > 0 or whole is ZERO:
            whole += rounded(scale) * node
        else:
            whole -= rounded(-scale) * node
    return whole


def _product_of(powers: Powers) -> Expr:
    top = product(atom**exponent for atom, exponent in powers.ordered.items() if exponent > 0)
    return top / product(atom**-exponent for atom, exponent in powers.ordered.items() if exponent < 0)


class Exact:
    """A sum of rational multiples of products of atoms. It is false if it is identically zero."""

    __slots__ = ("terms",)

    def __init__(self, terms: Mapping[Powers, Fraction]) -> None:
        self.terms = {powers: scale for powers, scale in terms.items() if scale}

    @classmethod
    def of(cls, number: Fraction | int) -> Self:
        return cls({NO_ATOMS: Fraction(number)})

    @classmethod
    def atom(cls, node: Expr) -> Self:
        return cls({Powers.of({node: 1}): Fraction(1)})

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Exact) and self.terms == other.terms

    def __hash__(self) -> int:
        return hash(frozenset(self.terms.items()))

    def __add__(self, other: "Exact") -> "Exact":
        if not self or not other:
            return self or other
        terms = dict(self.terms)
        for powers, scale in other.terms.items():
            terms[powers] = terms[powers] + scale if powers in terms else scale
        return Exact(terms)

    def __neg__(self) -> "Exact":
        return Exact({powers: -scale for powers, scale in self.terms.items()})

    def __sub__(self, other: "Exact") -> "Exact":
        return self + -other

    def __mul__(self, other: "Exact") -> "Exact":
        if self is UNIT or other is UNIT:
            return other if self is UNIT else self
        if len(self.terms) * len(other.terms) > MOST_PRODUCT_TERMS:
            raise Unreadable
        terms: dict[Powers, Fraction] = {}
        for left, a in self.terms.items():
            for right, b in other.terms.items():
                powers = left.times(right)
                scale = a * b
                if scale.numerator.bit_length() + scale.denominator.bit_length() > MOST_BITS:
                    raise Unreadable
                terms[powers] = terms[powers] + scale if powers in terms else scale
        return Exact(terms)

    def __truediv__(self, other: "Exact") -> "Exact":
        """A divisor of several terms becomes an atom."""
        if not other:
            raise Unreadable
        [(powers, scale)] = other.within(1).terms.items()
        inverse = Powers.of({atom: -exponent for atom, exponent in powers.ordered.items()})
        return self * Exact({inverse: 1 / scale})

    @property
    def number(self) -> Fraction | None:
        """Its value, if it has no atoms."""
        return None if any(self.terms) else self.terms.get(NO_ATOMS, Fraction(0))

    def within(self, most_terms: int) -> "Exact":
        """The same value, as one atom if it has more terms than this."""
        return self if len(self.terms) <= most_terms else Exact.atom(self.expression())

    def expression(self) -> Expr:
        return signed_sum((scale, _product_of(powers)) for powers, scale in self.terms.items())

    def magnitude(self) -> Expr:
        """The sum of the sizes of its terms, to which the round-off in `expression` is proportional."""
        return total(
            rounded(abs(scale)) * call("abs", _product_of(powers)) for powers, scale in self.terms.items()
        )

    def cancellation(self) -> Expr:
        """The factor by which adding up its terms magnifies their relative round-off."""
        return ONE if len(self.terms) < 2 else self.magnitude() / call("abs", self.expression())


NOTHING = Exact.of(0)
UNIT = Exact.of(1)
HALF = Exact.of(Fraction(1, 2))


class Coefficients:
    """Reads scalar expressions. What would have more than `most_terms` stays an atom, as it is written."""

    def __init__(self, most_terms: int) -> None:
        self._most_terms = most_terms
        self._known: dict[Expr, Exact] = {}

    def __call__(self, root: Expr) -> Exact:
        for node in walk(root, stop=lambda node: node in self._known or not _is_arithmetic(node)):
            if node not in self._known:
                self._known[node] = self._read(node)
        return self._known[root]

    def _read(self, node: Expr) -> Exact:
        if node.op == "const":
            return _constant(node)
        if not _is_arithmetic(node):
            return Exact.atom(node)
        try:
            value = self._operation(node)
        except Unreadable:
            return Exact.atom(node)
        return value if len(value.terms) <= self._most_terms else Exact.atom(node)

    def _operation(self, node: Expr) -> Exact:
        left = self._known[node.args[0]]
        right = self._known[node.args[-1]]
        match node.op:
            case "add":
                return left + right
            case "sub":
                return left - right
            case "neg":
                return -left
            case "mul":
                return left * right
            case "div":
                return self.divided(left, node.args[1])
        exponent = int(node.args[1].value)
        power = UNIT
        for _ in range(abs(exponent)):
            power = power * left if exponent > 0 else self.divided(power, node.args[0])
        return power

    def divided(self, value: Exact, divisor: Expr) -> Exact:
        read = self(divisor)
        return value / (read if len(read.terms) == 1 else Exact.atom(divisor))


def _constant(node: Expr) -> Exact:
    if node.size or not math.isfinite(node.value.real) or not math.isfinite(node.value.imag):
        return Exact.atom(node)
    real = Exact.of(Fraction(node.value.real))
    if not node.is_complex:
        return real
    return real + Exact.of(Fraction(node.value.imag)) * Exact.atom(IMAGINARY_UNIT)


def _is_arithmetic(node: Expr) -> bool:
    if node.op != "pow":
        return node.op in ("add", "sub", "neg", "mul", "div")
    exponent = number_in(node.args[1])
    return exponent is not None and exponent.is_integer() and abs(exponent) <= LARGEST_EXPANDED_POWER
