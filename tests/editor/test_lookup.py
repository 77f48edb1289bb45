import pytest

from mcdsl.editor.completion import completions
from mcdsl.editor.lookup import subject_at
from mcdsl.editor.meanings import STATEMENT_HELP, code_block
from mcdsl.model.statements.sections import read_document
from mcdsl.syntax.grammar import statement_keywords


def at_cursor(text):
    """The document and the place of the `|` in it."""
    before = text[: text.index("|")].split("\n")
    return read_document(text.replace("|", ""), "a.mc"), (len(before), len(before[-1]) + 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("integrate 2 * k|\nparam k = 1", [(2, 7)]),
        ("let t = 1\nlet f(t) = |t", [(2, 7)]),
        ("let i = 1\nintegrate sum(|i for i in 1..i)", [(2, 21)]),
        ("let i = 1\nintegrate sum(i for i in 1..|i)", [(1, 5)]),
        ("let k = 1\nproblem a\nlet k = 2\nproblem b\nlet k = 3\nintegrate |k", [(5, 5)]),
        ("integrate |x\nproblem a\nover x in [0, 1]\nproblem b\nover x in [0, 2]", [(3, 6), (5, 6)]),
        ("let F = 1\nintegrate F = F\nderive G = |F.re", [(2, 11)]),
        ("integrate F = 1\nexpect |F = 1", [(1, 11)]),
        ("param T = 1\nsweep |T in [1]", [(1, 7)]),
        ("let k = (\nintegrate |k", [(1, 5)]),
        ("integrate |sin(1)", []),
    ],
)
def test_name_leads_to_its_definition(text, expected):
    assert [span[:2] for span in subject_at(*at_cursor(text)).definitions] == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("integrate gam|ma(x)", "The gamma function"),
        ("over x ~ gam|ma(1, 2)", "gamma(shape, rate)"),
        ("let gamma = 2  # damping\nintegrate gam|ma", "let gamma = 2"),
        ("integrate arc|sin(x)", "inverse sine"),
        ("method q|mc", "Sobol"),
        ("integrate pdf(gam|ma(2, 1), 1)", "with mean shape / rate"),
        ("TOLER|ANCE abs 1", "standard error"),
    ],
)
def test_hover_gives_the_meaning_in_that_place(text, expected):
    assert expected in subject_at(*at_cursor(text)).help


@pytest.mark.parametrize("text", ["|", "# si|n", "integrate 1 +| 2", "integrate unkn|own"])
def test_nothing_is_said_of_what_has_no_meaning(text):
    assert subject_at(*at_cursor(text)) is None


@pytest.mark.parametrize(
    ("text", "offered", "withheld"),
    [
        ("inte|", "integrate", "sin"),
        ("method |", "vegas", "sin"),
        ("over x ~ n|", "normal", "norm"),
        ("integrate logpdf(po|", "poisson", "pow"),
        ("expect warning inf|", "infinite-variance", "inf"),
        ("param sigma = 1\nintegrate exp(-|", "sigma", "over"),
        ("param sigma = 1\nintegrate 1 +\n  si|", "sigma", "over"),
        ("let f(time) = (ti|", "time", "over"),
        ("problem a\nlet mine = 1\nproblem b\nlet yours = 1\nintegrate |", "yours", "mine"),
        ("integrate Z = 1\nderive E = |", "Z", "E"),
    ],
)
def test_completion_fits_the_place(text, offered, withheld):
    words = [completion.word for completion in completions(*at_cursor(text))]
    assert offered in words
    assert withheld not in words


def test_comment_gets_no_completion():
    assert completions(*at_cursor("integrate x # si|")) == []


def test_every_statement_has_help():
    assert set(STATEMENT_HELP) == statement_keywords()


def test_quoted_text_cannot_close_its_code_block():
    assert code_block("a\n```\n# b") == "````\na\n```\n# b\n````"
