"""Expressions as people read them: in the language's own notation, or in LaTeX."""

import math
import re
import unicodedata
from collections.abc import Mapping
from fractions import Fraction

from ...runtime.core.externs import EXTERN_MARK
from .expr import BASE, Expr, walk
from .interpolation import WRITTEN_CALLS
from .operations import Op
from .recurrences import recurrence_in

MOST_LISTED = 8  # a longer list is shown by its first few entries and its last
FIRST_LISTED = 3
# A number is shown as a fraction, or as one of pi, only where a reader would know it for one.
LARGEST_DENOMINATOR = 12
FRACTION_RANGE = (1e-3, 1e3)
FRACTION_TOLERANCE = 1e-14  # the round-off of a few operations
SHORT_DECIMALS = 4  # 0.0625 reads as well as 1/16

_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
_INFIX: dict[Op, tuple[int, str, str]] = {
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
_SPELLINGS: dict[Op, str] = {"least": "min", "greatest": "max"}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi "
    "omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
Shown = tuple[str, int]


def show(root: Expr, names: Mapping[Expr, str] | None = None, latex: bool = False, most: int = 400) -> str:
    """Nodes in `names`, but for the root, appear by name. Parts longer than `most` become `...`."""
    known = {node: name for node, name in (names or {}).items() if node is not root or not node.args}
    return _shown(root, known, {}, latex, most)[0]


def _shown(
    root: Expr, known: Mapping[Expr, str], given: Mapping[Expr, Shown], latex: bool, most: int
) -> Shown:
    shown = dict(given)
    for node in walk(root, stop=lambda node: node in known or node in WRITTEN_CALLS):
        if node in given:
            continue
        if node is BASE:
            shown[node] = "2", _ATOM
            continue
        if node.op == "data":
            shown[node] = latex_label(node.array.label) if latex else node.array.label, _ATOM
            continue
        if node in known or node.op in ("var", "param"):
            name = known.get(node) or node.name.lstrip("$" + EXTERN_MARK)
            shown[node] = latex_name(name) if latex else name, _ATOM
            continue
        if node in WRITTEN_CALLS:
            name, parts = WRITTEN_CALLS[node]
            listed = ", ".join(_shown(part, known, shown, latex, most)[0] for part in parts)
            spelt = name.replace("_", r"\_")
            shown[node] = (
                rf"\operatorname{{{spelt}}}\left({listed}\right)" if latex else f"{name}({listed})",
                _ATOM,
            )
            continue
        if node.op == "recurrence":
            shown[node] = _recurrence(node, [shown[arg] for arg in node.args], latex, most)
            continue
        args = [shown[arg] for arg in node.args]
        if node.op == "extern":
            (function, _), _, *args = args
            listed = _listed([text for text, _ in args])
            listed = listed if len(listed) <= most else "..."
            shown[node] = rf"{function}\left({listed}\right)" if latex else f"{function}({listed})", _ATOM
            continue
        while sum(len(text) for text, _ in args) > most:
            longest = max(range(len(args)), key=lambda k: len(args[k][0]))
            args[longest] = r"\dots" if latex else "...", _ATOM
            args = args[:MOST_LISTED]
        shown[node] = _latex_node(node, args) if latex else _text_node(node, args)
    return shown[root]


def _recurrence(node: Expr, args: list[Shown], latex: bool, most: int) -> Shown:
    """Each kept state's step, with the passes counted from 1."""
    loop = recurrence_in(node)

    def element(vector: Shown, index: str) -> Shown:
        text = _wrapped(vector, _ATOM, latex)
        return f"{{{text}}}_{{{index}}}" if latex else f"{text}[{index}]", _ATOM

    given = dict(zip(loop.stand_ins, args, strict=True))
    given |= {each: element(given[each], "k") for each in loop.series}
    labels = [(latex_name(label) if latex else label, _ATOM) for label in loop.labels]
    for k, state in enumerate(loop.states):
        given[state] = element(labels[k], f"k-{labels[: k + 1].count(labels[k])}")
    steps = [
        f"{element(labels[k], 'k')[0]} = {_shown(loop.following[k], {}, given, latex, most)[0]}"
        for k in loop.kept
    ]
    if latex:
        return rf"\left[{_listed(steps)}\right]_{{k=1}}^{{{loop.steps}}}", _ATOM
    return f"[{_listed(steps)} for k in 1..{loop.steps}]", _ATOM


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


def latex_label(label: str) -> str:
    """A column's heading is any text, so only letters and digits of it are kept."""
    table, *words = re.findall(r"\w+", label)
    column = r"\,".join(r"\mathrm{" + "".join(map(_latex_letter, word)) + "}" for word in words)
    return f"{latex_name(table)}.{column}" if column else latex_name(table)


def number_text(value: complex) -> str:
    if isinstance(value, complex):
        imaginary = f"{value.imag:.6g}i"
        return f"{number_text(value.real)} + {imaginary}" if value.real else imaginary
    if FRACTION_RANGE[0] < abs(value) < FRACTION_RANGE[1] and value != round(value, SHORT_DECIMALS):
        if ratio := _fraction(value, 1.0):
            return str(ratio)
        if ratio := _fraction(value, math.pi):
            factor = {1: "", -1: "-"}.get(ratio.numerator, f"{ratio.numerator}*")
            return f"{factor}pi/{ratio.denominator}" if ratio.denominator > 1 else f"{factor}pi"
    return f"{value:.6g}"


def _fraction(value: float, unit: float) -> Fraction | None:
    ratio = Fraction(value / unit).limit_denominator(LARGEST_DENOMINATOR)
    return ratio if math.isclose(ratio * unit, value, rel_tol=FRACTION_TOLERANCE) else None


def _listed(entries: list[str]) -> str:
    if len(entries) > MOST_LISTED:
        entries = [*entries[:FIRST_LISTED], "...", entries[-1]]
    return ", ".join(entries)


def _wrapped(arg: Shown, least: int, latex: bool = False) -> str:
    text, level = arg
    if level >= least:
        return text
    return rf"\left({text}\right)" if latex else f"({text})"


def _text_constant(node: Expr) -> Shown:
    if node.size:
        enough = node.entries[:MOST_LISTED] + node.entries[MOST_LISTED:][-1:]
        return f"[{_listed([number_text(entry) for entry in enough])}]", _ATOM
    text = number_text(node.entries[0])
    if " + " in text:
        return text, _SUM
    if "*" in text or "/" in text:
        return text, _PRODUCT
    return text, _SIGN if text.startswith("-") else _ATOM


def _text_node(node: Expr, args: list[Shown]) -> Shown:
    op = node.op
    if op == "const":
        return _text_constant(node)
    if op in _INFIX:
        level, sign, _ = _INFIX[op]
        right_level = level + 1 if op in ("sub", "div") else level
        return _wrapped(args[0], level) + sign + _wrapped(args[1], right_level), level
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
        return f"matrix @ {_wrapped(args[0], _ATOM)}", _PRODUCT
    if op == "matrix":
        return args[0]
    if op == "product":
        return f"{_wrapped(args[0], _PRODUCT)} @ {_wrapped(args[1], _POWER)}", _PRODUCT
    if op == "lookup":
        return f"{_wrapped(args[0], _ATOM)}[{args[1][0]}]", _ATOM
    return f"{_SPELLINGS.get(op, op)}({', '.join(text for text, _ in args)})", _ATOM


def _indices(node: Expr) -> str:
    picked = (node.picked,) if isinstance(node.picked, int) else node.picked
    if len(picked) > 1 and picked == tuple(range(picked[0], picked[0] + len(picked))):
        return f"{picked[0] + 1}..{picked[-1] + 1}"
    return _listed([str(k + 1) for k in picked])


def _latex_node(node: Expr, args: list[Shown]) -> Shown:
    op = node.op
    texts = [text for text, _ in args]
    if op == "const":
        text, level = _text_constant(node)
        if "e" in text and not node.size:
            text = re.sub(r"e([-+]\d+)", lambda m: rf" \times 10^{{{int(m[1])}}}", text)
            level = _PRODUCT
        return text.replace("*", "").replace("pi", r"\pi ").replace("inf", r"\infty "), level
    if op == "div":
        return rf"\frac{{{texts[0]}}}{{{texts[1]}}}", _POWER
    if op in _INFIX:
        level, _, sign = _INFIX[op]
        right_level = level + 1 if op == "sub" else level
        if op == "mul" and texts[1].startswith("-"):
            right_level = _POWER
        right = _wrapped(args[1], right_level, latex=True)
        if op == "mul" and right[0].isdigit():
            sign = r" \cdot "
        return _wrapped(args[0], level, latex=True) + sign + right, level
    if op == "pow":
        return f"{{{_wrapped(args[0], _ATOM, latex=True)}}}^{{{texts[1]}}}", _POWER
    if op in ("neg", "not"):
        return ("-" if op == "neg" else r"\lnot ") + _wrapped(args[0], _PRODUCT, latex=True), _SIGN
    if op == "take":
        return f"{{{_wrapped(args[0], _ATOM, latex=True)}}}_{{{_indices(node)}}}", _ATOM
    if op == "matmul":
        return f"M {_wrapped(args[0], _ATOM, latex=True)}", _PRODUCT
    if op == "matrix":
        return args[0]
    if op == "product":
        return (
            rf"{_wrapped(args[0], _PRODUCT, latex=True)} \, {_wrapped(args[1], _POWER, latex=True)}",
            _PRODUCT,
        )
    if op == "lookup":
        return f"{{{_wrapped(args[0], _ATOM, latex=True)}}}_{{{texts[1]}}}", _ATOM
    if op == "if":
        return (
            rf"\begin{{cases}} {texts[1]} & {texts[0]} \\ {texts[2]} & \text{{otherwise}} \end{{cases}}",
            _ATOM,
        )
    if op in ("sum", "prod"):
        return rf"\{op}_{{i}} {{{_wrapped(args[0], _ATOM, latex=True)}}}_{{i}}", _SUM
    brackets = {
        "sqrt": (r"\sqrt{", "}"),
        "cbrt": (r"\sqrt[3]{", "}"),
        "abs": (r"\left|", r"\right|"),
        "number": (r"\left[", r"\right]"),
        "stack": (r"\left[", r"\right]"),
    }
    name = _SPELLINGS.get(op, op).replace("_", r"\_")
    left, right = brackets.get(op, (rf"\operatorname{{{name}}}\left(", r"\right)"))
    return f"{left}{_listed(texts)}{right}", _ATOM
