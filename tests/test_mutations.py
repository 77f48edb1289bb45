"""Whatever is done to a problem that still parses, it gets a result or a diagnostic."""

import math
import random
import re
from collections import Counter
from pathlib import Path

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
MUTANTS = 60


def mutated(text, choose):
    for _ in range(choose([1, 2, 3])):
        found = choose(
            [(match, words) for kind, words in KINDS.items() for match in re.finditer(kind, text)] or [None]
        )
        if found:
            text = text[: found[0].start()] + choose(found[1]) + text[found[0].end() :]
    return text


def outcome(text, method):
    """How far a mutant gets. Any other end fails the test."""
    stage = "refused by the compiler"
    try:
        estimator = mcdsl.compile(text, method=method)
        stage = "refused by the run"
        result = estimator.run(samples=3000, seed=1, workers=1)
    except mcdsl.Error as error:
        assert error.code != "internal" and error.diagnostics[0].message, (text, method)
        return stage
    first = next(iter(result.outputs.values()))
    if math.isnan(first.value):  # beyond the range of floats
        assert 700 < abs(first.log_value) < math.inf and first.relative_error >= 0, (text, method)
    else:
        assert math.isfinite(first.value) and 0 <= first.error < math.inf, (text, method)
    return "result"


def test_mutated_problems_give_finite_results_or_errors():
    choose = random.Random(0).choice
    outcomes = Counter()
    while outcomes.total() < MUTANTS:
        original = choose(PROBLEMS)
        text = mutated(original, choose)
        if text != original:
            outcomes[outcome(text, choose(METHODS))] += 1
    # About half give a result. The margins allow for new specs, which change the draw.
    assert outcomes["result"] >= MUTANTS / 4, outcomes
    assert outcomes["refused by the compiler"], outcomes
    assert outcomes["refused by the run"], outcomes
