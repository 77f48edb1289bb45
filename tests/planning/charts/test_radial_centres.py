"""A radial centre for each term, against the areas of spheres."""

import math

import pytest

import mcdsl
from mcdsl.model.build import build_problem
from mcdsl.planning.charts.radial_centres import centred_chart
from mcdsl.planning.forms.form import initial_form

SHELL = "let shell(r, R) = exp(-(r - R)^2 / 2e-4) / sqrt(2e-4 * pi)\n"


def area(radius):
    return 4 * math.pi * (radius**2 + 1e-4)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "over x, y, z in [-inf, inf]\nparam c = 40\n"
            + "integrate shell(sqrt(x^2 + y^2 + z^2), 3) - shell(sqrt((x - c)^2 + (y / 5)^2 + z^2), 1)",
            area(3) - 5 * area(1),
        ),
        (  # the box cuts the first shell in half, and the two overlap
            "over x[1..3] in [0, 9]\nintegrate shell(norm(x - [0, 4, 4]), 2) + 2 * shell(norm(x - 3), 2)",
            2.5 * area(2),
        ),
    ],
)
def test_each_term_counts_once(text, expected):
    result = mcdsl.compile(SHELL + text).run(samples=2**15, seed=1)
    assert "radial centre" in result.strategy
    assert not result.warnings
    assert abs(result.value - expected) < 4 * result.error < 0.04 * expected


@pytest.mark.parametrize(
    "integrand", ["exp(-sum(x^2)) + exp(-sum((x - 1)^2))", "shell(norm(x), 1) + shell(x[1], 1)"]
)
def test_other_sums_get_no_chart(integrand):
    text = f"{SHELL}over x[1..3] in [-2, 2]\nintegrate {integrand}"
    assert centred_chart(initial_form(build_problem(text, "test.mc"))) is None
