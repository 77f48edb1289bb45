import random
import re
from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.diagnostics import Error
from mcdsl.model.build import build_problem, diagnose, outline
from mcdsl.model.graph.expr import walk
from mcdsl.syntax.reading import decode

SEED = """\
param n = 3
param k = 2 / n
let c = [1, 2, 3]
let W(m) = sum(z[j] for j in 1..m)
problem a
integrate F = exp(2i * k * y) * prod(if(i < n, W(i + 1), c[i]) for i in 1..n)
integrate Z = max(z[2..n]) + legendre(n, y) / norm([z[i] * y for i in 1..n])
over z[1..n] ~ normal(0, k), y in [0, z[1]]
where 0 < y < 1 and not y == k
derive R = F.re / Z
histogram h = y² in [0, k] bins 4
sweep k from 1 to 2 points 3 log
expect R = 1 +- 0.1
problem b
integrate x
over x in (0, inf)
weight exp(-x)
method importance
sampler rejection
envelope 1
samples 1e3
seed 1
tolerance abs 1e-3
expect error <= 1
expect failure not-a-number
"""
PIECES = re.findall(r"\w+|\.\.|\S|\n", SEED)
ODDITIES = [
    "0",
    "-1",
    "0.5",
    "inf",
    "1e308",
    "1i",
    "sum",
    "F.im",
    "\t",
    "\0",
    "\ud800",
    "{",
    "all",
    "len",
    "",
]
MUTANTS = 300


def check(text):
    """Each problem builds to real scalars, or fails with errors that `diagnose` reports too.

    Returns which of the two it was, for each.
    """
    outcomes = []
    reported = {(diagnostic.span, diagnostic.code) for diagnostic in diagnose(text, "a.mc")}
    for heading in outline(text, "a.mc"):
        try:
            problem = build_problem(text, "a.mc", heading.name)
        except Error as error:
            assert {(diagnostic.span, diagnostic.code) for diagnostic in error.diagnostics} <= reported
            assert str(error).encode().startswith(b"a.mc:")
            outcomes.append("refused")
        else:
            roots = [*problem.outputs.values(), *problem.derived.values(), problem.weight, problem.cut]
            assert problem.outputs and problem.variables
            assert not any(root.size or root.is_complex for root in roots)
            free = {param.name for param in problem.params if not param.fixed}
            assert all(node.params <= free for node in walk(*roots))
            outcomes.append("built")
    return outcomes


def test_unmutated_file_is_sound():
    assert diagnose(SEED, "a.mc") == []
    assert check(SEED) == ["built", "built"]


def mutated(edits):
    spans = [match.span() for match in re.finditer(r"\w+|\.\.|\S|\n", SEED)]
    text = SEED
    for position, piece, inserts in sorted(edits, reverse=True):
        start, end = spans[position]
        text = f"{text[:start]} {piece} {text[start if inserts else end :]}"
    return text


def test_mutated_files_give_problems_or_errors():
    rng = random.Random(0)
    files = Counter()
    for _ in range(MUTANTS):
        edits = [
            (rng.randrange(len(PIECES)), rng.choice(PIECES + ODDITIES * 5), rng.random() < 0.5)
            for _ in range(rng.choice([1, 1, 2, 3]))
        ]
        files[frozenset(check(mutated(edits)))] += 1
    # An edit spoils one problem and spares the other, spoils what they share, or does no harm.
    assert files[frozenset({"built", "refused"})] >= MUTANTS / 4, files
    assert files[frozenset({"refused"})] >= MUTANTS / 20, files
    assert files[frozenset({"built"})] >= MUTANTS / 100, files


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.binary(max_size=40) | st.text(max_size=40).map(str.encode))
def test_arbitrary_bytes_give_a_problem_or_an_error(data):
    try:
        text = decode(data, "a.mc")
    except Error as error:
        assert error.code == "unreadable"
    else:
        check(text)
