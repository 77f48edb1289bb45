"""Expressions as numpy code in its natural form, for whatever is not the hot path."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from ..model.graph.expr import Expr, walk
from ..model.graph.functions import NUMPY_NAMES
from .identifiers import Identifiers

_COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, ATOM = range(6)
INFIX = {
    "lt": (_COMPARISON, "<"),
    "le": (_COMPARISON, "<="),
    "add": (_SUM, "+"),
    "sub": (_SUM, "-"),
    "mul": (_PRODUCT, "*"),
    "div": (_PRODUCT, "/"),
    "pow": (_POWER, "**"),
}
LONGEST_INLINE = 70
Code = tuple[str, int]


def number_code(value: complex) -> str:
    if isinstance(value, complex):
        return f"complex({number_code(value.real)}, {number_code(value.imag)})"
    if not math.isfinite(value):
        return "np.nan" if math.isnan(value) else "np.inf" if value > 0 else "-np.inf"
    return "np.pi" if value == math.pi else repr(value)


def _entries_code(entries: Sequence[Any]) -> str:
    step = entries[1] - entries[0] if len(entries) > 4 else None
    if isinstance(step, float) and step.is_integer() and abs(entries[0]) < 1e9 and entries[0].is_integer():
        if not step and len(set(entries)) == 1:
            return f"np.full({len(entries)}, {entries[0]!r})"
        if all(entry == entries[0] + k * step for k, entry in enumerate(entries)):
            return f"np.arange({entries[0]!r}, {entries[-1] + step!r}, {step!r})"
    return f"np.array([{', '.join(map(number_code, entries))}])"


def matrix_code(rows: Sequence[Sequence[float]]) -> str:
    return f"np.array({[list(row) for row in rows]!r})"


def index_code(picked: int | tuple[int, ...]) -> str:
    """A slice where one will do, since that copies nothing."""
    if isinstance(picked, int):
        return str(picked)
    step = picked[1] - picked[0] if len(picked) > 1 else 1
    if not step or picked != tuple(range(picked[0], picked[-1] + step, step)):
        return repr(list(picked))
    stop = picked[-1] + step
    return f"{picked[0]}:{stop if stop >= 0 else ''}" + (f":{step}" if step != 1 else "")


def node_code(node: Expr, args: Sequence[Code]) -> Code:
    def wrapped(k: int, least: int) -> str:
        return args[k][0] if args[k][1] >= least else f"({args[k][0]})"

    if node.op == "const":
        text = f"{_entries_code(node.value)}[:, None]" if node.size else number_code(node.value)
        return text, _SIGN if text[0] == "-" else ATOM
    if not node.variables and not node.params and node.is_condition and not node.size:
        return str(node.args[0].value < node.args[1].value), ATOM
    if node.op in INFIX and not (node.op in ("lt", "le") and node.args[0].op == "const"):
        level, sign = INFIX[node.op]
        if node.op == "pow":
            return f"{wrapped(0, ATOM)} ** {wrapped(1, _SIGN)}", level
        return f"{wrapped(0, level + (level == _COMPARISON))} {sign} {wrapped(1, level + 1)}", level
    if node.op in ("lt", "le"):
        return f"{wrapped(1, _SUM)} {INFIX[node.op][1].replace('<', '>')} {wrapped(0, _SUM)}", _COMPARISON
    if node.op == "neg":
        return f"-{wrapped(0, _POWER)}", _SIGN
    # A constant vector is a column, but a constant scalar is a number.
    unwrap = "[0]" if not node.variables and not node.size and node.args[0].size else ""
    if node.op == "take":
        return f"{wrapped(0, ATOM)}[{index_code(node.value)}]{unwrap}", ATOM
    texts = [matrix_code(node.value)] if node.op == "matmul" else []
    name = {"stack": "join_rows", "matmul": "matrix_times"}.get(node.op) or NUMPY_NAMES[node.op]
    return f"{name}({', '.join(texts + [text for text, _ in args])}){unwrap}", ATOM


class Body:
    """The statements of a function. What is named, shared or long gets a line of its own."""

    def __init__(
        self, arguments: Mapping[str, str], names: Mapping[Expr, str], taken: Sequence[str] = ()
    ) -> None:
        """`arguments` gives the code for each variable. Parameters are read from `p`."""
        self.identifiers = Identifiers(["p", *arguments.values(), *taken])
        self.arguments, self.names = arguments, names
        self.lines: list[str] = []
        self.codes: dict[Expr, Code] = {}

    def bind(self, node: Expr, text: str, wish: str | None, stem: str = "t") -> None:
        name = self.identifiers.fresh(wish) if wish else self.identifiers.numbered(stem)
        self.lines.append(f"{name} = {text}")
        self.codes[node] = name, ATOM

    def write(self, roots: Sequence[Expr], stem: str = "t") -> list[str]:
        """The code for each root, after any lines that it needs."""
        nodes = [node for node in walk(*roots, stop=self.codes.__contains__) if node not in self.codes]
        uses = Counter([*roots, *(arg for node in nodes for arg in node.args)])
        for node in nodes:
            if node.op == "var":
                self.codes[node] = self.arguments[node.value], ATOM
            elif node.op == "param":
                self.bind(node, f"p[{string_code(node.value)}]", node.value)
            else:
                self.codes[node] = text, _ = node_code(node, [self.codes[arg] for arg in node.args])
                is_brief = (
                    node.op in ("const", "take") and len(text) < 24 and not (node.size and not node.args)
                )
                is_long = len(text) > LONGEST_INLINE and node not in roots
                if (node in self.names and node.args) or is_long or (uses[node] > 1 and not is_brief):
                    self.bind(node, text, self.names.get(node), stem)
        return [self.codes[root][0] for root in roots]


def string_code(text: str) -> str:
    """A literal in ASCII, in double quotes where it can be."""
    literal = ascii(text)
    return f'"{literal[1:-1]}"' if literal[0] == "'" and '"' not in text and "'" not in text else literal


def tuple_code(items: Sequence[str]) -> str:
    return f"({', '.join(items)}{',' * (len(items) == 1)})"
