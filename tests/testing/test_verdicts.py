from xml.etree import ElementTree

import pytest

from mcdsl.diagnostics import Diagnostic
from mcdsl.model.build import outline
from mcdsl.runtime.core.options import Options
from mcdsl.source import Source
from mcdsl.testing.junit import junit_xml
from mcdsl.testing.verdicts import Verdict, judge_problem


def judge(statements):
    source = Source("over x in [0, 1]\nmethod mean\nsamples 2e4\n" + statements.replace("; ", "\n"), "p.mc")
    [heading] = outline(source.text, source.file)
    return judge_problem(source, heading, Options())


@pytest.mark.parametrize(
    ("statements", "codes"),
    [
        ("integrate x", []),
        ("integrate x; expect 0.6", ["wrong-value"]),
        ("integrate x < 1e-12", ["all-zero"]),
        ("integrate x < 1e-12; expect warning all-zero", []),
        ("integrate x; expect warning all-zero", ["missing-warning"]),
        ("integrate 2x; expect failure syntax", []),
        ("integrate y; expect failure divergent", ["unknown-name"]),
        ("integrate sqrt(x - 0.5); expect failure not-a-number", []),
        ("integrate x; expect failure divergent", ["missing-failure"]),
        ("param k = 1; integrate k * x; sweep k in [1, 2, 3]; expect k / 2", []),
        ("param k = 1; integrate k * x; sweep k in [1, 2, 3]; expect 1", ["wrong-value"] * 2),
        ("param d = 1; integrate sum(y); over y[1..d] in [0, x]; sweep d in [2, 3]; expect d/2/(d + 2)", []),
        ("param k = 1; integrate sqrt(x + k); sweep k in [1, -1]", ["not-a-number"]),
        ("param k = 1; integrate sqrt(x + k); sweep k in [1, -1]; expect failure not-a-number", []),
    ],
)
def test_a_problem_is_held_to_what_it_expects(statements, codes):
    assert [complaint.code for complaint in judge(statements).complaints] == codes


def test_a_complaint_points_at_its_statement():
    [complaint] = judge("integrate x; expect 0.6").complaints
    assert str(complaint).startswith("p.mc:5:1: error[wrong-value]:")
    assert complaint.source_line == "expect 0.6"


def test_a_problem_without_a_seed_gets_the_same_one_each_time():
    assert (
        judge("integrate x").summary == judge("integrate x").summary != judge("integrate x; seed 9").summary
    )


def test_junit_is_valid_xml_whatever_the_text():
    nasty = '<a b="c">&\x00\x1b\udcff]]>é'
    verdicts = [
        Verdict(nasty, nasty, nasty, [Diagnostic("syntax", nasty)], 0.5),
        Verdict("f", "p", "", [], 1),
    ]
    root = ElementTree.fromstring(junit_xml(verdicts))
    assert (root.get("tests"), root.get("failures"), len(root)) == ("2", "1", 2)
    assert root.find(".//failure").get("message") == '<a b="c">&\ufffd\ufffd\ufffd]]>é'
