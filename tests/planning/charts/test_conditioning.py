"""Boxes, orthants and polytopes under normal laws, held to closed forms and one-dimensional quadrature."""

import math
import subprocess
import sys

import numpy as np
import pytest
from scipy import special, stats

import mcdsl
from mcdsl.cli import main
from mcdsl.model.build import build_problem
from mcdsl.model.graph.expr import walk
from mcdsl.planning.planner import make_plan


def equicorrelated(size, scale="1"):
    return (
        f"param rho = 0.5\nlet C = [[if(i == j, 1, rho) for j in 1..{size}] for i in 1..{size}]\n"
        f"over x[1..{size}] ~ multinormal(0, {scale} * C)\n"
    )


def log_chance_above(limit, size, rho=0.5):
    """Given their common part, the elements are independent."""
    common, step = np.linspace(-90, 90, 9001, retstep=True)
    each = special.log_ndtr((rho**0.5 * common - limit) / (1 - rho) ** 0.5)
    return special.logsumexp(size * each + stats.norm.logpdf(common)) + math.log(step)


def outputs(text, **options):
    result = mcdsl.compile(text).run(samples=4000, seed=1, workers=1, **options)
    assert not result.warnings
    return result.to_dict()["outputs"]


def assert_close(found, log_expected, most_error):
    assert found["relative_error"] < most_error
    assert abs(found["log_value"] - log_expected) < 4 * found["relative_error"] + 1e-12


@pytest.mark.parametrize("size", [5, 60])
@pytest.mark.parametrize(
    "spelling",
    [
        "where x > 1\nintegrate 1",
        "where -1 < x < [1..{n}]\nintegrate 1",
        "integrate not any(x < 1)",
        "integrate prod(heaviside(x - 1))",
        "integrate all(x^2 < 1)",
        "integrate if(max(abs(x)) > 1, 0, 1)",
        "integrate min(100 * exp(0.2 * x)) > 90",
        "integrate all(x[k] > k for k in 1..{n})",
        "integrate all(diff(x) > 0) * (sum(x) < 1)",
    ],
)
def test_every_spelling_leaves_no_jump(spelling, size):
    chart = make_plan(build_problem(equicorrelated(size) + spelling.format(n=size), "a.mc")).charts[0]
    assert "conditioned" in chart.description
    assert not chart.has_jumps


@pytest.mark.parametrize(("limit", "scale"), [(3, 1), (3, 1e-100), (45, 1)])
def test_a_far_tail_keeps_its_relative_error(limit, scale):
    found = outputs(equicorrelated(8, scale**2) + f"integrate all(x > {limit * scale})")
    assert_close(found["integral"], log_chance_above(limit, 8), 2e-3)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("over z[1..20] ~ normal(0, 2)\nintegrate all(cumsum(z) > 0)", math.comb(40, 20) / 4**20),
        ("over m ~ normal(0, 1), x[1..20] ~ normal(m, 1)\nintegrate all(x > 0)", 1 / 21),
        ("over h ~ normal(0, 1), x[1..20] ~ normal(0, exp(h))\nintegrate all(x > 0)", 2**-20),
        ("over w ~ chisquared(4)\n" + equicorrelated(3, "4 / w") + "integrate x[2] > 5", stats.t.sf(5, 4)),
        (equicorrelated(4) + "integrate all(x > [0, -inf, 0, -inf])", 1 / 3),
        ("over a, b ~ normal(0, 1)\nintegrate 1 < a + b < 1 + 2^-33", 2**-33 * stats.norm.pdf(1, 0, 2**0.5)),
    ],
    ids=["walk", "common mean", "common scale", "student", "infinite limits", "narrow slab"],
)
def test_other_linear_inequalities(text, expected):
    assert_close(outputs(text)["integral"], math.log(expected), 1e-2)


def test_the_modes_of_several_outputs_do_not_crowd_it_out():
    domain = "over z[1..6] ~ normal(0, 1)\nwhere cumsum(z) > 0 and sum(z) > 15\n"
    assert outputs(domain + "integrate Z = 1\nintegrate M = z[1]")["Z"]["relative_error"] < 1e-3


def test_a_minimal_script_orders_and_tilts_for_its_own_parameters(tmp_path):
    source, script = tmp_path / "a.mc", tmp_path / "a.py"
    source.write_text(equicorrelated(5) + "integrate all(x > 4)\nsamples 8000\nseed 1")
    assert main(["compile", str(source), "-o", str(script), "--minimal"]) == 0
    shown = subprocess.check_output([sys.executable, script, "--set", "rho=0.1"], text=True).split()
    value = float(shown[shown.index("integral") + 2])
    assert math.log(value) == pytest.approx(log_chance_above(4, 5, 0.1), abs=2e-3)


def test_the_formula_does_not_grow_with_the_dimension():
    def operations(size):
        problem = build_problem(equicorrelated(size) + "integrate all(abs(x) < 1)", "a.mc")
        chart = make_plan(problem).charts[0]
        return sum(1 for _ in walk(*chart.rows))

    assert operations(150) == operations(10)
