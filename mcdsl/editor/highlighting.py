"""A Pygments lexer. Pygments imports every registered lexer, so this one does not load the grammar.

A test holds it and grammar/mc.tmLanguage.json to grammar/mc.lark and to the built-ins. So a new keyword or
sign goes into both, and a new function into the TextMate grammar.
"""

import re

from pygments.lexer import RegexLexer, bygroups, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from ..model.laws.table import DISTRIBUTIONS
from ..model.names.builtins import ALIASES, BUILTINS, CONSTANTS

_STATEMENTS = (
    "problem|param|let|data|extern|integrate|over|where|weight|method|sampler|envelope|samples|tolerance|seed"
    "|generator|derive|histogram|sweep|expect"
)
_CLAUSES = r"bins|from|to|points|log(?=[ \t]*(?:#|$))"
_LETTER = r"[^\W²³¹¼-¾⁰-ⁿ⅐-⅞]"
_NAME = rf"(?!\d){_LETTER}(?:{_LETTER}|[\u0300-\u036f])*"
_END = rf"(?!{_LETTER})"
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_NUMBER = rf"(?:{_DIGITS}(?:\.(?!\.)(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+−–]?[0-9]+)?(?:i{_END})?"
_WORD = rf"{_NAME}(?:-{_NAME})*"
_INDENT, _GAP = r"^([ \t]*)", r"([ \t]+)"


class McLexer(RegexLexer):  # type: ignore[misc]
    name = "mcdsl"
    aliases = ("mc", "mcdsl")
    filenames = ("*.mc",)
    tokens = {  # noqa: RUF012
        "root": [
            (r"#.*", Comment.Single),
            (r'["“”„][^"“”\n]*["“”]', String),
            (
                rf"(?i){_INDENT}(problem){_GAP}({_WORD})",
                bygroups(Whitespace, Keyword, Whitespace, Name.Class),
            ),
            (
                rf"(?i){_INDENT}(method|sampler){_GAP}({_WORD})",
                bygroups(Whitespace, Keyword, Whitespace, Name.Constant),
            ),
            (
                rf"(?i){_INDENT}(expect){_GAP}(sampler|warning|failure){_GAP}({_WORD})",
                bygroups(Whitespace, Keyword, Whitespace, Keyword, Whitespace, Name.Constant),
            ),
            (
                rf"(?i){_INDENT}(expect|tolerance){_GAP}(error(?=[ \t]*[<≤⩽]|[ \t]+\w)|abs{_END})",
                bygroups(Whitespace, Keyword, Whitespace, Keyword),
            ),
            (rf"(?i){_INDENT}({_STATEMENTS}){_END}(?![ \t]*[*/^,)\]])", bygroups(Whitespace, Keyword)),
            # These are keywords only after an operand.
            (
                rf"(?i)(?<=[\w)\].∞]){_GAP}({_CLAUSES}){_END}(?![ \t]*[=*/^,)])",
                bygroups(Whitespace, Keyword),
            ),
            (r"\n|[^\S\n]+|[\u00ad\u200b-\u200d\u2060\u2061\ufeff]", Whitespace),
            (rf"(?i)(?:and|or|not|for|in|if){_END}", Operator.Word),
            (words((*BUILTINS, *ALIASES, *DISTRIBUTIONS), suffix=r"(?=[ \t]*\()"), Name.Builtin),
            (rf"∞|(?:{'|'.join(CONSTANTS)}){_END}", Name.Constant),
            (rf"{_NAME}(?:\.{_NAME})*|(?<=\])\.(?:re|im){_END}", Name),
            (rf"{_NUMBER}|[⁺⁻]?[⁰¹²³⁴-⁹]+", Number),
            (r"\.\.|\*\*|[<>=!]=|\+/?[-−]|[-+*/@^<>=~−–‐‑×·⋅∙∗÷∕≤⩽≥⩾≠±∼∈√]", Operator),
            (r"[()\[\],]", Punctuation),
        ]
    }

    @staticmethod
    def analyse_text(text: str) -> float:
        """Other languages claim `.mc` too."""
        return float(all(re.search(rf"(?im)^\s*{word}\s", text) for word in ("integrate", "over")))
