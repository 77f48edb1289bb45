"""The example problems are the regression suite."""

import re
from pathlib import Path

import pytest

import mcdsl
from mcdsl.model.build import outline
from mcdsl.runtime.core.options import Options
from mcdsl.source import Source
from mcdsl.testing.verdicts import judge_problem

SPECS = Path(__file__).parent.parent / "specs"
SOURCES = [
    Source.read(path).with_functions(SPECS / "models" / "functions.py")
    for path in sorted(SPECS.rglob("*.mc"))
]
PROBLEMS = [(source, heading) for source in SOURCES for heading in outline(source.text, source.file)]
SIGMAS = [
    (source.file, name, float(sigma))
    for source in SOURCES
    for name, sigma in re.findall(
        r"^problem (\w+)\n(?:(?!problem ).*\n)*?# sigma (\S+)", source.text, re.MULTILINE
    )
]


@pytest.mark.parametrize(("source", "heading"), PROBLEMS, ids=[heading.name for _, heading in PROBLEMS])
def test_spec_holds(source, heading):
    verdict = judge_problem(source, heading, Options(workers=1))
    assert verdict.passed, "\n".join(map(str, verdict.complaints))


@pytest.mark.parametrize(("file", "name", "sigma"), SIGMAS, ids=[name for _, name, _ in SIGMAS])
def test_reported_error_is_the_true_standard_error(file, name, sigma):
    # The sparsest has 1,500 hits, which know their own error to 1.3%; the smallest run has 1,000 points.
    assert mcdsl.load(file, problem=name).run(seed=1).error == pytest.approx(sigma, rel=0.08)


def test_every_sigma_is_found():
    assert len(SIGMAS) == sum(source.text.count("\n# sigma ") for source in SOURCES) > 20
