"""Why a statement does not parse, and what its author probably meant."""

import re
import unicodedata
from collections.abc import Collection

from ..diagnostics import Diagnostic, Span
from .grammar import keywords, statement_keywords
from .shaping import Token
from .source import Source, join, shorten
from .spelling import closest, one_of
from .tokens import BRACKETS, INFIX_WORDS, OPERAND_ENDS

FORMS = {
    "problem": "problem NAME",
    "param": "param k = 1.5",
    "let": "let r = sqrt(x^2 + y^2)",
    "data": 'data d = "table.csv"',
    "extern": "extern f(x, width)",
    "integrate": "integrate x^2",
    "over": "over x in [0, 1]",
    "where": "where x^2 + y^2 <= 1",
    "weight": "weight exp(-x)",
    "method": "method mean",
    "sampler": "sampler inverse",
    "envelope": "envelope 1",
    "samples": "samples 1e6",
    "tolerance": "tolerance 1e-5",
    "seed": "seed 42",
    "generator": "generator pcg64",
    "derive": "derive E = H / Z",
    "histogram": "histogram r = norm(x) in [0, 3] bins 30",
    "sweep": "sweep T from 0.5 to 5 points 10",
    "expect": "expect 0.5",
}
_TWO_LIMITS = (
    "`in` takes two limits",
    "an interval is written `[0, 1]`, and the whole numbers of a sum `1..6`",
)
_SYNONYMS = {"def": "let", "const": "let", "var": "let", "int": "integrate", "for": "over"}
_STRAYS = {
    "|": "write `abs(x)` for |x|, and `or` between conditions",
    "&": "write `and` between conditions",
    "!": "write `factorial(n)` for n!, and `not` before a condition",
    "%": "write `mod(a, b)` for a remainder; a comment starts with `#`",
    "{}": "group with round brackets, as in `x^(n + 1)`",
    "\\": "LaTeX is not read; a long line goes on after a trailing operator or inside brackets",
    ";": "put each statement on a line of its own, and a comma between arguments",
    ":": "a range is written `1..n`, a definition `let a = 1`, and a choice `if(condition, a, b)`",
    "?": "a choice is written `if(condition, a, b)`",
    "'\"‘’“”′": "double quotes go round a `data` file or column, and a name has only letters, digits and `_`",
    ".": "operators already work element by element, and a range has two dots: `1..n`",
    "°": "angles are in radians: multiply by `pi / 180`",
    "∫": "write `integrate EXPRESSION`, and `over x in [a, b]` on the next line",
    "∑∏": "write `sum(EXPRESSION for i in 1..n)` or `prod(...)`",
    "\ufffd": "the file's encoding has lost this character; type it again and save as UTF-8",
}
_OPERAND_STARTS = frozenset({"NAME", "DOTTED", "NUMBER", "INFINITY", "OPEN_ROUND", "ROOT"})
_SIGNS = {
    "_EQUALS": "=",
    "_COMMA": ",",
    "_TILDE": "~",
    "_THROUGH": "..",
    "OPEN_SQUARE": "[",
    "OPEN_ROUND": "(",
    "CLOSE_ROUND": ")",
    "CLOSE_SQUARE": "]",
}
_GROUPED_DIGITS = re.compile(r"(?<![\w.])[1-9]\d{0,2}(?:([,.'’\s])\d{3})(?:\1\d{3})*(?![\d.])")
_DECIMAL_COMMA = re.compile(r"(?<![\w.])(?<!\d,)\d+,\d+(?![\d.]|,\d)")


def intended_keyword(tokens: list[Token]) -> str:
    """The statement that a line without a keyword was probably meant to be, or ""."""
    if len(tokens) > 1 and tokens[1].type in ("_EQUALS", "_TILDE"):
        return ""
    word = tokens[0].lower()
    return _SYNONYMS.get(word) or closest(word, sorted(statement_keywords())) or ""


def comma_hint(text: str) -> str:
    """Advice for text in which a comma may be a decimal mark, or ""."""
    found = _DECIMAL_COMMA.findall(text)
    return f"for a decimal number write `{shorten(found[-1].replace(',', '.'))}`" if found else ""


def explain_syntax_error(
    source: Source, tokens: list[Token], at: int, expected: Collection[str]
) -> Diagnostic:
    """`at` is the position of the token that the parser refused; past the last, it is the line's end."""
    if at == len(tokens):
        message, span, hint = _cut_short(tokens, expected)
    else:
        span = tokens[at].span
        message, hint = _no_keyword(tokens) if at == 0 else _misplaced(source, tokens, at, expected)
    return source.error("syntax", message, span, hint)


def _no_keyword(tokens: list[Token]) -> tuple[str, str]:
    first = tokens[0]
    message = f"a statement cannot start with `{shorten(first)}`"
    if first.type in ("STRAY", "STRING") or (first == "/" and tokens[1:2] and tokens[1] in ("/", "*")):
        return message, "a comment starts with `#`" if first in "%;!/" else _stray(first)[1]
    if first.type not in _OPERAND_STARTS or first.lower() in ("and", "or"):
        return message, "to go on from the line above, end that line with the operator or keep a bracket open"
    if keyword := intended_keyword(tokens):
        return f"`{shorten(first)}` is not a statement", f"did you mean `{keyword}`?"
    if any(token.type == "_EQUALS" for token in tokens):
        return message, "a definition starts with `let` or `param`"
    if tokens[1:2] and tokens[1].lower() in ("in", "~"):
        return message, "a variable is declared with `over`"
    return message, "start with a keyword such as `integrate`, `over` or `let`; a comment starts with `#`"


def _stray(token: Token) -> tuple[str, str]:
    hint = next((hint for characters, hint in _STRAYS.items() if token[0] in characters), "")
    if token.isascii() and token.isprintable():
        return f"`{token}` has no meaning here", hint
    return (
        f"the character U+{ord(token):04X} {unicodedata.name(token, '(unnamed)')} has no meaning here",
        hint,
    )


def _open_bracket(tokens: list[Token]) -> Token | None:
    opened: list[Token] = []
    for token in tokens:
        if BRACKETS.get(token.type) == 1:
            opened.append(token)
        elif token.type in BRACKETS and opened:
            opened.pop()
    return opened[-1] if opened else None


def _wanted(expected: Collection[str]) -> str:
    if "NUMBER" in expected:
        return "a value"
    if "NAME" in expected:
        return "a name"
    if "$END" in expected:
        return ""
    spellings = _SIGNS | {terminal: word for word, terminal in keywords().items()}
    optional = ("OR", "AND", "_FOR", "OPEN_ROUND", "OPEN_SQUARE") if "OR" in expected else ()
    return one_of(
        spellings[terminal] for terminal in spellings if terminal in expected and terminal not in optional
    )


def _form(tokens: list[Token]) -> str:
    return f"the statement looks like `{FORMS[tokens[0].lower()]}`"


def _lacks_a_limit(tokens: list[Token], expected: Collection[str]) -> bool:
    """What follows `in` has been read as the start of a range, but may have been meant for an interval."""
    return tokens[0].lower() == "over" and "_THROUGH" in expected and not _open_bracket(tokens)


def _cut_short(tokens: list[Token], expected: Collection[str]) -> tuple[str, Span, str]:
    if opener := _open_bracket(tokens):
        return (
            f"this `{opener}` is never closed",
            opener.span,
            f"add the `{')' if opener == '(' else ']'}`",
        )
    _, _, line, column = tokens[-1].span
    if _lacks_a_limit(tokens, expected):
        return _TWO_LIMITS[0], tokens[-1].span, _TWO_LIMITS[1]
    message = f"expected {_wanted(expected) or 'more'} after `{shorten(tokens[-1])}`"
    trailing = len(tokens) > 1 and "NUMBER" in expected
    return message, Span(line, column, line, column + 1), "" if trailing else _form(tokens)


def _misplaced(source: Source, tokens: list[Token], at: int, expected: Collection[str]) -> tuple[str, str]:
    token, previous = tokens[at], tokens[at - 1]
    opener = _open_bracket(tokens[:at])
    wanted = _wanted(expected)
    found = f"expected {wanted}, not `{shorten(token)}`" if wanted else f"unexpected `{shorten(token)}`"
    if hint := _number_hint(source, tokens, at, opener):
        return f"unexpected `{shorten(token)}` in a number", hint
    if token.type in ("STRAY", "STRING"):
        return _stray(token)
    if BRACKETS.get(token.type) == -1 and previous.type in OPERAND_ENDS:
        if opener is None:
            return f"this `{token}` closes nothing", "remove it, or add the bracket that it should close"
        if "CLOSE_ROUND" in expected or "CLOSE_SQUARE" in expected:
            return f"`{token}` does not match the `{opener}` at column {opener.span.column}", ""
    if previous.type in OPERAND_ENDS and token.type in _OPERAND_STARTS and "OR" in expected:
        return _juxtaposed(source, tokens, at)
    if _lacks_a_limit(tokens[:at], expected):
        return _TWO_LIMITS
    return found, _operator_hint(tokens, at, opener) or (
        "" if "NUMBER" in expected and at > 1 else _form(tokens)
    )


def _number_hint(source: Source, tokens: list[Token], at: int, opener: Token | None) -> str:
    if tokens[at - 1].type != "NUMBER":
        return ""
    line, column = tokens[at].span[:2]
    start = max(0, column - 40)
    text = source.lines[line - 1][start : column + 40]
    for match in _GROUPED_DIGITS.finditer(text):
        if match.start() < column - 1 - start < match.end():
            grouped = f"write `{match[0].replace(match[1], '_')}`"
            return f"{grouped}, or {comma_hint(match[0])}" if comma_hint(match[0]) else grouped
    if tokens[at].type != "_COMMA":
        return ""
    # In `[0,5, 1]` the comma that is refused is not the decimal one.
    first = (opener or tokens[at - 1]).span
    return comma_hint(source.text(join(first, tokens[min(at + 1, len(tokens) - 1)].span))[-80:])


def _juxtaposed(source: Source, tokens: list[Token], at: int) -> tuple[str, str]:
    token, previous = tokens[at], tokens[at - 1]
    left, right = shorten(previous), shorten(token)
    message = f"an operator is missing between `{left}` and `{right}`"
    word = token.lower()
    if previous.lower() == "not":
        return "`not` cannot stand inside arithmetic", "put brackets round it: `(not condition)`"
    if previous.type == "NAME" and previous.lower() in INFIX_WORDS:
        return f"a value is missing before `{left}`", ""
    if word == "if" and any(earlier.type == "_FOR" for earlier in tokens[:at]):
        return f"unexpected `{right}`", "to skip terms, write `sum(if(condition, term, 0) for ...)`"
    if word in ("if", "then", "else") or previous.lower() == "if":
        return f"unexpected `{right}`", "a choice is written `if(condition, a, b)`"
    if word in statement_keywords() and tokens[at + 1 : at + 2]:
        return f"unexpected `{right}`", f"start `{word}` on a line of its own"
    if tokens[0].lower() == "integrate" and at == len(tokens) - 1 and re.fullmatch("d.", token):
        return message, f"leave out `{right}`: `over {right[1:]} in [a, b]` names the variable"
    if tokens[0].lower() in ("sweep", "histogram") and token.type == "NAME" and len(token) > 2:
        return f"unexpected `{right}`", _form(tokens)
    if previous.type == "SUPERSCRIPT" and _is_function(tokens[at - 2]):
        return message, f"for a power of a function write `{shorten(tokens[at - 2])}(x){left}`"
    if at > 3 and tokens[at - 2].type == "POWER" and _is_function(tokens[at - 3]):
        return message, f"for a power of a function write `{shorten(tokens[at - 3])}(x)^{left}`"
    if previous.type == "NAME" and len(previous) > 1 and _is_function(previous):
        return f"`{left}` needs brackets round its argument", f"write `{left}({right})`"
    if previous.type == "NUMBER" and token == "j":
        return message, f"write `{left}*j`, or `{left}i` for an imaginary number"
    if previous.type == "NUMBER" and re.fullmatch(r"[dD]\d*", token):
        return message, f"write `{left}*{right}`; a power of ten is written with `e`, as in `1.5e-3`"
    if previous.type in BRACKETS or token.type in BRACKETS:
        return message, "to multiply, put a `*` between them"
    if previous.type == token.type == "NUMBER":
        return message, "put an operator or a comma between them"
    return message, f"write `{left}*{right}`"


def _is_function(word: str) -> bool:
    """A guess from the look of the word, since names mean nothing yet at this stage."""
    return bool(
        re.fullmatch(r"(a|arc)?(sin|cos|tan|cot|sec|csc)h?|exp|ln|log\d*|sqrt|abs|erfc?|norm|sum", word)
    )


def _operator_hint(tokens: list[Token], at: int, opener: Token | None) -> str:
    token, previous, keyword = tokens[at], tokens[at - 1], tokens[0].lower()
    following = "".join(tokens[at + 1 : at + 2])
    if token == "=" and following in ("<", ">"):
        return f"write `{following}=`"
    if previous + token in ("<>", "~="):
        return "write `!=`"
    if previous + token == "//":
        return "a comment starts with `#`; for a whole quotient write `floor(a / b)`"
    if token.type == "_EQUALS" and at == 1:
        return f"leave out the `=`: {_form(tokens)}"
    if token.type == "_EQUALS" and keyword == "param" and at > 2:
        return "give each `param` a line of its own"
    if token.type == "_EQUALS" and (opener or keyword == "where"):
        return "write `==` to compare" + ("; arguments go by position, not by name" if opener else "")
    if token.type == "_COMMA" and not opener and keyword == "where":
        return "write `and` between conditions"
    if token.type == "_COMMA" and not opener and keyword in ("param", "let", "integrate", "derive"):
        return f"give each `{keyword}` a line of its own"
    if token.type == "_FOR":
        return "`for` goes inside brackets, as in `sum(x[i] for i in 1..n)`"
    if keyword == "over" and token.type == "CLOSE_SQUARE" and tokens[at - 3].type == "NAME":
        return "a vector of variables is written `over x[1..3] in [0, 1]`"
    return ""
