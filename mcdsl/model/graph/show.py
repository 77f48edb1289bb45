"""Expressions as people read them: in the language's own notation, or in LaTeX."""

import math
import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction

from .expr import Expr, walk

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
_INFIX = {
    "or": (_OR, " or ", r" \lor "),
    "and": (_AND, " and ", r" \land "),
    "lt": (_COMPARISON, " < ", " < "),
    "le": (_COMPARISON, " <= ", r" \le "),
    "eq": (_COMPARISON, " == ", " = "),
    "ne": (_COMPARISON, " != ", r" \ne "),
    "add": (_SUM, " + ", " + "),
    "sub": (_SUM, " - ", " - "),
    "mul": (_PRODUCT, " * ", r" \, "),
    "div": (_PRODUCT, " / ", " / "),
}
_SPELLINGS = {"least": "min", "greatest": "max"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
Shown = tuple[str, int]


def show(root: Expr, names: Mapping[Expr, str] | None = None, latex: bool = False, most: int = 400) -> str:
    """Nodes in `names`, but for the root, appear by name. Parts longer than `most` become `...`."""
    known = {node: name for node, name in (names or {}).items() if node is not root or not node.args}
    shown: dict[Expr, Shown] = {}
    for node in walk(root, stop=known.__contains__):
        if node in known or node.op in ("var", "param"):
            name = known.get(node) or node.value.lstrip("$")
            shown[node] = latex_name(name) if latex else name, _ATOM
            continue
        args = [shown[arg] for arg in node.args]
        while sum(len(text) for text, _ in args) > most:
            args[max(range(len(args)), key=lambda k: len(args[k][0]))] = (r"\dots" if latex else "...", _ATOM)
            args = args[:8]
        shown[node] = _latex_node(node, args) if latex else _text_node(node, args)
    return shown[root][0]


def spelt_letter(letter: str) -> str:
    """A Greek letter's name; any other letter without its accents."""
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"]:
        name = next(w for w in words[1:] if w not in ("SMALL", "CAPITAL", "LETTER", "FINAL", "LUNATE"))
        name = name.replace("LAMDA", "LAMBDA")
        return name.capitalize() if "CAPITAL" in words else name.lower()
    return unicodedata.normalize("NFKD", letter)[0]


def _latex_letter(letter: str) -> str:
    spelt = spelt_letter(letter)
    return f"\\{spelt} " if spelt in _GREEK.split() else spelt.replace("_", r"\_")


def latex_name(name: str) -> str:
    name = name if len(name) > 1 else spelt_letter(name)
    stem, _, index = name.partition("_")
    if stem and index:
        return f"{{{latex_name(stem)}}}_{{{latex_name(index)}}}"
    if name in _GREEK.split():
        return "\\" + name + " "
    return name if len(name) == 1 and name != "_" else r"\mathrm{" + "".join(map(_latex_letter, name)) + "}"


def number_text(value: complex) -> str:
    if isinstance(value, complex):
        imaginary = f"{value.imag:.6g}i"
        return f"{number_text(value.real)} + {imaginary}" if value.real else imaginary
    if 1e-3 < abs(value) < 1e3 and value != round(value, 4):
        for unit, suffix in ((1.0, ""), (math.pi, "pi")):
            ratio = Fraction(value / unit).limit_denominator(12)
            if ratio and math.isclose(ratio * unit, value, rel_tol=1e-14):
                top = (
                    {1: "", -1: "-"}.get(ratio.numerator, f"{ratio.numerator}*")
                    if suffix
                    else ratio.numerator
                )
                return f"{top}{suffix}" + (f"/{ratio.denominator}" if ratio.denominator > 1 else "")
    return f"{value:.6g}"


def _listed(entries: list[str]) -> str:
    return ", ".join(entries if len(entries) <= 8 else [*entries[:3], "...", entries[-1]])


def _wrapped(arg: Shown, least: int, latex: bool = False) -> str:
    return arg[0] if arg[1] >= least else rf"\left({arg[0]}\right)" if latex else f"({arg[0]})"


def _text_node(node: Expr, args: list[Shown]) -> Shown:
    op = node.op
    if op == "const":
        if node.size:
            return f"[{_listed([number_text(x) for x in node.value[:8] + node.value[8:][-1:]])}]", _ATOM
        text = number_text(node.value)
        return text, _SUM if " + " in text else _PRODUCT if set(text) & set("*/") else _SIGN if text[
            0
        ] == "-" else _ATOM
    if op in _INFIX:
        level, sign, _ = _INFIX[op]
        return _wrapped(args[0], level) + sign + _wrapped(args[1], level + (op in ("sub", "div"))), level
    if op == "pow":
        return f"{_wrapped(args[0], _ATOM)}^{_wrapped(args[1], _POWER)}", _POWER
    if op == "neg":
        return "-" + _wrapped(args[0], _PRODUCT), _SIGN
    if op == "not":
        return "not " + _wrapped(args[0], _NOT), _NOT
    if op == "number":
        return _wrapped(args[0], _ATOM), _ATOM
    if op == "take":
        return f"{_wrapped(args[0], _ATOM)}[{_indices(node)}]", _ATOM
    if op == "stack":
        return f"[{_listed([text for text, _ in args])}]", _ATOM
    if op == "matmul":
        return f"matrix * {_wrapped(args[0], _ATOM)}", _PRODUCT
    return f"{_SPELLINGS.get(op, op)}({', '.join(text for text, _ in args)})", _ATOM


def _indices(node: Expr) -> str:
    picked = node.value if node.size else (node.value,)
    if len(picked) > 1 and picked == tuple(range(picked[0], picked[0] + len(picked))):
        return f"{picked[0] + 1}..{picked[-1] + 1}"
    return _listed([str(k + 1) for k in picked])


def _latex_node(node: Expr, args: list[Shown]) -> Shown:
    op, texts = node.op, [text for text, _ in args]
    if op == "const":
        text, level = _text_node(node, args)
        if "e" in text and not node.size:
            text, level = re.sub(r"e([-+]\d+)", lambda m: rf" \times 10^{{{int(m[1])}}}", text), _PRODUCT
        return text.replace("*", "").replace("pi", r"\pi ").replace("inf", r"\infty "), level
    if op == "div":
        return rf"\frac{{{texts[0]}}}{{{texts[1]}}}", _POWER
    if op in _INFIX:
        level, _, sign = _INFIX[op]
        right = _wrapped(
            args[1], _POWER if op == "mul" and texts[1][0] == "-" else level + (op == "sub"), True
        )
        return _wrapped(args[0], level, True) + (
            r" \cdot " if op == "mul" and right[0].isdigit() else sign
        ) + right, level
    if op == "pow":
        return f"{{{_wrapped(args[0], _ATOM, True)}}}^{{{texts[1]}}}", _POWER
    if op in ("neg", "not"):
        return ("-" if op == "neg" else r"\lnot ") + _wrapped(args[0], _PRODUCT, True), _SIGN
    if op == "take":
        return f"{{{_wrapped(args[0], _ATOM, True)}}}_{{{_indices(node)}}}", _ATOM
    if op == "matmul":
        return f"M {_wrapped(args[0], _ATOM, True)}", _PRODUCT
    if op == "if":
        return (
            rf"\begin{{cases}} {texts[1]} & {texts[0]} \\ {texts[2]} & \text{{otherwise}} \end{{cases}}",
            _ATOM,
        )
    brackets = {
        "sqrt": (r"\sqrt{", "}"),
        "cbrt": (r"\sqrt[3]{", "}"),
        "abs": (r"\left|", r"\right|"),
        "number": (r"\left[", r"\right]"),
        "stack": (r"\left[", r"\right]"),
        "sum": (r"\sum\left(", r"\right)"),
        "prod": (r"\prod\left(", r"\right)"),
    }
    name = _SPELLINGS.get(op, op).replace("_", r"\_")
    left, right = brackets.get(op, (rf"\operatorname{{{name}}}\left(", r"\right)"))
    return f"{left}{_listed(texts)}{right}", _ATOM
