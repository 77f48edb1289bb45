"""Both highlighters must cut and class text as the Lark grammar does."""

import json
import re
import tomllib
from pathlib import Path

import pytest
from pygments import token as kinds

from mcdsl.editor.highlighting import McLexer
from mcdsl.model.laws.table import DISTRIBUTIONS
from mcdsl.model.names.builtins import ALIASES, BUILTINS
from mcdsl.syntax.grammar import keywords, tables, token_pattern
from mcdsl.syntax.parsing import parse
from mcdsl.syntax.source import Source
from mcdsl.syntax.tree import Broken

ROOT = Path(__file__).parents[2]
# Keywords are in capitals, so that the test can tell them from names that are spelt alike.
SAMPLE = """\
PROBLEM tour  # 1 + let
PARAM seed = 1_000.5e−3 + .5 + 2. + 2i
LET f(weight, to) = weight ** to ^ 2 − π × x² · y⁻¹ ⋅ 1 ∙ 2 ∗ 3 ÷ √4 ∕ 5 – 6 ‐ 7 ‑ 8 * 9 / 1 - bins
DATA d = "a # b.csv"
EXTERN outside(a, b)
LET data = d["time (s)"] + d[„x“] + d[“y”]
INTEGRATE F = sum(x[i] FOR i IN 1..n) * (
  weight * 2)
OVER x ∈ [0, ∞), y ~ normal(0, 1), z ∼ beta(1, 2)
WHERE NOT a < b <= c ≤ d ⩽ 1 AND a > b >= c ≥ d ⩾ 1 OR a == b != c ≠ d
WEIGHT log(x) + abs(x)
METHOD mean
SAMPLER inverse
ENVELOPE 1
SAMPLES 1e6
TOLERANCE ABS 1e-9
SEED 42
GENERATOR pcg64
DERIVE E = F.re + F[1].im @ F
HISTOGRAM r = x IN [0, 1] BINS 30
SWEEP T FROM 1 TO 2 POINTS 3 LOG
EXPECT error = 1 +- 2
EXPECT 1 ± 2
EXPECT 1 +/- 2
EXPECT ERROR <= 1
EXPECT WARNING inconsistent
EXPECT FAILURE divergent
"""


def by_lark(text):
    for match in token_pattern().finditer(text):
        word, terminal = match[0], match.lastgroup
        if terminal in ("NAME", "DOTTED", "PART", "INFINITY"):
            yield word, "keyword" if word.isupper() and word.lower() in keywords() else "name"
        elif terminal != "SPACE":
            yield (
                word,
                {"COMMENT": "comment", "NUMBER": "number", "SUPERSCRIPT": "number"}.get(terminal, "sign"),
            )


def by_pygments(text):
    classes = {
        kinds.Comment: "comment",
        kinds.String: "sign",
        kinds.Keyword: "keyword",
        kinds.Operator.Word: "keyword",
        kinds.Name.Builtin: "function",
        kinds.Name: "name",
        kinds.Number: "number",
        kinds.Operator: "sign",
        kinds.Punctuation: "sign",
        kinds.Error: "error",
    }
    for kind, word in McLexer().get_tokens(text):
        if word.strip():
            yield word, next(name for parent, name in classes.items() if kind in parent)


def by_textmate(text):
    """At each place the first pattern that matches wins. These patterns mean the same to Python's `re`."""
    rules = json.loads((ROOT / "grammar" / "mc.tmLanguage.json").read_text(encoding="utf-8"))["patterns"]
    classes = {
        "comment": "comment",
        "string": "sign",
        "keyword.control": "keyword",
        "support.function": "function",
        "constant.numeric": "number",
        "keyword.operator": "sign",
        "punctuation": "sign",
        "": "name",
    }
    for line in text.splitlines():
        at = 0
        while found := [
            (match, rule) for rule in rules if (match := re.compile(rule["match"]).search(line, at))
        ]:
            match, rule = min(found, key=lambda pair: pair[0].start())
            for group, scope in rule.get("captures", {0: rule}).items():
                yield (
                    match[int(group)],
                    next(name for start, name in classes.items() if scope["name"].startswith(start)),
                )
            at = match.end()


def test_sample_parses_and_uses_every_terminal():
    assert not [statement for statement in parse(Source(SAMPLE, "a.mc")) if isinstance(statement, Broken)]
    used = {match.lastgroup for match in token_pattern().finditer(SAMPLE)}
    used |= {keywords()[word.lower()] for word, kind in by_lark(SAMPLE) if kind == "keyword"}
    assert used == {*tables()["patterns"], *keywords().values()}


def test_sample_uses_every_spelling_of_every_sign():
    words = ("NAME", "DOTTED", "NUMBER", "SUPERSCRIPT")
    signs = "".join(pattern for name, pattern in tables()["patterns"].items() if name not in words)
    assert {c for c in signs if not c.isascii() and c.isprintable()} <= set(SAMPLE)


@pytest.mark.parametrize("highlighter", [by_pygments, by_textmate])
@pytest.mark.parametrize("case", [str, str.lower])
def test_highlighter_agrees_with_the_grammar(highlighter, case):
    found = [(word, kind.replace("function", "name")) for word, kind in highlighter(case(SAMPLE))]
    assert found == [(case(word), kind) for word, kind in by_lark(SAMPLE)]


@pytest.mark.parametrize("highlighter", [by_pygments, by_textmate])
def test_highlighter_knows_every_built_in(highlighter):
    names = {*BUILTINS, *ALIASES, *DISTRIBUTIONS} - {"if"}
    text = "integrate " + " + ".join(f"{name}(x)" for name in [*names, "mysin", "sine"])
    assert {word for word, kind in highlighter(text) if kind == "function"} == names


def test_lexer_is_registered_and_recognises_our_files():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert project["entry-points"]["pygments.lexers"] == {"mcdsl": f"{McLexer.__module__}:McLexer"}
    assert McLexer.analyse_text(SAMPLE) == 1
    assert McLexer.analyse_text("using Toybox.Application;") == 0
