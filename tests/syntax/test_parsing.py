import pytest

from mcdsl.syntax.advice import FORMS
from mcdsl.syntax.grammar import statement_keywords
from mcdsl.syntax.parsing import parse
from mcdsl.syntax.source import Source
from mcdsl.syntax.tree import Broken


def keywords(text):
    """The keyword of each statement, with a `!` if it does not parse."""
    return [s.keyword + "!" * isinstance(s, Broken) for s in parse(Source(text, "a.mc"))]


def test_every_statement_has_an_example_that_parses():
    assert sorted(keywords("\n".join(FORMS.values()))) == sorted(statement_keywords())


@pytest.mark.parametrize(
    "text",
    [
        "integrate x +\n  y",
        "integrate x + # why\n\n# and more\n  y",
        "integrate (x\n  + y)",
        "integrate x *\n  weight",
        "integrate f(\n  weight * 2,\n  seed\n)",
        "integrate Z =\n  x",
        "integrate x > 0 and\n  y > 0",
        "integrate x > 0 OR\n  not\n y > 0",
        "integrate sum(weight\n  for weight in 1..3)",
    ],
)
def test_line_goes_on_inside_brackets_and_after_an_operator(text):
    assert keywords(f"{text}\nover x in [0, 1),\n weight in (0, 1]") == ["integrate", "over"]


@pytest.mark.parametrize("start", ["integrate (x", "integrate x +", "integrate [x, (y", "integrate x)"])
def test_unfinished_statement_does_not_swallow_the_rest(start):
    assert keywords(f"{start}\nweight x\nproblem b\nintegrate (x)") == [
        "integrate!",
        "weight",
        "problem",
        "integrate",
    ]


def test_name_that_is_also_an_operator_does_not_join_lines():
    assert keywords("derive y = 2 * OR\nexpect 1") == ["derive", "expect"]


def test_keywords_may_be_in_any_case():
    text = (
        "INTEGRATE Sum(x FOR i IN 1..2)\nSweep T From 1 TO 2 Points 3 LOG\nExpect Error <= 1\nTolerance ABS 1"
    )
    assert keywords(text) == ["integrate", "sweep", "expect", "tolerance abs"]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("expect error <= 1", "error"),
        ("expect error F.re < 1", "error"),
        ("expect error = 1", "value"),
        ("expect error * 2", "value"),
        ("expect warning", "value"),
        ("expect failure not-a-number", "failure"),
    ],
)
def test_words_after_expect_are_keywords_only_in_their_own_form(text, kind):
    assert parse(Source(text, "a.mc"))[0].kind == kind


def test_control_characters_never_reach_the_terminal():
    [broken] = parse(Source("integrate x \x1b[2J # \x07\u202e", "a.mc"))
    assert "U+001B" in str(broken.diagnostic)
    assert all(line.isprintable() for line in str(broken.diagnostic).split("\n"))


@pytest.mark.parametrize("before", ["", "\t\t", "x + " * 20, "x + " * 500, "\u200b"])
def test_caret_is_under_the_fault(before):
    [broken] = parse(Source(f"integrate {before}x $ {'x + ' * 500}x", "a.mc"))
    _, line, caret = str(broken.diagnostic).split("\n")
    assert line[caret.index("^")] == "$"
    assert len(line) < 140
