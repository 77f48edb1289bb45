"""Ways of writing one integral differently: units, offsets, spellings and parameters that choose a branch.

A family states its integral in dimensionless variables t. A `Writer` declares the user's variables
x = offset + unit * t, and keeps account of what that does to the value.
"""

import math
from typing import NamedTuple

INF = math.inf
QUADRATURE_ERROR = 1e-10  # relative, of a reference that scipy's `quad` gives
ROUNDING_SENSITIVITY = 50  # at most, of an integral to a relative change in one of its constants


class Case(NamedTuple):
    family: str
    text: str
    params: dict  # to run with; they may differ from those that it is compiled with
    output: str
    log_value: float  # of the true value, which is positive
    uncertainty: float  # relative, of that


def number(value):
    if math.isinf(value):
        return "inf" if value > 0 else "-inf"
    return f"({value!r})" if value < 0 else repr(value)


def vector(items):
    return f"[{', '.join(item if isinstance(item, str) else number(item) for item in items)}]"


class Writer:
    def __init__(self, rng):
        self.rng = rng
        self.lines = []
        self.params = {}
        self.log_factor = 0.0
        self.conditioning = 1.0  # how much the offsets magnify the rounding of constants
        self.count = 0
        self.units = rng.choice(["plain", "shared", "mixed", "mixed"])
        self.shared_unit = self._any_unit(30)
        self.has_offsets = rng.random() < 0.4

    def between(self, low, high):
        return round(self.rng.uniform(low, high), 3)

    def _any_unit(self, decades):
        return float(f"{self.between(1, 9.9)}e{self.rng.randint(-decades, decades)}")

    def _frame(self):
        if self.units == "mixed":
            unit = self._any_unit(15)
        else:
            unit = self.shared_unit if self.units == "shared" else 1.0
        distance = self.rng.choice([-1, 1]) * self._any_unit(0) * 10 ** self.rng.randint(0, 5)
        distance = distance if self.has_offsets else 0.0
        self.conditioning += abs(distance)
        return unit, distance * unit

    def _name(self, stem):
        self.count += 1
        return f"{stem}{self.count}"

    def _dimensionless(self, name, unit, offset):
        centred = f"({name} - {number(offset)})" if offset else name
        if unit == 1:
            return centred
        return self.rng.choice([f"({centred} / {unit!r})", f"({1 / unit!r} * {centred})"])

    def _declare(self, frames, firsts, seconds, domain):
        """As one vector or as scalars. `domain` has a place for each of the two arguments."""
        if len(frames) > 1 and self.rng.random() < 0.5:
            stem = self._name("x")
            arguments = [
                number(each[0]) if len(set(each)) == 1 else vector(each) for each in (firsts, seconds)
            ]
            self.lines.append(f"over {stem}[1..{len(frames)}] {domain.format(*arguments)}")
            names = [f"{stem}[{k + 1}]" for k in range(len(frames))]
        else:
            names = [self._name("x") for _ in frames]
            for name, first, second in zip(names, firsts, seconds, strict=True):
                self.lines.append(f"over {name} {domain.format(number(first), number(second))}")
        return [self._dimensionless(name, *frame) for name, frame in zip(names, frames, strict=True)]

    def ranges(self, *limits):
        """The text of each t, which runs between these limits."""
        frames = [self._frame() for _ in limits]
        self.log_factor += sum(math.log(unit) for unit, _ in frames)
        lows, highs = (
            [offset + unit * pair[k] for (unit, offset), pair in zip(frames, limits, strict=True)]
            for k in (0, 1)
        )
        return self._declare(frames, lows, highs, "in [{}, {}]")

    def normals(self, count):
        """The text of each of some standard normal t."""
        frames = [self._frame() for _ in range(count)]
        units, offsets = zip(*frames, strict=True)
        return self._declare(frames, offsets, units, "~ normal({}, {})")

    def scaled(self, distribution):
        """The text of a t that has no offset. `distribution` gives the text of its law in some unit."""
        unit, _ = self._frame()
        name = self._name("x")
        self.lines.append(f"over {name} ~ {distribution(unit)}")
        return self._dimensionless(name, unit, 0.0)

    def constant(self, value, other=1.0):
        """A number, a parameter, or a branch. When the problem is compiled, it may seem to be `other`."""
        way = self.rng.choice(["number", "number", "param", "set", "branch", "set branch"])
        if way == "number":
            return number(value)
        name = self._name("k")
        if way in ("param", "set"):
            self.lines.append(f"param {name} = {number(value if way == 'param' else other)}")
            self.params |= {name: value} if way == "set" else {}
            return name
        self.lines.append(f"param {name} = {3 if way == 'branch' else 0}")
        self.params |= {name: 3} if way == "set branch" else {}
        return f"if({name} > 2, {number(value)}, {number(other)})"

    def squares(self, terms):
        whole = vector(terms)
        spellings = [f"sum({whole}^2)", f"norm({whole})^2", f"dot({whole}, {whole})"]
        spellings += [
            " + ".join(f"({term})^2" for term in terms),
            " + ".join(f"({term})*({term})" for term in terms),
        ]
        return f"({self.rng.choice(spellings)})"

    def combination(self, weights, terms):
        written_out = " + ".join(
            f"{number(weight)} * {term}" for weight, term in zip(weights, terms, strict=True)
        )
        return f"({self.rng.choice([written_out, f'dot({vector(weights)}, {vector(terms)})'])})"

    def less(self, small, large):
        spellings = [
            f"{small} < {large}",
            f"{large} >= {small}",
            f"not ({small} > {large})",
            f"{large} - {small} > 0",
        ]
        return f"({self.rng.choice(spellings)})"

    def restricted(self, integrand, conditions):
        """The integrand, zero unless all the conditions hold."""
        every = " and ".join(conditions)
        some_fails = " or ".join(f"not {each}" for each in conditions)
        way = self.rng.choice(["where", "wheres", "negated", "factors", "if", "else"])
        if way in ("where", "wheres", "negated"):
            cuts = {"where": [every], "wheres": conditions, "negated": [f"not ({some_fails})"]}[way]
            self.lines += [f"where {cut}" for cut in cuts]
            return integrand
        if way == "factors":
            return " * ".join([f"({integrand})", *conditions])
        return f"if({every}, {integrand}, 0)" if way == "if" else f"if({some_fails}, 0, {integrand})"

    def case(self, family, integrand, value, by_quadrature=False):
        """A last factor may give the integrand a unit, make it complex, or take it beyond floats."""
        way = self.rng.choice(["none", "none", "unit", "unit", "complex", "extreme"])
        output, factor, log_factor = "I", "", 0.0
        if way == "unit":
            unit = self._any_unit(30)
            factor, log_factor = f"{unit!r} * ", math.log(unit)
        elif way == "complex":
            output, factor, log_factor = "I.im", "(2 + 3i) * ", math.log(3)
        elif way == "extreme":
            log_factor = float(self.rng.choice([-1, 1]) * self.rng.randint(700, 3000))
            self.lines.append(f"param shift = {log_factor}")
            factor = "exp(shift) * "
        log_value = math.log(value) + self.log_factor + log_factor
        rounding = 2.0**-52 * (ROUNDING_SENSITIVITY * self.conditioning + 4 * abs(log_value))
        text = "\n".join([f"integrate I = {factor}({integrand})", *self.lines, ""])
        return Case(family, text, self.params, output, log_value, rounding + QUADRATURE_ERROR * by_quadrature)
