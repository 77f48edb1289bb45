"""Whatever is done to a problem that still parses, it gets a result or a diagnostic."""

import math
import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl

SPECS = Path(__file__).parent.parent / "specs"
PROBLEMS = [
    re.sub(r"(#|expect|samples|tolerance|sweep).*\n", "", text)
    for path in sorted(SPECS.rglob("*.mc"))
    for text in re.split(r"^problem \w+\n", path.read_text(encoding="utf-8"), flags=re.MULTILINE)[1:]
    if not re.search(r"\.\.\d\d", text)
]
# Each word is swapped for another of its kind, so that most mutants get past the parser.
KINDS = {
    r"(?<![\w.])\d+(\.\d+)?(?![\w.])": ["0", "1", "(-1)", "0.5", "3", "1e-300", "1e300", "inf", "2i"],
    r" [-+*/] ": [" + ", " - ", " * ", " / ", " ^ "],
    r"\b(exp|sin|cos|sqrt|log|abs)\b": ["exp", "log", "sqrt", "tan", "floor", "sign", "gamma", "erf", "asin"],
    r"\b(sum|norm|prod|mean)\(": ["sum(", "norm(", "prod(", "max("],
    r" [<>]=? ": [" < ", " > ", " == ", " != "],
}
METHODS = [None, None, "mean", "hit_or_miss", "qmc", "vegas", "auto"]


def mutated(text, choose):
    for _ in range(choose([1, 2, 3])):
        found = choose(
            [(match, words) for kind, words in KINDS.items() for match in re.finditer(kind, text)] or [None]
        )
        if found:
            text = text[: found[0].start()] + choose(found[1]) + text[found[0].end() :]
    return text


def outcome(text, method):
    try:
        result = mcdsl.compile(text, method=method).run(samples=3000, seed=1, workers=1)
    except mcdsl.Error as error:
        return error.code != "internal" and bool(error.diagnostics[0].message)
    return math.isfinite(result.value) and 0 <= result.error < math.inf


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(PROBLEMS), st.sampled_from(METHODS), st.data())
def test_a_mutated_problem_gives_a_finite_result_or_an_error(text, method, data):
    assert outcome(mutated(text, lambda options: data.draw(st.sampled_from(options))), method)
