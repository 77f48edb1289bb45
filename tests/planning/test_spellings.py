"""However an integral is spelt, `auto` is offered the same kinds of chart."""

import re

import pytest

from mcdsl.planning.auto_charts import auto_charts

# The rest of a problem, words that some chart's description must hold, and spellings of what is missing.
INTEGRALS = {
    "ball": (
        "param R = 0.9\nover x[1..4] in [-1, 1]",
        "4 dimensions become 1",
        "integrate 1\nwhere sum(x^2) < R^2",
        "integrate 1\nwhere norm(x)^2 < R^2",
        "integrate 1\nwhere norm(x) / R < 1",
        "integrate 1\nwhere R >= sqrt(dot(x, x))",
        "integrate 1\nwhere 1 - sum(abs(x)^2)^0.5 / R > 0",
        "integrate 1\nwhere (norm(x) / R)^3 <= 1",
        "integrate 1\nwhere R / norm(x) > 1",
        "integrate 1\nwhere log(norm(x)) < log(R)",
        "integrate 1\nwhere exp(-sum(x^2)) > exp(-R^2)",
        "integrate 1\nwhere 2^norm(x) < 2^R",
        "integrate 1\nwhere not norm(x) > R",
        "integrate 1\nwhere max(R - norm(x), 0) > 0",
        "integrate 1\nwhere heaviside(R - norm(x))",
        "integrate 1\nwhere hypot(hypot(x[1], x[2]), hypot(x[3], x[4])) < R",
        "integrate norm(x) < R",
        "integrate heaviside(R - norm(x))",
        "integrate heaviside(1 - sum(x^2) / R^2)",
        "integrate 1 - heaviside(norm(x) - R)",
        "integrate (1 - sign(norm(x) - R)) / 2",
        "integrate 1 - (norm(x) >= R)",
        "integrate if(norm(x) > R, 0, 1)",
        "integrate F = (1 + 2i) * (norm(x) < R)",
    ),
    "ordering": (
        "let f = cos(x[1] * x[2] * x[3])\nover x[1..3] in [0, 1]",
        "solved for limits",
        "integrate f\nwhere x[1] < x[2] < x[3]",
        "integrate f\nwhere diff(x) > 0",
        "integrate f\nwhere x[2..3] >= x[1..2]",
        "integrate f\nwhere min(diff(x)) > 0",
        "integrate f\nwhere not any(diff(x) < 0)",
        "integrate f\nwhere not (x[1] > x[2] or x[2] > x[3])",
        "integrate f\nwhere sum(diff(x) > 0) == 2",
        "integrate f\nwhere x[1] / x[2] < 1 and exp(x[2]) < exp(x[3])",
        "integrate f\nwhere sqrt(x[1]) < sqrt(x[2]) and log(x[2]) < log(x[3])",
        "integrate f\nwhere (x[1] < x[2]) * (x[2] < x[3])",
        "integrate f * prod(diff(x) > 0)",
        "integrate f * prod(heaviside(diff(x)))",
        "integrate f * heaviside(x[2] - x[1]) * heaviside(x[3] - x[2])",
        "integrate f * (1 - max(x[1] > x[2], x[2] > x[3]))",
        "integrate if(x[1] < x[2], if(x[2] > x[3], 0, f), 0)",
        "integrate if(x[1] < x[2], f, 0) * if(x[2] < x[3], 1, 0)",
        "integrate F = f * all(diff(x) > 0) / 1i",
    ),
    "box": (
        "let f = exp(x + 2*y + z)\nover x, y, z in [-1, 1]",
        "solved for limits; 3 factors averaged separately",
        "integrate f\nwhere -0.5 < x < 0.5 and -0.5 < y < 0.5",
        "integrate f\nwhere abs(x) < 0.5 and y^2 < 0.25",
        "integrate f\nwhere max(abs(x), abs(y)) < 0.5",
        "integrate f\nwhere 2 * max(abs([x, y])) < 1",
        "integrate f\nwhere -0.5 < [x, y] < 0.5",
        "integrate f\nwhere min(x, y) > -0.5 and max(x, y) < 0.5",
        "integrate if(abs(x) > 0.5 or abs(y) > 0.5, 0, f)",
        "integrate f * prod(if(abs([x, y]) < 0.5, 1, 0))",
        "integrate f * heaviside(0.25 - x^2) * heaviside(0.5 - abs(y))",
    ),
    "product": (
        "param q = 0.5\nover x[1..3] in [0, inf)",
        "3 factors averaged separately",
        "integrate prod(sqrt(x) * exp(-x))",
        "integrate sqrt(prod(x)) * exp(-sum(x))",
        "integrate (q * x[1] * x[2] * x[3])^0.5 / exp(x[1] + x[2] + x[3])",
        "integrate exp(sum(log(x) / 2 - x))",
        "integrate exp(log(prod(x)) / 2 - sum(x))",
        "integrate 1 / prod(e^x / x^0.5)",
        "integrate sqrt(prod(x) * exp(-2 * sum(x)))",
        "integrate sqrt(prod(x)) * q^sum(x)",
        "integrate F = exp(1i) * sqrt(prod(x)) * exp(-sum(x))",
        "integrate F = 1i * sqrt(prod(x)) * exp(-sum(x))",
    ),
    "gaussian": (
        "let f = 1 / (1 + sum(x^2))\nover x[1..3] in (-inf, inf)",
        "3 dimensions become 1",
        "integrate f * exp(-sum(x^2))",
        "integrate f * prod(exp(-x^2) / sqrt(pi))",
        "integrate f / exp(norm(x)^2)",
        "integrate f * exp(-x[1]^2) * e^(-x[2]^2) / exp(x[3]^2)",
    ),
    "long product": (
        "over x[1..200] in [0, 1]",
        "200 factors averaged separately",
        "integrate prod(cos(x) * (x < 0.99))",
        "integrate prod(cos(x))\nwhere x < 0.99",
        "integrate prod(cos(x))\nwhere max(x) < 0.99",
        "integrate if(any(x > 0.99), 0, prod(cos(x)))",
        "integrate prod(cos(x) * heaviside(0.99 - x))",
    ),
}


def kinds(form):
    """Whether modes are sought depends on how peaked a formula looks, and is left to the pilot."""
    descriptions = (chart.description for chart in auto_charts(form) if "modes" not in chart.description)
    return {re.sub(r"(; the range of [^;]* smooth)+", "; split", "; " + each)[2:] for each in descriptions}


@pytest.mark.parametrize("name", INTEGRALS)
def test_every_spelling_gets_the_same_kinds_of_chart(form_of, name):
    rest, words, first, *others = INTEGRALS[name]
    expected = kinds(form_of(rest, first))
    assert any(words in kind for kind in expected), expected
    differences = {spelling: kinds(form_of(rest, spelling)) ^ expected for spelling in others}
    assert not {spelling: each for spelling, each in differences.items() if each}


def test_a_ramp_is_sampled_where_it_is_positive(form_of):
    form = form_of("integrate max(0, 1 - norm(x)^2)^1.5", "over x[1..4] in [-1, 1]")
    assert any("4 dimensions become 1" in kind for kind in kinds(form))
