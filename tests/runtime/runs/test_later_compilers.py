"""Work saved by other code is kept as a finished part. The files in fixtures/ must open for good.

They were written by the first release. Never edit them or write them again; add others for a new format.
"""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.interface.driver import integrate

FIXTURES = Path(__file__).parent / "fixtures"
Z = 1 - math.exp(-1)
METHODS = ["mean", "hit_or_miss", "importance", "self_normalised", "qmc", "vegas", "auto"]


def stored_runs(file):
    return [json.loads(line) for line in file.read_bytes().splitlines()[1:]]


def by_other_code(program, code="other", stop_at=None, **options):
    def progress(done, *_):
        if stop_at and done >= stop_at:
            raise KeyboardInterrupt

    plan = program.plan._replace(code=code, fingerprint=code)
    return integrate(program.compiled._replace(plan=plan), Options(progress=progress, **options))


def first_release(name, file):
    shutil.copy(FIXTURES / f"{name}.checkpoint", file)
    estimator, runs = mcdsl.load(FIXTURES / f"{name}.mc"), stored_runs(file)
    plan = estimator._program.plan
    assert all(run["code"] != plan.code and run["wording"] == plan.wording for run in runs)
    return estimator, runs


def test_the_first_release_s_unfinished_run_opens_whole_and_carries_on(file):
    estimator, [run] = first_release("unfinished", file)
    [part] = run["parts"]
    found, modes = estimator.run(samples=2, checkpoint=file), np.array(part["modes"])
    assert (found.samples, found.seed) == (part["samples"], run["seed"])
    assert [found.outputs[name].value for name in ("Z", "H")] == part["values"]
    assert np.array(found.covariance)[:2, :2] == pytest.approx(modes @ modes.T, rel=1e-12, abs=0)
    assert found.histograms == part["histograms"]

    whole = estimator.run(checkpoint=file)
    assert whole.samples == 1_000_000 > part["samples"] and not whole.warnings
    assert whole.error == pytest.approx(found.error * (found.samples / whole.samples) ** 0.5, rel=0.02)
    assert abs(whole.value - Z) < 4 * whole.error
    assert abs(whole.outputs["E"].value - 0.5) < 4 * whole.outputs["E"].error
    assert stored_runs(file)[0]["parts"][0] == part


def test_the_first_release_s_sweep_keeps_its_finished_point_and_does_the_rest(file):
    estimator, [finished, begun] = first_release("sweep", file)
    points = estimator.sweep(checkpoint=file)
    assert points[0].value == finished["parts"][0]["values"][0] and stored_runs(file)[0] == finished
    assert points[0].degrees_of_freedom == finished["parts"][0]["degrees_of_freedom"]
    assert stored_runs(file)[1]["parts"][0] == begun["parts"][0]
    for point in points:
        power = point.params["n"]
        assert abs(point.value - 2 / (power + 1) / (power + 2)) < 5 * point.error
        assert point.seed == finished["seed"] and 500_000 < point.samples <= 1_000_000


@pytest.mark.parametrize("method", METHODS)
def test_other_code_adds_an_independent_part(method, study, run, digits, file):
    program = study(method)
    old = by_other_code(program, samples=50_000, seed=1, checkpoint=file)
    assert run(program, samples=50_000, checkpoint=file).outputs["Z"] == old.outputs["Z"]
    whole = run(program, samples=100_000, checkpoint=file)
    first, second = stored_runs(file)[0]["parts"]
    counts = [first["samples"], second["samples"]]
    assert stored_runs(file)[0]["state"]["seed"] != whole.seed == 1
    assert whole.samples == sum(counts) <= 100_000 and not whole.warnings
    mean = np.average([first["values"][0], second["values"][0]], weights=counts)
    assert whole.value == pytest.approx(mean, rel=1e-15) and abs(whole.value - Z) < 4.5 * whole.error
    bins = whole.histograms["r"]
    assert np.all(abs(np.array(bins.values) - Z / 4) < 4.5 * np.array(bins.errors))
    assert sum(bins.values) + bins.below.value + bins.above.value == pytest.approx(whole.value, rel=1e-12)
    assert digits(run(program, samples=100_000, checkpoint=file)) == digits(whole)


@pytest.mark.parametrize("method", ["mean", "qmc"])
def test_pooled_errors_are_honest(method, study, run, file):
    program, pulls = study(method), []
    for seed in range(40):
        by_other_code(program, samples=1000, seed=seed, checkpoint=file)
        by_other_code(program, "a third", samples=2000, checkpoint=file)
        whole = run(program, samples=3000, checkpoint=file)
        pulls.append((whole.outputs["H"].value - Z / 2) / whole.outputs["H"].error)
        file.unlink()
    # Shared random numbers would give 1.7. The standard error of this figure is 0.11.
    assert 0.6 < np.sqrt(np.mean(np.square(pulls))) < 1.4


def test_a_new_part_can_itself_be_interrupted(study, run, digits, file, tmp_path):
    by_other_code(study(), stop_at=1, samples=600_000, seed=1, checkpoint=file)
    copy = shutil.copy(file, tmp_path / "copy")
    assert run(study(), stop_at=300_000, samples=600_000, checkpoint=file).warnings[0].code == "interrupted"
    resumed, unbroken = (run(study(), samples=600_000, checkpoint=each) for each in (file, copy))
    assert digits(resumed) == digits(unbroken) and resumed.samples == 600_000


def test_a_tolerance_counts_the_earlier_parts(study, run, file):
    old = by_other_code(study(), samples=500_000, seed=1, checkpoint=file)
    reached = max(each.error / each.value for each in old.outputs.values())
    assert run(study(), tolerance=1.01 * reached, checkpoint=file).samples == 500_000
    more = run(study(), tolerance=0.9 * reached, checkpoint=file)
    assert 600_000 < more.samples < 850_000 and not more.warnings


@pytest.mark.parametrize("method", METHODS[:4])
def test_even_one_more_sample_is_taken(method, study, run, file):
    old = by_other_code(study(method), samples=5000, seed=1, checkpoint=file)
    whole = run(study(method), samples=5001, checkpoint=file)
    assert whole.samples == 5001 and whole.error == pytest.approx(old.error, rel=0.02)


def test_parts_that_disagree_are_flagged(compiled, run, file):
    text = "integrate {} * x\nover x in [0, 1]\nmethod mean"
    right, faulty = compiled(text.format(2)), compiled(text.format(2.2))
    disguised = faulty.compiled._replace(plan=faulty.plan._replace(wording=right.plan.wording))
    integrate(disguised, Options(10_000, 1, checkpoint=file))
    assert [each.code for each in run(right, samples=20_000, checkpoint=file).warnings] == ["inconsistent"]


def test_an_earlier_part_keeps_its_warnings(compiled, run, file):
    program = compiled("integrate x < 1e-4\nover x in [0, 1]\nmethod mean")
    [old] = by_other_code(program, samples=20_000, seed=1, checkpoint=file).warnings
    [kept] = run(program, samples=1_000_000, checkpoint=file).warnings
    assert kept.code == old.code and kept.message.startswith("in part 1 of the run (20000 samples")


def test_round_off_does_not_average_away(compiled, run, file):
    program = compiled("integrate 1/3\nover x in [0, 1]\nmethod mean")
    errors = [by_other_code(program, str(k), samples=100 * k, checkpoint=file).error for k in range(1, 10)]
    assert errors[-1] > 0.95 * errors[0]


def test_the_wording_ignores_layout_and_how_long_to_run_but_no_part_of_the_integral(compiled):
    text = "let seed = 2\nlet samples = 3\nover x in [0, 1]\nmethod mean\nintegrate x +\n"
    respaced = "# note\n" + text.replace(" = ", "=") + "  seed  # note\nsamples 10\nexpect 2.5"
    texts = (text + "seed", respaced, text + "samples")
    first, same, other = (compiled(each).plan.wording for each in texts)
    assert first == same != other
