"""The `generator` statement, and the congruential generator behind `lcg`."""

import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.minimal.compiling import minimal_script
from mcdsl.model.build import build_problem
from mcdsl.runtime.core.generators import Congruence
from mcdsl.runtime.points.congruential import CongruentialStream, period_within

RANDU = "generator lcg(65539, 0, 2^31)\n"
PLANES = "integrate cos(2 * pi * (9*x - 6*y + z))\nover x, y, z in [0, 1]\nmethod mean\n"  # it is 0
MODULI = st.sampled_from([2**31, 2**31 - 1, 2**48, 2**61 - 1, 2**64, 1000])
QUICKLY = settings(max_examples=60, deadline=None, derandomize=True)


def states(law, x, count):
    return [x := (law.a * x + law.c) % law.m for _ in range(count)]


@QUICKLY
@given(MODULI, st.integers(1, 2**64), st.integers(0, 2**64), st.integers(0, 200))
def test_a_jump_lands_where_single_steps_do(m, a, c, position):
    law = Congruence(a % m or 1, c % m, m)
    exact = [x / m for x in states(law, 7, position + 21)[position:]]
    assert CongruentialStream(law, 7, position).random((3, 7)).T.ravel() == pytest.approx(exact, rel=1e-15)


@QUICKLY
@given(st.integers(2, 400), st.integers(1, 400), st.integers(0, 400), st.integers(1, 500))
def test_the_period_is_found_if_it_is_within_reach(m, a, c, most):
    law = Congruence(a % m or 1, c % m, m)
    period = len(set(states(law, 1, 2 * m)[m:]))
    found = period_within(law, 1, most)
    assert found == period if period <= most else found in (None, period)


def test_randu_lies_on_its_planes_with_any_number_of_workers():
    estimator = mcdsl.compile(PLANES + RANDU)
    one, two = (estimator.run(samples=6e5, seed=1, workers=workers) for workers in (1, 2))
    assert one.value == two.value == pytest.approx(1)
    assert (estimator.sample(1, seed=1)[0] * 2**31).tolist() == [65539, 393225, 1769499]


def test_each_good_generator_has_digits_of_its_own():
    names = ("sfc64", "pcg64", "philox", "mt19937")
    results = [mcdsl.compile(f"{PLANES}generator {name}").run(samples=1e4, seed=1) for name in names]
    assert len({result.value for result in results}) == len(names)
    assert all(abs(result.value) < 4 * result.error for result in results)
    assert results[0].value == mcdsl.compile(PLANES).run(samples=1e4, seed=1).value


@pytest.mark.parametrize(
    "more",
    ["", "method hit_or_miss", "method hit_or_miss\nenvelope 1", "weight 2 + sin(x)^2\nsampler numeric"],
)
def test_the_classic_methods_take_a_64_bit_generator(more):
    generator = "generator lcg(6364136223846793005, 1442695040888963407, 2^64)"
    result = mcdsl.compile(f"integrate x^2\nover x in [0, 1]\n{generator}\n{more}").run(samples=2e4, seed=1)
    assert abs(result.value - 1 / 3) < 4 * result.error and not result.warnings


def test_a_run_longer_than_the_period_warns():
    estimator = mcdsl.compile(
        "integrate x * y\nover x, y in [0, 1]\ngenerator lcg(5, 0, 2^12)"
    )  # period 2^10
    assert not estimator.run(samples=512, seed=1).warnings
    assert [warning.code for warning in estimator.run(samples=513, seed=1).warnings] == ["short-period"]


def test_a_checkpoint_belongs_to_its_generator(tmp_path):
    options = {"samples": 1e3, "seed": 1, "checkpoint": tmp_path / "run"}
    mcdsl.compile(PLANES).run(**options)
    with pytest.raises(mcdsl.Error, match="another problem"):
        mcdsl.compile(PLANES + RANDU).run(**options)


@pytest.mark.parametrize(
    "statement",
    [
        "randu",
        "3",
        "lcg",
        "lcg(1, 2)",
        "lcg(0, 1, 8)",
        "lcg(3, 9, 8)",
        "lcg(3, 1, 2^65)",
        "lcg(1.5, 0, 8)",
        "lcg(x, 0, 8)",
        "pcg64(1)",
        "lcg(5, 1, 8)\nmethod qmc",
        "lcg(5, 1, 8)\nweight x\nsampler rejection",
    ],
)
def test_a_bad_generator_is_refused_at_its_line(statement):
    with pytest.raises(mcdsl.Error, match=r":3:\d+: error"):
        build_problem(f"integrate x\nover x in [0, 1]\ngenerator {statement}", "bad.mc")


def test_a_minimal_script_has_the_same_congruential_points(tmp_path):
    text = "integrate x * y\nover x, y in [0, 1]\ngenerator lcg(5, 0, 2^12)\nsamples 700\nseed 3"
    script = tmp_path / "short.py"
    script.write_text(minimal_script(build_problem(text, "short.mc")).text)
    found = json.loads(
        subprocess.run([sys.executable, script, "--json"], capture_output=True, check=True).stdout
    )
    assert np.isclose(found["value"], mcdsl.compile(text).run().value, rtol=1e-12)
    assert [warning["code"] for warning in found["warnings"]] == ["short-period"]
