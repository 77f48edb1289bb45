"""A formula in LaTeX as its author wrote it, with constants by name and sums with their indices."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..model.graph.show import latex_label, latex_name
from ..syntax import tree
from ..syntax.tree import Node
from .vector_names import DEEPEST, VectorNames

OR, AND, NOT, COMPARISON, SUM, BIG_OPERATOR, PRODUCT, SIGN, POWER, ATOM = range(10)
MOST_LISTED = 8  # a longer list is shown by its first three entries and its last
LONGEST_PART = 2000  # characters of LaTeX, which is several lines of a page
INDEX_LETTERS = "ijklmnpqrs"

_INFIX = {
    "OR": (OR, r" \lor "),
    "AND": (AND, r" \land "),
    "PLUS": (SUM, " + "),
    "MINUS": (SUM, " - "),
    "TIMES": (PRODUCT, r" \, "),
    "AT": (PRODUCT, r" \, "),
}
_RELATIONS = {
    "LESS": " < ",
    "AT_MOST": r" \le ",
    "GREATER": " > ",
    "AT_LEAST": r" \ge ",
    "SAME": " = ",
    "DIFFERENT": r" \ne ",
}
_FENCES = {
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "abs": (r"\left|", r"\right|"),
    "norm": (r"\left\|", r"\right\|"),
}
_BIG_OPERATORS = {"sum": r"\sum", "prod": r"\prod"} | {
    name: rf"\operatorname{{{name}}}" for name in ("mean", "min", "max")
}


class Latex(NamedTuple):
    text: str
    level: int = ATOM

    def at(self, least: int) -> str:
        """In brackets if it binds less tightly than this."""
        if self.level == COMPARISON < least:
            return rf"\left[{self.text}\right]"  # Iverson's brackets: a condition as a number
        return self.text if self.level >= least else rf"\left({self.text}\right)"


class Scope(NamedTuple):
    local: Mapping[str, bool] = {}  # counters and arguments, and whether each is a vector
    letter: str = ""  # inside the sum of a vector, the letter that picks one element
    depth: int = 0


def _number(text: str) -> Latex:
    mantissa, exponent, unit = re.split(r"[eE]([-+]?\d+)", text + "e0" * ("e" not in text.lower()))[:3]
    mantissa = mantissa.replace("_", "").replace("i", r"\mathrm{i}")
    if not int(exponent):
        return Latex(mantissa + r"\mathrm{i}" * bool(unit))
    factor = "" if mantissa == "1" else rf"{mantissa} \times "
    return Latex(rf"{factor}10^{{{int(exponent)}}}" + r" \, \mathrm{i}" * bool(unit), PRODUCT)


def _name(name: tree.Name) -> str:
    if name.text in ("inf", "∞"):
        return r"\infty "
    return latex_label(name.text) if "." in name.text else latex_name(name.text)


def _subscripted(base: Latex, index: str) -> Latex:
    return Latex(f"{{{base.at(ATOM)}}}_{{{index}}}")


class Typesetter:
    def __init__(self, statements: Sequence[tree.Statement], text: str) -> None:
        self.vectors = VectorNames(statements)
        taken = set(re.findall(r"\b[a-z]\b", re.sub(r"#.*", "", text)))
        self.letters = [letter for letter in INDEX_LETTERS if letter not in taken] or [r"\iota "]

    def latex(self, node: Node, scope: Scope | None = None) -> Latex:
        scope = scope or Scope()
        if scope.depth > DEEPEST:
            return Latex(r"\dots")
        inner = scope._replace(depth=scope.depth + 1)
        if scope.letter and not self._passes_an_index_on(node):
            whole = self.latex(node, inner._replace(letter=""))
            return _subscripted(whole, scope.letter) if self.vectors.is_vector(node, scope.local) else whole
        found = self._node(node, inner)
        return found if len(found.text) <= LONGEST_PART else Latex(r"\dots")

    def _passes_an_index_on(self, node: Node) -> bool:
        if isinstance(node, tree.Call):
            return self.vectors.is_elementwise(node)
        is_matrix_product = isinstance(node, tree.Operation) and node.operator == "AT"
        return isinstance(node, tree.Operation | tree.Comparison) and not is_matrix_product

    def listed(self, nodes: Sequence[Node], scope: Scope | None = None) -> str:
        if len(nodes) > MOST_LISTED:
            return rf"{self.listed(nodes[:3], scope)}, \ldots, {self.listed(nodes[-1:], scope)}"
        return ", ".join(self.latex(each, scope).text for each in nodes)

    def _node(self, node: Node, scope: Scope) -> Latex:
        match node:
            case tree.Number():
                return _number(node.text)
            case tree.Name():
                return Latex(_name(node))
            case tree.Operation():
                return self._operation(node, scope)
            case tree.Comparison():
                first, *rest = (self.latex(each, scope).at(SUM) for each in node.operands)
                tail = "".join(
                    _RELATIONS[sign] + side for sign, side in zip(node.relations, rest, strict=True)
                )
                return Latex(first + tail, COMPARISON)
            case tree.Call():
                return self._call(node, scope)
            case tree.Subscript():
                return _subscripted(
                    self.latex(node.operands[0], scope), self.listed(node.operands[1:], scope)
                )
            case tree.Range():
                return Latex(r" \ldots ".join(self.latex(each, scope).text for each in node.operands), SUM)
            case tree.Vector():
                return Latex(rf"\left({self.listed(node.operands, scope)}\right)")
            case tree.Comprehension():
                body = self.latex(node.body, self._with_counter(node, scope))
                return Latex(rf"\left({body.text}\right){self.limits(node.name, node.series, scope)}", POWER)

    def _operation(self, node: tree.Operation, scope: Scope) -> Latex:
        if node.operator == "DIVIDE":
            return self._fraction(node, scope)
        *others, last = (self.latex(each, scope) for each in node.operands)
        if not others:
            if node.operator == "ROOT":
                return Latex(rf"\sqrt{{{last.text}}}")
            if node.operator == "NOT":
                return Latex(rf"\lnot {last.at(SUM)}", NOT)
            sign = _INFIX[node.operator][1].strip()
            return Latex(sign + last.at(BIG_OPERATOR), BIG_OPERATOR if last.level == BIG_OPERATOR else SIGN)
        [first] = others
        if node.operator == "POWER":
            return Latex(f"{{{first.at(ATOM)}}}^{{{self._exponent(node.operands[1], last, scope)}}}", POWER)
        level, sign = _INFIX[node.operator]
        if last.text.startswith("-") and level >= SUM:
            right = last.at(ATOM)
        else:
            right = last.at(BIG_OPERATOR if level == PRODUCT or node.operator == "MINUS" else level)
        if level == PRODUCT and right.lstrip("{")[0].isdigit():
            sign = r" \cdot "
        is_open = level == PRODUCT and last.level == BIG_OPERATOR
        return Latex(first.at(level) + sign + right, BIG_OPERATOR if is_open else level)

    def _fraction(self, node: Node, scope: Scope) -> Latex:
        """a / b / c has one bar."""
        divisors: list[Latex] = []
        while isinstance(node, tree.Operation) and node.operator == "DIVIDE" and len(divisors) < MOST_LISTED:
            divisors.insert(0, self.latex(node.operands[1], scope))
            node = node.operands[0]
        below = r" \cdot ".join(each.at(SUM if len(divisors) == 1 else POWER) for each in divisors)
        return Latex(rf"\frac{{{self.latex(node, scope).at(SUM)}}}{{{below}}}", POWER)

    def _exponent(self, node: Node, shown: Latex, scope: Scope) -> str:
        """A stacked fraction would be too small to read up there."""
        if isinstance(node, tree.Operation) and node.operator == "DIVIDE":
            top, bottom = (self.latex(each, scope) for each in node.operands)
            return f"{top.at(PRODUCT)}/{bottom.at(POWER)}"
        return shown.at(SUM)

    def _with_counter(self, node: tree.Comprehension, scope: Scope) -> Scope:
        return scope._replace(local={**scope.local, node.name.key: False})

    def limits(self, counter: tree.Name, series: Node, scope: Scope | None = None) -> str:
        if isinstance(series, tree.Range):
            first, last = (self.latex(each, scope).text for each in series.operands)
            return f"_{{{_name(counter)} = {first}}}^{{{last}}}"
        return rf"_{{{_name(counter)} \in {self.latex(series, scope).text}}}"

    def _big_operator(self, sign: str, operand: Node, scope: Scope) -> Latex:
        if not isinstance(operand, tree.Comprehension):
            letter = self.letters[len(scope.local) % len(self.letters)]
            inner = scope._replace(letter=letter, local={**scope.local, f" {letter}": False})
            is_known = self.vectors.is_vector(operand, scope.local)
            term = (
                self.latex(operand, inner) if is_known else _subscripted(self.latex(operand, scope), letter)
            )
            return Latex(f"{sign}_{{{letter}}} {term.at(BIG_OPERATOR)}", BIG_OPERATOR)
        inner = self._with_counter(operand, scope)
        if operand.continues:
            term = self._big_operator(sign, operand.body, inner)
        else:
            term = self.latex(operand.body, inner)
        return Latex(
            f"{sign}{self.limits(operand.name, operand.series, scope)} {term.at(BIG_OPERATOR)}", BIG_OPERATOR
        )

    def _call(self, node: tree.Call, scope: Scope) -> Latex:
        name = node.function.key
        if name in self.vectors.definitions:
            return Latex(rf"{_name(node.function)}\left({self.listed(node.operands, scope)}\right)")
        if name in _BIG_OPERATORS and len(node.operands) == 1:
            return self._big_operator(_BIG_OPERATORS[name], node.operands[0], scope)
        if name == "if":
            condition, yes, no = (self.latex(each, scope).text for each in node.operands)
            return Latex(rf"\begin{{cases}} {yes} & {condition} \\ {no} & \text{{otherwise}} \end{{cases}}")
        if name == "dot":
            return Latex(
                r" \cdot ".join(self.latex(each, scope).at(POWER) for each in node.operands), PRODUCT
            )
        spelt = re.sub(r"\W", "", name).replace("_", r"\_")
        left, right = _FENCES.get(name, (rf"\operatorname{{{spelt}}}\left(", r"\right)"))
        return Latex(left + self.listed(node.operands, scope) + right)
