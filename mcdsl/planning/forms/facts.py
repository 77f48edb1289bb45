"""What can be proved of an expression throughout a form's domain, but for a set of measure zero.

Signs come from the rule of signs and from interval arithmetic. A level set has measure zero if the function
is analytic and not constant (Mityagin 2020, The zero set of a real analytic function, Mathematical Notes).
An answer of False means only that no proof was found.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...model.graph.expr import TRUE, ZERO, Expr, call, const, substitute, walk
from ...model.graph.numeric import evaluate
from ...runtime.numerics.arrays import Floats
from ...runtime.numerics.intervals import Interval, interval_ends
from ..algebra.logic import everywhere
from ..algebra.terms import NONNEGATIVE, POSITIVE, UNKNOWN_SIGN, sign_from
from .distributions import ends
from .enclosure import never_above
from .form import Form
from .placement import CORNER_POINTS, example_points

MOST_INTERVAL_PROOFS = 64  # of orders; each one walks the limits of every variable
DEEPEST_PROOF = 8  # operations that are looked through; it bounds the recursion

# fmt: off
_MEROMORPHIC = (
    "const", "param", "var", "take", "stack", "matmul", "add", "sub", "mul", "div", "neg",
    "sum", "prod", "cumsum", "cumprod", "exp", "expm1", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf",
    "erfc", "product",
)
# Each of these takes any one value only at countably many arguments.
_NOWHERE_FLAT = (
    "take", "neg", "abs", "sqrt", "cbrt", "exp", "expm1", "log", "log1p", "sin", "cos", "tan", "asin", "acos",
    "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "erfinv", "erfcinv",
)
# fmt: on


class _Sign(NamedTuple):
    always: int
    now: int  # for the parameters as they are
    requires: tuple[Expr, ...] = ()  # of them, for `now` to hold


def is_whole_number(node: Expr) -> bool:
    """Or a constant vector of them."""
    is_real_constant = node.op == "const" and not node.is_complex
    return is_real_constant and all(float(entry.real).is_integer() for entry in node.entries)


class Facts:
    """If it `may_assume`, a proof can rest on conditions that the parameters now meet. They are recorded."""

    def __init__(self, form: Form, may_assume: bool) -> None:
        self.form = form
        self.may_assume = may_assume
        self.assumed: list[Expr] = []
        self._signs: dict[Expr, _Sign] = {}
        self._orders: dict[tuple[Expr, Expr], bool] = {}
        self._meromorphic: dict[Expr, bool] = {}
        self._ranks = {variable.name: k for k, variable in enumerate(form.variables)}

    def rank(self, node: Expr) -> int:
        """The place of its innermost variable in the order of integration; -1 if it has none."""
        return max((self._ranks[name] for name in node.variables), default=-1)

    def grants(self, condition: Expr) -> bool:
        """Whether a condition on the parameters holds, and may be relied on."""
        if not self.form.holds(condition):
            return False
        return self._rely_on([condition] if condition.params else [])

    def _rely_on(self, conditions: Iterable[Expr]) -> bool:
        scalars = list(map(everywhere, conditions))
        if scalars and not self.may_assume:
            return False
        self.assumed += (each for each in scalars if each is not TRUE)
        return True

    @contextmanager
    def attempt(self) -> Iterator[list[object]]:
        """What is assumed inside is forgotten, unless something is put in the list that it yields."""
        count = len(self.assumed)
        results: list[object] = []
        yield results
        if not results:
            del self.assumed[count:]

    def _sign(self, root: Expr) -> _Sign:
        for node in walk(root, stop=self._signs.__contains__):
            if node not in self._signs:
                self._signs[node] = self._sign_of(node)
        return self._signs[root]

    def _sign_of(self, node: Expr) -> _Sign:
        if node.op == "var":
            return self._sign_of_variable(node)
        args = [self._signs[arg] for arg in node.args]
        always = sign_from(node, [arg.always for arg in args])
        now = sign_from(node, [arg.now for arg in args])
        if node.params and not (node.variables or node.is_complex or node.is_condition) and always < POSITIVE:
            for level, condition in (
                (POSITIVE, call("lt", ZERO, node)),
                (NONNEGATIVE, call("le", ZERO, node)),
            ):
                if level > always and self.form.holds(condition):
                    return _Sign(always, level, (condition,))
        requires = dict.fromkeys(each for arg in args for each in arg.requires) if now > always else {}
        return _Sign(always, now, tuple(requires))

    def _sign_of_variable(self, node: Expr) -> _Sign:
        """It lies strictly between its limits, whichever way round they are."""
        for variable in self.form.variables[: self._ranks[node.name]]:
            if variable.symbol not in self._signs:  # in order, so that nested limits need no deep recursion
                self._signs[variable.symbol] = self._sign_between(*ends(variable))
        return self._sign_between(*ends(self.form.variables[self._ranks[node.name]]))

    def _sign_between(self, low: Expr, high: Expr) -> _Sign:
        first, last = self._sign(low), self._sign(high)
        if first.always and last.always:
            return _Sign(POSITIVE, POSITIVE)
        if first.now and last.now:
            return _Sign(UNKNOWN_SIGN, POSITIVE, first.requires + last.requires)
        return _Sign(UNKNOWN_SIGN, UNKNOWN_SIGN)

    def _has_sign(self, node: Expr, level: int) -> bool:
        sign = self._sign(node)
        return sign.always >= level or (sign.now >= level and self._rely_on(sign.requires))

    def has_no_negative(self, node: Expr) -> bool:
        """By the rule of signs alone, which costs little."""
        return self._has_sign(node, NONNEGATIVE)

    def _is_enclosed(self, a: Expr, b: Expr) -> bool:
        if (a, b) not in self._orders and len(self._orders) < MOST_INTERVAL_PROOFS:
            self._orders[a, b] = never_above(self.form, a, b)
        return self._orders.get((a, b), False)

    def is_at_most(self, a: Expr, b: Expr) -> bool:
        """Whether a <= b wherever both have a value."""
        if a is ZERO and self._sign(b).always:
            return True
        if not (a.variables or b.variables):
            return self.grants(call("le", a, b))
        if a is ZERO and self._has_sign(b, NONNEGATIVE):
            return True
        if a is ZERO and b.op == "sub":
            b, a = b.args
        for variable in self.form.variables:
            low, high = ends(variable)
            if (a, b) in ((low, variable.symbol), (variable.symbol, high)) and self.is_at_most(low, high):
                return True
        return self._is_enclosed(a, b)

    def is_positive(self, node: Expr) -> bool:
        if node.is_complex:
            return False
        if self._has_sign(node, POSITIVE):
            return True
        return bool(node.variables) and self.is_at_most(ZERO, node) and self.is_nowhere_flat(node)

    def is_nonzero(self, node: Expr) -> bool:
        if not node.variables:
            return self._sign(node).always == POSITIVE or self.grants(call("ne", node, ZERO))
        if node.is_complex:
            return node.op == "exp" or self._has_nonzero_part(node)
        return self._sign(node).always == POSITIVE or self.is_nowhere_flat(node) or self.is_positive(node)

    def _has_nonzero_part(self, node: Expr) -> bool:
        """Of a real number plus a complex constant, as in a propagator."""
        if node.op not in ("add", "sub"):
            return False
        return any(
            not real.is_complex and not other.variables and self.is_nowhere_flat(real)
            for real, other in (node.args, node.args[::-1])
        )

    def is_nowhere_flat(self, node: Expr, depth: int = DEEPEST_PROOF) -> bool:
        """Whether each element takes any one value only on a set of measure zero."""
        if not node.variables or node.is_complex or not depth:
            return False
        if node.op == "var":
            return True
        with self.attempt() as proofs:
            if self._inherits_slope(node, depth - 1) or (self._is_meromorphic(node) and self._varies(node)):
                proofs.append(node)
        return bool(proofs)

    def _inherits_slope(self, node: Expr, depth: int) -> bool:
        first, last = node.args[0], node.args[-1]
        if node.op in (*_NOWHERE_FLAT, "min", "max", "least", "greatest", "stack"):
            return all(self.is_nowhere_flat(arg, depth) for arg in node.args)
        if node.op == "pow":
            return not last.variables and self.is_nonzero(last) and self.is_nowhere_flat(first, depth)
        if node.op in ("sum", "prod"):
            return self._is_elementwise(first) and self.is_nowhere_flat(first, depth)
        if node.op not in ("add", "sub", "mul", "div") or first.variables & last.variables:
            return False
        # By Fubini's theorem, since the other operand is constant while this one's variables move.
        return any(
            self.is_nowhere_flat(own, depth) and (node.op in ("add", "sub") or self.is_nonzero(other))
            for own, other in ((first, last), (last, first))
        )

    @staticmethod
    def _is_elementwise(vector: Expr) -> bool:
        """Whether no two of its elements share a variable."""
        varying = (node for node in walk(vector) if node.variables)
        return all(
            node.size and (node.op == "var" or node.operation.kind == "elementwise") for node in varying
        )

    def _is_meromorphic(self, root: Expr) -> bool:
        known = self._meromorphic
        for node in walk(root, stop=known.__contains__):
            if node not in known:
                is_whole_power = node.op == "pow" and is_whole_number(node.args[1])
                inherits = (node.op in _MEROMORPHIC or is_whole_power) and all(
                    known[arg] for arg in node.args
                )
                known[node] = not node.is_complex and (inherits or not node.variables)
        return known[root]

    @cached_property
    def _points(self) -> dict[str, Floats]:
        points = example_points(self.form, CORNER_POINTS + 2)
        return {name: each[..., CORNER_POINTS:] for name, each in points.items()}

    def _varies(self, node: Expr) -> bool:
        """Enclosures of its values at two points that do not overlap prove that it is not constant."""
        if not all(np.isfinite(self._points[name]).all() for name in node.variables):
            return False
        given = {name: Interval(each, each) for name, each in self._points.items()}
        low, high = interval_ends(evaluate(node, {**self.form.values, **given}))
        if not np.all((high[..., 0] < low[..., 1]) | (high[..., 1] < low[..., 0])):
            return False
        if not node.params:
            return True
        symbols = [variable.symbol for variable in self.form.variables if variable.name in node.variables]
        first, second = (
            substitute(node, {each: const(self._points[each.name][..., k].tolist()) for each in symbols})
            for k in range(2)
        )
        return self.grants(call("ne", first, second))
