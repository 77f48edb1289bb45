"""Answers beyond the range of floats, through methods, output and checkpoints."""

import csv
import json
import math
import pickle
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pytest

import mcdsl
from mcdsl.cli import main
from mcdsl.runtime.core.options import Options
from mcdsl.runtime.core.scale import OutOfScale
from mcdsl.runtime.evaluation.setting import with_scale
from mcdsl.runtime.interface import driver
from mcdsl.runtime.runs.checkpoint_file import write_checkpoint_lines
from mcdsl.runtime.runs.worker import Order, work_on_chunks

# Z = -e^shift (1 - 1/e) and H = Z / 2.
FAR = """\
param shift = -2770
integrate Z = -exp(shift - x)
integrate H = -y * exp(shift - x)
over x in [0, 1], y in [0, 1]
derive E = H / Z
histogram r = y in [0, 0.75] bins 3
"""
LOG_MASS = math.log(1 - math.exp(-1))
METHODS = ["mean", "hit_or_miss", "importance", "self_normalised", "qmc", "vegas", "auto"]


@pytest.fixture
def far(compiled):
    def under(method="mean", more=""):
        weight = "weight 2 - x\nsampler rejection\n" * (method in ("importance", "self_normalised"))
        return compiled(f"{FAR}{weight}method {method}\n{more}")

    return under


def assert_right(result, shift=-2770):
    z, ratio = result.outputs["Z"], result.outputs["E"]
    assert not result.warnings
    assert abs(z.log_value - shift - LOG_MASS) < 5 * z.relative_error + 1e-12 < 0.05
    assert abs(ratio.value - 0.5) < 5 * ratio.error < 0.05
    for found in result.histograms["r"].bins()[1:]:
        assert abs(found.log_value - shift - LOG_MASS + math.log(4)) < 6 * found.relative_error < 0.2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shift", [-2770, 2770])
def test_every_method_finds_it(method, shift, far, run):
    assert_right(run(far(method), samples=20_000, seed=1, params={"shift": shift}), shift)


def test_relative_errors_are_those_of_the_same_integral_within_floats(far, run):
    near, beyond = (run(far(), samples=5000, seed=1, params={"shift": shift}) for shift in (0, -2770))
    for name in near.outputs:
        assert beyond.outputs[name].relative_error == pytest.approx(
            near.outputs[name].relative_error, rel=1e-6
        )
    assert near.log_value == pytest.approx(math.log(-near.value)) and "sign" not in near.outputs["Z"]


def test_json_has_nulls_and_logarithms_and_a_pickle_keeps_the_text(far):
    result = mcdsl.Estimator(far()).run(samples=5000, seed=1)
    fields = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    z = fields["outputs"]["Z"]
    for holder in (fields, z):
        assert [holder[name] for name in ("value", "error", "interval")] == [None] * 3
    assert (z["sign"], z["log_value"]) == (-1, result.log_value)
    assert fields["covariance"][0][0] is None and fields["covariance"][2][2] > 0
    assert (
        fields["histograms"]["r"]["values"] == [None] * 3 and fields["histograms"]["r"]["signs"] == [-1] * 3
    )
    assert str(result).startswith("Z = -6.") and "e-1204 " in str(result)
    assert r"\times 10^{-1204}" in result._repr_latex_()
    again = pickle.loads(pickle.dumps(result))
    assert (str(again), again.to_dict()) == (str(result), result.to_dict())


def test_csv_writes_the_numbers_out(tmp_path, capsys):
    (tmp_path / "far.mc").write_text(FAR)
    assert (
        main(
            ["run", str(tmp_path / "far.mc"), "--csv", "--samples", "5000", "--method", "mean", "--seed", "1"]
        )
        == 0
    )
    total, _, first_bin, *_ = csv.DictReader(capsys.readouterr().out.splitlines())
    exact = -(Decimal(-2770) + Decimal(LOG_MASS)).exp()
    assert abs(Decimal(total["Z"]) - exact) < 5 * Decimal(total["Z.error"]) < abs(exact) / 10
    assert abs(Decimal(first_bin["value"]) - exact / 4) < 5 * Decimal(first_bin["error"]) < abs(exact) / 10


def test_a_subnormal_value_has_an_error(far, run):
    result = run(far(), samples=5000, seed=1, params={"shift": -741})
    assert -1e-320 < result.value < 0 < result.error
    assert_right(result, -741)


def test_tolerances_are_judged_at_the_true_size(far, run):
    assert run(far(more="tolerance 2e-3"), seed=1).outputs["H"].relative_error <= 2e-3
    huge = run(far(more="tolerance abs 0.01"), seed=1, samples=20_000, params={"shift": 2770})
    assert [warning.code for warning in huge.warnings] == ["tolerance-not-met"]
    assert not run(far(more="tolerance abs 0.01"), seed=1, samples=20_000).warnings


@pytest.mark.parametrize("wrong", [None, (0, 0), (-9000, -9000), (-9000, 3000)])
def test_a_wrong_unit_is_corrected_by_the_samples(wrong, far, run, file, digits, monkeypatch):
    monkeypatch.setattr(driver, "scaled_setting", lambda setting: with_scale(setting, wrong))
    result = run(far(), samples=20_000, seed=1, checkpoint=file)
    assert_right(result)
    assert digits(run(far(), samples=20_000, seed=1, checkpoint=file)) == digits(result)


def test_a_worker_uses_the_unit_of_its_order_and_reports_a_wrong_one(far):
    def reply(scale):
        order = Order(key=f"units {scale}", params={}, strategy="{}", seed=1, scale=scale)
        return json.loads(json.dumps(work_on_chunks(far().compiled, order, [(0, 1024)], {})))

    [(tally, _)] = reply([-3996, -3996])["advances"]
    assert math.log(-tally[1][0][0]) - 3996 * math.log(2) == pytest.approx(LOG_MASS - 2770, abs=0.05)
    better = reply([-9000, -9000])["better_scale"]
    assert np.allclose(better, -2770 / math.log(2), atol=3)
    assert pickle.loads(pickle.dumps(OutOfScale(better))).scale == tuple(better)


def test_an_interrupted_run_resumes_to_the_same_digits(far, run, file, digits):
    options = {"samples": 600_000, "seed": 1, "workers": 1}
    assert run(far(), stop_at=1, checkpoint=file, **options).samples < 600_000
    assert digits(run(far(), checkpoint=file, **options)) == digits(run(far(), **options))


def by_other_code(program, **options):
    compiled = program.compiled._replace(plan=program.plan._replace(code="other"))
    return driver.integrate(compiled, Options(**options))


@pytest.mark.parametrize(("shift", "version"), [(0, 1), (-600, 1), (600, 1), (-741, 2), (2770, 2)])
def test_parts_pool_and_are_stored_in_the_earliest_format(shift, version, far, run, file):
    options = {"seed": 1, "checkpoint": file, "params": {"shift": shift}}
    first = by_other_code(far(), samples=10_000, **options)
    pooled = run(far(), samples=40_000, **options)
    assert_right(pooled, shift)
    assert pooled.relative_error == pytest.approx(first.relative_error / 2, rel=0.05)
    header, stored = map(json.loads, file.read_bytes().splitlines())
    assert header["version"] == version
    assert ["exponents" in part for part in stored["parts"]] == [version == 2] * 2
    if version == 1:
        assert stored["parts"][0]["values"][0] == pytest.approx(first.value, abs=0)


def test_a_part_that_had_underflowed_is_not_pooled(far, run, file):
    by_other_code(far(), samples=10_000, seed=1, checkpoint=file)
    stored = json.loads(file.read_bytes().splitlines()[1])
    [part] = stored["parts"]
    del part["exponents"]
    part.update(values=[0.0, 0.0], modes=[[0.0], [0.0]], floors=[0.0, 0.0])
    write_checkpoint_lines(str(file), [json.dumps(stored).encode()])
    assert_right(run(far(), samples=20_000, seed=1, checkpoint=file))


def test_a_standalone_script_gives_the_same_digits(tmp_path, capsys, digits):
    source, script = tmp_path / "far.mc", tmp_path / "far.py"
    source.write_text(FAR + "integrate C = gamma(500) * x\nmethod mean\nsamples 5000\nseed 1\n")
    assert main(["compile", str(source), "-o", str(script)]) == 0
    capsys.readouterr()
    assert main(["run", str(source), "--json"]) == 0
    done = subprocess.run(
        [sys.executable, "-I", script, "--json"], capture_output=True, text=True, check=True
    )
    assert digits(done.stdout) == digits(capsys.readouterr().out)
    assert main(["compile", str(source), "--minimal", "-o", str(script)]) != 0
    assert "not-minimal" in capsys.readouterr().err


def test_all_zero_names_its_output_among_separate_factors(compiled, run):
    text = "integrate A = x * y * z\nintegrate B = (x > 2) * y * z\nover x, y, z in [0, 1]"
    [warning] = run(compiled(text), samples=5000, seed=1).warnings
    assert warning.code == "all-zero" and "`B`" in warning.message
