"""`sampler metropolis`, held to quadrature and to sums over every state."""

import itertools
import json
import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.integrate import quad

import mcdsl
from mcdsl.minimal.compiling import minimal_script
from mcdsl.model.build import build_problem
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.methods import chain_measurement

WELLS = """
let w = exp(-30 * (x^2 - 1)^2 - x / 2)
over x in [-inf, inf]
weight w
sampler metropolis
integrate Z = w
integrate M = x * w
derive mean = M / Z
histogram x in [-2, 2] bins 2
samples 6e4
"""
MAGNET = """
param K = 0.9
over up[1..9] in 0..1
let s = 2 * up - 1
let across = sum(s[3*i + j + 1] * s[3*i + mod(j + 1, 3) + 1] for i in 0..2 for j in 0..2)
let down = sum(s[k + 1] * s[mod(k + 3, 9) + 1] for k in 0..8)
let w = exp(K * (across + down) + 0.05 * sum(s))
weight w
sampler metropolis
integrate Z = w
integrate M = sum(s) * w
derive m = M / Z
samples 2e5
"""


def is_near(estimate, exact):
    return abs(estimate.value - exact) < 4 * estimate.error


def codes(result):
    return [warning.code for warning in result.warnings]


def wells_integral(power, low=-3.0):
    return quad(lambda x: x**power * math.exp(-30 * (x * x - 1) ** 2 - x / 2), low, 3, limit=200)[0]


def magnet_sums(coupling):
    s = np.array(list(itertools.product([-1, 1], repeat=9))).reshape(-1, 3, 3)
    total = s.sum(axis=(1, 2))
    w = np.exp(coupling * (s * (np.roll(s, 1, 1) + np.roll(s, 1, 2))).sum(axis=(1, 2)) + 0.05 * total)
    return w.sum(), w @ total / w.sum()


def test_two_wells_get_their_own_shares():
    result = mcdsl.compile(WELLS).run(seed=1)
    assert not result.warnings and result.samples <= 6e4
    assert is_near(result.outputs["Z"], wells_integral(0))
    assert is_near(result.outputs["mean"], wells_integral(1) / wells_integral(0))
    assert is_near(result.histograms["x"].bins()[2], wells_integral(0, low=0))
    chains = result.to_dict()["chains"]
    assert chains["r_hat"] < 1.05
    assert 100 < chains["effective_sample_size"] <= chains["count"] * chains["sweeps"]
    assert {round(x) for trace in result.chains.traces["M"] for x in trace} == {-1, 1}


def test_a_cold_magnet_visits_both_phases_and_its_ratio_needs_no_normaliser():
    result = mcdsl.compile(MAGNET).run(seed=1)
    normaliser, magnetisation = magnet_sums(0.9)
    assert is_near(result.outputs["Z"], normaliser) and is_near(result.outputs["m"], magnetisation)
    assert result.outputs["m"].relative_error < result.outputs["Z"].relative_error / 2
    assert not result.warnings


def test_chains_that_are_stuck_in_their_phases_warn():
    potts = """
    over c[1..6] in 1..4
    let w = exp(12 * sum(c[i] == c[i + 1] for i in 1..5))
    weight w
    sampler metropolis
    integrate first = (c[1] == 1) * w
    """
    result = mcdsl.compile(potts).run(samples=5e4, seed=1)
    assert codes(result) == ["not-mixed"] and result.chains.r_hat > 1.5


def test_a_normaliser_beyond_floats_keeps_its_logarithm():
    text = "over up[1..4] in 0..1\nlet w = exp(sum(up) - 5000)\nweight w\nintegrate w\nsampler metropolis"
    result = mcdsl.compile(text).run(samples=3e4, seed=1)
    assert abs(result.log_value - (4 * math.log(1 + math.e) - 5000)) < 4 * result.relative_error < 0.2


def test_a_resumed_run_has_the_digits_of_a_whole_one(tmp_path, monkeypatch):
    monkeypatch.setattr(chain_measurement, "CHAIN_CHUNK", 2**13)
    monkeypatch.setattr(chain_measurement, "LEAST_ISLAND", 1)
    program = mcdsl.compile(MAGNET)._program
    options = Options(samples=40_000, seed=2, workers=1, params={"K": 0.2})
    whole = program.integrate(options)

    def interrupt(*_):
        raise KeyboardInterrupt

    stopped = program.integrate(options._replace(checkpoint=tmp_path / "run", progress=interrupt))
    resumed = program.integrate(options._replace(checkpoint=tmp_path / "run", workers=2))
    assert stopped.samples < whole.samples
    assert (resumed.outputs, resumed.chains) == (whole.outputs, whole.chains)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("integrate x\nover x in [0, 1]", "ignored-statement"),
        ("integrate x\nover x in [0, 1]\nweight x\nmethod qmc", "ignored-statement"),
        ("integrate exp(-x - y)\nover x, y in [0, inf]\nweight exp(-x)", "bad-weight"),
        ("integrate x\nover x in [-1, 1]\nweight x", "bad-weight"),
    ],
)
def test_what_chains_cannot_do_is_refused(text, code):
    with pytest.raises(mcdsl.Error) as refusal:
        mcdsl.compile(f"{text}\nsampler metropolis").run(samples=1e4)
    assert refusal.value.code == code


def test_a_minimal_script_follows_another_temperature(tmp_path):
    script = tmp_path / "magnet.py"
    script.write_text(minimal_script(build_problem(MAGNET.replace("2e5", "3e4"), "magnet.mc")).text)
    command = [sys.executable, script, "--json", "--seed", "1", "--set", "K=0.2", "--samples", "2e5"]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    for name, exact in zip(("Z", "m"), magnet_sums(0.2), strict=True):
        assert abs(found["outputs"][name]["value"] - exact) < 4 * found["outputs"][name]["error"]
    assert found["chains"]["r_hat"] < 1.05
