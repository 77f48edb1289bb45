"""The same code takes up a checkpoint where it was left."""

import math
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.runtime.evaluation.sampler import Sampler
from mcdsl.runtime.runs.job import Job

EXACT_COUNTS = ["mean", "hit_or_miss", "importance", "self_normalised"]
METHODS = [*EXACT_COUNTS, "qmc", "vegas", "auto"]
Z = 1 - math.exp(-1)


def codes(result):
    return [warning.code for warning in result.warnings]


def forbid_sampling(program, monkeypatch):
    monkeypatch.setattr(Job, "absorb", lambda *_: pytest.fail("it sampled again"))


@pytest.mark.parametrize("method", METHODS)
def test_an_interrupted_run_resumes_to_the_same_digits(method, study, run, digits, file):
    program, samples = study(method), 8_000_000 if method == "vegas" else 800_000  # at least three chunks
    first = run(program, stop_at=1, samples=samples, checkpoint=file)
    second = run(program, stop_at=first.samples + 1, samples=samples, checkpoint=file, workers=2)
    last = run(program, samples=samples, checkpoint=file, workers=1)
    assert "interrupted" in codes(first) and first.samples < second.samples < last.samples
    assert digits(last) == digits(run(program, samples=samples, seed=first.seed))


@settings(derandomize=True, max_examples=8, deadline=None)
@given(st.sampled_from([("mean", 6e-4), ("vegas", 2e-5)]), st.lists(st.integers(1, 700_000), max_size=3))
def test_a_tolerance_is_met_at_the_same_place_wherever_it_stopped(
    study, run, digits, tmp_path_factory, case, stops
):
    program, file = study(case[0]), tmp_path_factory.mktemp("stops") / "file"
    options = {"seed": 1, "tolerance": case[1], "samples": 1_500_000}
    for stop in sorted(stops):
        run(program, stop_at=stop, checkpoint=file, **options)
    assert digits(run(program, checkpoint=file, **options)) == digits(run(program, **options))


@pytest.mark.parametrize("method", METHODS)
def test_more_samples_carry_on_and_fewer_report_what_is_there(method, study, run, digits, file, monkeypatch):
    program = study(method)
    first = run(program, samples=50_001, seed=2, checkpoint=file)
    more = run(program, samples=333_333, checkpoint=file)
    assert more.samples == 333_333 if method in EXACT_COUNTS else 333_333 / 2 < more.samples <= 333_333
    assert more.outputs["H"].error <= 1.5 * first.outputs["H"].error
    assert abs(more.value - Z) < 4.5 * more.error and not codes(more)
    saved = file.read_bytes()
    forbid_sampling(program, monkeypatch)
    for samples in (333_333, 100):
        assert digits(run(program, samples=samples, checkpoint=file)) == digits(more)
    assert file.read_bytes() == saved


@pytest.mark.parametrize("method", ["mean", "qmc", "vegas", "auto"])
def test_a_tighter_tolerance_carries_on(method, compiled, run, file, monkeypatch):
    program = compiled("integrate floor(sum(x))\nover x[1..3] in [0, 1]", method)
    first = run(program, seed=3, tolerance=1e-2, checkpoint=file)
    tighter, starts, tally = first.error / first.value / 2, [], Sampler.tally
    monkeypatch.setattr(Sampler, "tally", lambda *a: starts.append(a[1]) or tally(*a))
    more = run(program, samples=5 * 10**7, tolerance=tighter, checkpoint=file)
    assert more.error <= tighter * more.value and abs(more.value - 1) < 4.5 * more.error
    assert min(starts) > 0 and not codes(more)


@pytest.mark.parametrize("method", ["mean", "qmc"])
def test_a_tolerance_cuts_short_a_run_that_aimed_far_beyond_it(method, study, run, file):
    run(study(method), stop_at=300_000, samples=10**12, seed=1, checkpoint=file)
    assert run(study(method), stop_at=10**7, tolerance=0.01, checkpoint=file).samples < 2 * 10**6


def test_comments_a_new_name_and_a_new_budget_keep_the_state(study, run, digits, file):
    run(study(), stop_at=1, samples=400_000, seed=4, checkpoint=file)
    edited = study(more="# for the paper\nsamples 4e5\nexpect Z = 1 - exp(-1)\n", file="renamed.mc")
    resumed = digits(run(edited, checkpoint=file))
    assert resumed == {**digits(run(study(), samples=400_000, seed=4)), "problem": "renamed"}


def test_a_script_takes_up_what_the_command_left(study, run, digits, file):
    run(study(), stop_at=1, samples=400_000, seed=4, params={"k": 2}, checkpoint=file)
    script = mcdsl.compile(study().source.text, params={"k": 2})
    assert (
        script.run(400_000, checkpoint=file).outputs
        == mcdsl.Estimator(study()).run(400_000, 4, params={"k": 2}).outputs
    )


def test_a_sweep_resumes_with_its_seed_and_can_gain_points(study, run, digits, file, monkeypatch):
    program, chunks = study(more="sweep k in [1, 2, 3]"), []
    absorb = Job.absorb

    def absorb_until_the_second_point(job, part):
        absorb(job, part)
        chunks.append(part)
        if job.setting.p["k"] == 2 and job.state.done == part.tally.points:
            raise KeyboardInterrupt

    monkeypatch.setattr(Job, "absorb", absorb_until_the_second_point)
    with pytest.warns(RuntimeWarning, match="interrupted after 2 points"):
        seed = mcdsl.Estimator(program).sweep(200_000, checkpoint=file)[0].seed
    resumed = mcdsl.Estimator(program).sweep(200_000, checkpoint=file)
    assert sum(part.tally.points for part in chunks) == 600_000
    monkeypatch.undo()
    assert list(map(digits, resumed)) == list(map(digits, mcdsl.Estimator(program).sweep(200_000, seed)))
    longer = mcdsl.Estimator(study(more="sweep k in [0.5, 1, 2, 3]")).sweep(2000, checkpoint=file)
    assert [(point.samples, point.seed) for point in longer] == [(2000, seed)] + [(200_000, seed)] * 3


def test_one_file_serves_a_sweep_over_a_size(command, digits):
    text = "param d = 2\nparam m = 2*d\nintegrate m * sum(x)\nover x[1..d] in [0, 1]\nmethod mean\n"
    Path("cube.mc").write_text(text + "sweep d in [1, 2]\n")
    _, first, _ = command("cube.mc --checkpoint c --samples 3000")
    status, again, _ = command("cube.mc --checkpoint c --samples 2")
    _, pinned, _ = command("cube.mc --checkpoint c --samples 2 --set d=1")
    assert status == 0 and len(first) == 2
    assert list(map(digits, again + pinned)) == list(map(digits, first + first[:1]))


def test_an_empty_file_is_a_new_checkpoint_and_nothing_is_left_beside_it(study, run, file):
    file.touch(0o600)
    mode = file.stat().st_mode
    run(study(), samples=1000, checkpoint=file)
    assert list(file.parent.iterdir()) == [file] and file.stat().st_size and file.stat().st_mode == mode
