"""A compiled script stands alone, and is the very program that `mcdsl run` runs."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

import mcdsl

BASE = "param k = 1\nintegrate exp(-k * x) * cos(y)\nover x in [0, 2], y in [0, x]\nsamples 6e5\n"
PROBLEMS = {
    "mean": BASE + "method mean\nhistogram h = x + y in [0, 4] bins 5",
    "hit_or_miss": BASE + "method hit_or_miss",
    "importance": BASE + "weight exp(-k * x)",
    "rejection": BASE + "weight exp(sin(x * y))",
    "self_normalised": BASE + "weight 1 + x\nmethod self_normalised",
    "qmc": BASE + "weight 2 + sin(x)^2\nmethod qmc",
    "vegas": BASE + "method vegas",
    "metropolis": BASE.replace("6e5", "5e4") + "weight exp(-x)\nsampler metropolis",
    "smc": BASE.replace("6e5", "5e4") + "method smc",
    "auto": "param k = 1\nintegrate Z = exp(-k * norm(z))\nintegrate F = exp(1i * z[1])\n"
    "derive R = F.re / Z\nover z[1..3] ~ normal(0, 1)\nsamples 6e5",
}
NUMPY_ALONE = (
    "import runpy, sys\n"
    "sys.modules.update(dict.fromkeys(['mcdsl', 'scipy', 'sympy', 'lark', 'jinja2']))\n"
    "sys.argv.pop(0)\n"
    "runpy.run_path(sys.argv[0], run_name='__main__')"
)


def script_for(text, folder, name="script.py"):
    estimator = mcdsl.compile(text)
    (folder / name).write_text(estimator.source, encoding="utf-8")
    return estimator, folder / name


@pytest.mark.parametrize("name", PROBLEMS)
def test_script_needs_only_numpy_and_gives_the_same_digits_at_any_workers(name, tmp_path):
    estimator, path = script_for(PROBLEMS[name], tmp_path)
    assert "scipy" not in estimator.source.partition('"""')[0]
    command = [
        sys.executable,
        "-c",
        NUMPY_ALONE,
        path,
        "--seed",
        "7",
        "--set",
        "k=1.5",
        "--workers",
        "3",
        "--json",
    ]
    printed = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    direct = estimator.run(seed=7, workers=1, params={"k": 1.5}).to_dict()
    assert {**printed, "seconds": 0} == {**direct, "seconds": 0}


def test_scripts_pass_the_default_rules_of_ruff(tmp_path):
    awkward = (
        "param l = 1\nparam lambda = 2\nlet np = x[1] * l\nlet t = np + u\nlet λ = 3 * t\nlet unused = u^2\n"
        "integrate besselj(0, λ) * lambda * p * (1 < 2)\nover x[1..3] in [0, 1], u ~ beta(2, 3), p in [0, 1]"
    )
    for name, text in {**PROBLEMS, "awkward": awkward}.items():
        script_for(text, tmp_path, f"{name}.py")
    assert "scipy" in (tmp_path / "awkward.py").read_text(encoding="utf-8").partition('"""')[0]
    checked = subprocess.run(
        [sys.executable, "-m", "ruff", "check", "--isolated", "--no-cache", tmp_path],
        capture_output=True,
        check=False,
    )
    assert checked.returncode == 0, checked.stdout.decode()


def test_the_readable_integrand_is_the_users():
    namespace = {}
    exec(mcdsl.compile("param a = 2\nintegrate a * r\nover r in [0, 3]\nwhere r < 2").source, namespace)  # noqa: S102
    assert namespace["integrand"](np.array([1.0, 2.5]), a=5).tolist() == [5.0, 0.0]


@pytest.mark.skipif(os.name == "nt", reason="such a file cannot be named there")
def test_text_and_file_names_stay_text(tmp_path):
    attack = "\"\"\"'''\\\nraise SystemExit(9) #"
    path = tmp_path / f"{attack}.mc"
    comment = '# coding: rot13 """ \\ \f raise SystemExit(9) \u2028 raise SystemExit(9)\n'
    path.write_text(f"{comment}integrate 2 * x {comment}over x in [0, 1]\nsamples 1000", encoding="utf-8")
    result = mcdsl.load(path).run(seed=1)
    assert abs(result.value - 1) < 5 * result.error + 1e-14


def test_a_script_refuses_to_change_a_size(tmp_path):
    _, path = script_for("param d = 2\nintegrate sum(x)\nover x[1..d] in [0, 1]\nmethod mean", tmp_path)
    refused = subprocess.run(
        [sys.executable, path, "--set", "d=3"], capture_output=True, text=True, check=False
    )
    assert refused.returncode == 2
    assert "fixes a size" in refused.stderr


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_prints_the_estimate_so_far(tmp_path):
    _, path = script_for("integrate x\nover x in [0, 1]\nmethod mean\nsamples 1e14", tmp_path)
    saved = tmp_path / "started"  # the first save shows that sampling is under way
    command = [sys.executable, path, "--json", "--checkpoint", saved, "--workers", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as running:
        while not saved.exists() and running.poll() is None:
            time.sleep(0.05)
        time.sleep(0.5)
        running.send_signal(signal.SIGINT)
        result = json.loads(running.communicate(timeout=60)[0])
    assert running.returncode == 130
    assert [warning["code"] for warning in result["warnings"]] == ["interrupted"]
    assert abs(result["value"] - 0.5) < 6 * result["error"]
