"""`method smc`, on each kind of integrand that it must take, and where it must warn."""

import math
from functools import cache

import numpy as np
import pytest

import mcdsl
from mcdsl.cli import main
from mcdsl.runtime.methods import smc_measurement, smc_training
from mcdsl.runtime.runs.job import Job

REFLECTED = "let y = x - 2 * sum(x) / 6\nover x[1..6] in (-inf, inf)\n"
SHELL = REFLECTED + "integrate exp(-50 * (norm(y) - 2)^2)"
SHELL_VALUE = math.pi**3 * math.sqrt(math.pi / 50) * (32 + 10 * 8 * 0.01 + 15 * 2 * 0.01**2)
SPINS = "over b[1..6] in 0..1\nlet s = 2 * b - 1\nintegrate exp(1.5 * sum(s[1..5] * s[2..6]))"
KINDS = {
    "signed": (
        "integrate (x^2 - 2) * cos(y) * exp(-x^2 - y^2)\nover x, y in (-inf, inf)",
        -1.5 * math.pi / math.e**0.25,
    ),
    "cut": ("integrate x * y\nover x, y in [0, 1]\nwhere x + y < 0.1", 1e-4 / 24),
    "rare": ("over x[1..5] ~ normal(0, 1)\nintegrate abs(sum(x)) > 6 * sqrt(5)", math.erfc(6 / 2**0.5)),
    "half-line": ("integrate x^-0.5 * exp(-x / 1e6)\nover x in [0, inf)", 1e3 * math.pi**0.5),
    "discrete": (SPINS, 2 * (2 * math.cosh(1.5)) ** 5),
    "no gradient": ("over x[1..3] ~ normal(0, 1)\nintegrate exp(-sum(sort(x)^2))", 3**-1.5),
}


@cache
def tempered(text):
    return mcdsl.compile(text, method="smc")


def run(text, samples=6e4, **options):
    return tempered(text).run(samples=samples, seed=1, **options)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_integrand_is_right_without_a_warning(kind):
    text, value = KINDS[kind]
    result = run(text, samples=2e5 if kind == "discrete" else 6e4)
    assert codes(result) == []
    assert abs(result.value - value) < 4 * result.error < 0.2 * abs(value)


def test_outputs_far_apart_in_place_and_size_are_all_found():
    result = run(
        "over x[1..2] in (-inf, inf)\nintegrate a = exp(-sum(x^2))\nintegrate b = x[1] * exp(-sum(x^2))\n"
        "integrate c = 1e-30 * exp(-100 * sum((x - 9)^2))",
        samples=1e5,
    )
    for name, value, size in [("a", math.pi, 3), ("b", 0, 3), ("c", 1e-32 * math.pi, 3e-32)]:
        assert abs(result.outputs[name].value - value) < 4 * result.outputs[name].error < 0.1 * size


def test_an_answer_beyond_floats():
    found = run("over x[1..3] in (-inf, inf)\nintegrate exp(-2000 - sum(x^2))").outputs["integral"]
    assert abs(found.log_value + 2000 - 1.5 * math.log(math.pi)) < 4 * found.relative_error < 0.05


def test_frozen_stages_are_unbiased_and_keep_their_digits_across_workers_and_checkpoints(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(smc_training, "DIRECT_EFFECTIVE_SHARE", 2.0)
    monkeypatch.setattr(smc_measurement, "TEMPERED_CHUNK", 2**14)
    whole = run(SHELL, samples=1e5, workers=1)
    assert "stages with Hamiltonian moves" in whole.strategy
    assert abs(whole.value - SHELL_VALUE) < 4 * whole.error < 0.2 * SHELL_VALUE

    absorb = Job.absorb

    def interrupted(job, advance):
        absorb(job, advance)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(Job, "absorb", interrupted)
        assert run(SHELL, samples=1e5, checkpoint=tmp_path / "run.json").samples < whole.samples
    resumed = run(SHELL, samples=1e5, checkpoint=tmp_path / "run.json", workers=2)
    assert (resumed.value, resumed.error) == (whole.value, whole.error)


def test_a_funnel_that_is_too_deep_for_the_samples_warns():
    funnel = "integrate (abs(y[1]) < 12) * exp(-sum(y[2..6]^2) * exp(-2 * y[1]) / 2 - 5 * y[1])"
    assert "not-mixed" in codes(run(REFLECTED + funnel, samples=1e5))


@pytest.mark.parametrize("samples", [2, 100, 3000])
def test_a_run_too_short_to_check_itself_warns_and_keeps_to_its_samples(samples):
    result = run(SHELL, samples)
    assert codes(result)
    assert result.samples <= samples


def test_a_tolerance_is_met():
    result = run(KINDS["signed"][0], samples=1e5, tolerance=0.02)
    assert codes(result) == []
    assert abs(result.value - KINDS["signed"][1]) < 4 * result.error < 0.08 * abs(result.value)


def test_a_histogram_holds_the_mass_of_each_bin():
    result = run("over x ~ normal(0, 1)\nintegrate 1\nhistogram h = x in [-1, 1] bins 2")
    histogram = result.histograms["h"]
    assert (abs(np.array(histogram.values) - math.erf(0.5**0.5) / 2) < 4 * np.array(histogram.errors)).all()


def test_too_many_dimensions_are_refused():
    with pytest.raises(mcdsl.Error, match="at most 512 dimensions"):
        run("over x[1..600] in [0, 1]\nintegrate sum(x)")


def test_a_minimal_script_is_refused(tmp_path, capsys):
    path = tmp_path / "bump.mc"
    path.write_text("integrate exp(-x^2)\nover x in (-inf, inf)\nmethod smc\nsamples 1000")
    assert main(["compile", "--minimal", str(path), "-o", str(tmp_path / "bump.py")]) != 0
    assert "no minimal form" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "value", "is_tempered"),
    [
        (REFLECTED + "integrate exp(-sum(y^2))", math.pi**3, False),
        (
            REFLECTED + "integrate exp(-y[1]^2 / 2 - sum((y[2..6] - y[1]^2)^2) * 8)",
            (2 * math.pi) ** 0.5 * (math.pi / 8) ** 2.5,
            True,
        ),
    ],
)
def test_auto_turns_to_tempering_only_for_uneven_weights(text, value, is_tempered):
    result = mcdsl.compile(text).run(samples=3.5e5, seed=1)
    assert ("sequential Monte Carlo" in result.strategy) == is_tempered
    assert abs(result.value - value) < 4 * result.error < 0.05 * value
