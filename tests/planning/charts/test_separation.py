"""On a product grid Fubini's theorem is exact, so a separated chart must give the grid's own mean."""

import itertools
import random

import numpy as np

from mcdsl.diagnostics import Error
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.charts.chart import plain_chart
from mcdsl.planning.charts.separation import separated_chart

DOMAIN = "param k = 0.7\nover x in [-1, 2], y in [0, 2], z[1..3] in [0, 1]"
GRID = np.array(list(itertools.product([0.13, 0.46, 0.81], repeat=5))).T

# N is a number, V a vector and C a condition. The first five entries of each need no others.
GRAMMAR = {
    "N": """x | y | z[2] | k | y * z[1] | N + N | N - N | N * N | N * N | N / (2 + y) | exp(N / 4) | k^(x + y)
        | cos(N) | sin(N) | N^2 | sqrt(N) | abs(N) | log(N) | sum(V) | prod(V) | prod(V) | if(C, N, 0)
        | re(N * exp(1i * N)) | im((1 + 2i) * N)""",
    "V": "z | 1 - z | z * [1, 2, 3] | cumsum(z) | z[[3, 1, 1]] | V * N | V + N | V * V | exp(V / 4) | V^3",
    "C": "x > 0 | k > 0 | max(z) < 0.7 | y < z[3] | all(0.2 < z < 0.9) | C and C | C or C",
}


def random_text(symbol, rng, depth):
    choices = GRAMMAR[symbol].split("|")
    choice = rng.choice(choices if depth else choices[:5]).strip()
    return "".join(f"({random_text(c, rng, max(depth - 1, 0))})" if c in GRAMMAR else c for c in choice)


def row_means(chart, k):
    u = GRID[: chart.dimension]
    rows = [(row, evaluate(row, {"$u": u, "$v": 1 - u, "k": k})) for row in chart.rows]
    return np.vstack([np.broadcast_to(each, (row.size or 1, u.shape[1])) for row, each in rows]).mean(axis=1)


def check_random_problem(form_of, seed):
    """Whether it was separated."""
    text = f"integrate {random_text('N', random.Random(seed), 4)}"
    try:
        plain = plain_chart(form_of(DOMAIN, text))
    except Error:  # a constant part has no value
        return False
    chart = separated_chart(plain)
    for k in (0.7, -0.4):
        if chart and evaluate(chart.applies, {"k": k}):
            with np.errstate(all="ignore"):
                found = evaluate(chart.combine[0], {"$means": row_means(chart, k)[:, None], "k": k})
                expected = row_means(plain, k)
            assert np.allclose(found, expected, equal_nan=True), (text, k, found, expected)
    return chart is not None


def test_separated_means_combine_to_the_whole_mean(form_of):
    assert sum(check_random_problem(form_of, seed) for seed in range(200)) > 40
