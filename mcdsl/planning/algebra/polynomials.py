"""Reading linear and quadratic forms out of expressions, exactly.

Multipliers are passed from the root towards the leaves, as in reverse accumulation (Griewank and Walther
2008, Evaluating Derivatives, chapter 3), so a shared subexpression is visited once.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from ...model.graph.expr import ONE, Expr, walk
from .exact import NOTHING, ROUNDING, UNIT, Coefficients, Exact, Unreadable, rational_in, rounded, signed_sum
from .terms import elements, is_opaque, is_square, scalar_size

MOST_STEPS = 60_000  # operations on coefficients by one reader, to keep compiling quick
MOST_SCALAR_OPERATIONS = 30_000  # writing a larger expression out by elements would slow compiling
WRITTEN_ROUND_OFF = 2 * ROUNDING  # relative: how far rounding moves a constant such as 1/3 or sqrt(2)^2

LinearForm = dict[Expr, Fraction]
Monomial = tuple[int, ...]  # the sorted indices of its unknowns; () is the constant
Polynomial = dict[Monomial, Exact]  # the coefficient of each; none is zero


def _summands(node: Expr) -> list[tuple[Expr, Fraction]]:
    """The arguments of which it is a sum of numerical multiples, if it is one."""
    one = Fraction(1)
    if node.op in ("add", "sub"):
        return [(node.args[0], one), (node.args[1], one if node.op == "add" else -one)]
    if node.op == "neg":
        return [(node.args[0], -one)]
    if node.op in ("mul", "div") and (number := rational_in(node.args[1])):
        return [(node.args[0], number if node.op == "mul" else 1 / number)]
    if node.op == "mul" and (number := rational_in(node.args[0])):
        return [(node.args[1], number)]
    return []


def _multiples(root: Expr, stays_whole: Callable[[Expr], bool] = lambda node: False) -> LinearForm:
    """The multiple of each leaf of a sum, from left to right. Its numbers are not yet added up."""
    summands: dict[Expr, list[tuple[Expr, Fraction]]] = {}

    def is_leaf(node: Expr) -> bool:
        summands[node] = [] if stays_whole(node) else _summands(node)
        return not summands[node]

    nodes = list(walk(root, stop=is_leaf))
    multiples = {root: Fraction(1)}
    for node in reversed(nodes):
        for arg, scale in summands.get(node, ()):
            multiples[arg] = multiples.get(arg, 0) + multiples[node] * scale
    return {node: multiples[node] for node in nodes if node in multiples and not summands.get(node)}


def _collected(multiples: LinearForm) -> LinearForm:
    form: LinearForm = {}
    for node, scale in multiples.items():
        if (number := rational_in(node)) is not None:
            form[ONE] = form.get(ONE, 0) + scale * number
        else:
            atom = node.args[0] ** 2 if node.op == "mul" and node.args[0] is node.args[1] else node
            form[atom] = form.get(atom, 0) + scale
    return {atom: scale for atom, scale in form.items() if scale}


def linear_form(root: Expr) -> LinearForm:
    """Rational multiples of whatever is not a sum; the constant is the multiple of ONE."""
    return _collected(_multiples(root))


def tidied(node: Expr) -> Expr:
    """The same linear form, with like terms collected and the negative ones last.

    A sum of parameters is opened only if that leaves no more terms, for p - q may be far smaller than p.
    """
    opened = linear_form(node)
    bracketed = _collected(_multiples(node, lambda part: part.op in ("add", "sub") and not part.variables))
    form = opened if len(opened) <= len(bracketed) else bracketed
    try:
        return signed_sum((scale, atom) for atom, scale in form.items())
    except Unreadable:
        return node


def proportion(a: Expr, b: Expr) -> float | None:
    """The number c for which a = c * b, if their linear forms show one.

    No float holds the 1/3 at which 1 - 3 x vanishes, so constants may differ by their own rounding. A term
    that is written out is never taken for such a difference, however small it is.
    """
    written = _multiples(a)
    left = _collected(written)
    right = linear_form(b)
    if not left or left.keys() != right.keys():
        return None
    ratios = [left[atom] / right[atom] for atom in left]
    ratio = min(ratios, key=lambda each: each.denominator)
    if any(each != ratio for each in ratios):
        allowed = Fraction(WRITTEN_ROUND_OFF)
        numbers = [abs(scale * number) for node, scale in written.items() if (number := rational_in(node))]
        has_tiny_term = any(0 < number <= allowed * abs(left.get(ONE, Fraction(0))) for number in numbers)
        if has_tiny_term or any(abs(each / ratio - 1) > allowed for each in ratios):
            return None
    try:
        return rounded(ratio)
    except Unreadable:
        return None


def degree_of(polynomial: Polynomial) -> int:
    return max(map(len, polynomial), default=0)


def degree_from(node: Expr, degrees: Sequence[float]) -> float:
    """Of a node as it is written, given those of its arguments. It is infinite for what is no polynomial."""
    if not any(degrees):
        return 0
    if node.op in ("add", "sub", "neg"):
        return max(degrees)
    if node.op == "mul" or (node.op == "div" and not degrees[1]):
        return sum(degrees)
    return 2 * degrees[0] if is_square(node) else math.inf


class QuadraticReader:
    """Reads expressions in scalar operations as polynomials of degree 2 at most. It may raise `Unreadable`.

    Within a coefficient, a sum of more than `most_terms` is an atom. So by default none is multiplied out.
    """

    def __init__(self, unknowns: Sequence[Expr], most_terms: int = 1) -> None:
        self._coefficient = Coefficients(most_terms)
        self._degrees: dict[Expr, float] = dict.fromkeys(unknowns, 1)
        self._known: dict[Expr, Polynomial] = {unknown: {(k,): UNIT} for k, unknown in enumerate(unknowns)}
        self._names = {name for unknown in unknowns for name in unknown.variables}
        self._steps = 0

    def __call__(self, root: Expr) -> Polynomial:
        for node in walk(root, stop=self._degrees.__contains__):
            if is_opaque(node) and node.variables & self._names:
                raise Unreadable
            if node not in self._degrees:
                self._degrees[node] = degree_from(node, [self._degrees[arg] for arg in node.args])
        if self._degrees[root] > 2:
            raise Unreadable
        if root not in self._known:
            self._known[root] = self._read(root)
        return self._known[root]

    def _is_leaf(self, node: Expr) -> bool:
        if node in self._known or not self._degrees[node]:
            return True
        return node.op == "pow" or (node.op == "mul" and all(self._degrees[arg] for arg in node.args))

    def _read(self, root: Expr) -> Polynomial:
        multiples = {root: UNIT}
        leaves = []
        for node in reversed(list(walk(root, stop=self._is_leaf))):
            if node not in multiples:
                continue
            if self._is_leaf(node):
                leaves.append(node)
                continue
            for arg, scale in self._passed_down(node, multiples[node]):
                self._pay(len(scale.terms))
                multiples[arg] = multiples.get(arg, NOTHING) + scale
        whole: Polynomial = {}
        for leaf in reversed(leaves):
            for monomial, coefficient in self._leaf_terms(leaf):
                whole[monomial] = whole.get(monomial, NOTHING) + multiples[leaf] * coefficient
                self._pay(len(whole[monomial].terms))
        return {monomial: coefficient for monomial, coefficient in whole.items() if coefficient}

    def _passed_down(self, node: Expr, scale: Exact) -> list[tuple[Expr, Exact]]:
        left, right = node.args[0], node.args[-1]
        if node.op in ("add", "sub"):
            return [(left, scale), (right, scale if node.op == "add" else -scale)]
        if node.op == "neg":
            return [(left, -scale)]
        if node.op == "div":
            return [(left, self._coefficient.divided(scale, right))]
        varying, fixed = (left, right) if self._degrees[left] else (right, left)
        return [(varying, scale * self._coefficient(fixed))]

    def _leaf_terms(self, leaf: Expr) -> list[tuple[Monomial, Exact]]:
        if leaf in self._known:
            return list(self._known[leaf].items())
        if not self._degrees[leaf]:
            return [((), self._coefficient(leaf))]
        left = self(leaf.args[0])
        right = self(leaf.args[1]) if leaf.op == "mul" else left
        self._pay(len(left) * len(right))
        return [(tuple(sorted(m + n)), a * b) for m, a in left.items() for n, b in right.items()]

    def _pay(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise Unreadable


def quadratic(root: Expr, unknowns: Sequence[Expr]) -> Polynomial | None:
    """A scalar as a polynomial of degree 2 at most, in scalar variables or elements of vector ones."""
    if root.is_complex or scalar_size(root) > MOST_SCALAR_OPERATIONS:
        return None
    try:
        return QuadraticReader(unknowns)(elements(root)[0])
    except Unreadable:
        return None
