import json
import re
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

import mcdsl
from mcdsl.codegen.tables import sobol_code, sobol_directions
from mcdsl.compiler.pipeline import generated_for
from mcdsl.editor.completion import completions
from mcdsl.editor.lookup import subject_at
from mcdsl.minimal.compiling import minimal_script
from mcdsl.model.build import build_problem
from mcdsl.model.graph.numeric import evaluate
from mcdsl.model.statements.sections import read_document
from mcdsl.planning.planner import make_plan

WALK = """over z[1..{n}] ~ normal(0, 1)
let r[0] = 1
let r[k] = sin(r[k-1]) + z[k] / {n} for k in 1..{n}
integrate mean(r)
"""


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.integers(1, 3), st.integers(0, 2), st.integers(1, 9), st.booleans())
def test_mutual_rules_with_lags_match_a_plain_loop(own_lag, other_lag, steps, is_reversed):
    last = 3 + steps
    rules = [
        f"let a[k] = a[k-{own_lag}] * x - b[k-1] / k for k in 4..{last}",
        f"let b[k] = cos(b[k-2]) + a[k-{other_lag}] for k in 4..{last}",
    ]
    starts = ["let a[k] = k * x for k in 1..3", "let b[k] = 1 / k for k in 1..3"]
    lines = [
        "over x in [0, 1]",
        *starts,
        *rules[:: -1 if is_reversed else 1],
        f"integrate sum(a) + b[{last}]",
    ]
    x = np.array([0.3, 0.8])
    a, b = {k: k * x for k in (1, 2, 3)}, {k: 1 / k for k in (1, 2, 3)}
    for k in range(4, last + 1):
        a[k] = a[k - own_lag] * x - b[k - 1] / k
        b[k] = np.cos(b[k - 2]) + a[k - other_lag]
    [output] = build_problem("\n".join(lines), "a.mc").outputs.values()
    assert evaluate(output, {"x": x}) == pytest.approx(sum(a.values()) + b[last])


def test_a_rule_without_its_range_is_told_so():
    with pytest.raises(mcdsl.Error, match=re.escape("ends with its range, as in `for k in 1..n`")):
        build_problem("over x in [0, 1]\nlet f[0] = x\nlet f[k] = f[k-1] + x\nintegrate f[3]", "a.mc")


def test_the_logic_of_a_script_does_not_grow_with_the_steps():
    def statements(steps):
        code = generated_for(make_plan(build_problem(WALK.format(n=steps), "a.mc"))).module()
        return len(re.findall(r"^ +(?:\w+ = |np\.|return )", code, re.MULTILINE))

    assert statements(10_000) == statements(5000) > 5


def test_a_long_table_of_sobol_numbers_reads_back():
    assert eval(sobol_code(1200)) == sobol_directions(1200)


def test_a_minimal_script_steps_and_integrates_a_kink_out(tmp_path):
    text = """over z[1..8] ~ normal(0, 1)
let r[0] = 0
let r[k] = 0.9 * r[k-1] + 0.1 * z[k] for k in 1..8
integrate exp(r[4]) + exp(r[8]) > 2
samples 4e3
seed 1
"""
    script = tmp_path / "short.py"
    script.write_text(minimal_script(build_problem(text, "a.mc")).text)
    assert "exponential_root(" in script.read_text()
    printed = subprocess.run(
        [sys.executable, script, "--json"], capture_output=True, text=True, check=True
    ).stdout
    [output] = json.loads(printed)["outputs"].values()
    value, error = output["value"], output["error"]
    four_steps = norm(0, np.sqrt(0.01 * (1 - 0.81**4) / 0.19))
    below, _ = quad(
        lambda a: four_steps.pdf(a) * four_steps.cdf(np.log(2 - np.exp(a)) - 0.9**4 * a), -2, np.log(2)
    )
    assert abs(value - (1 - below)) <= 5 * error < 1e-3


def test_the_editor_finds_a_rule_and_its_index():
    document = read_document(WALK.format(n=5), "a.mc")
    assert {span.line for span in subject_at(document, (4, 16)).definitions} == {2, 3}
    assert [span[:2] for span in subject_at(document, (3, 18)).definitions] == [(3, 39)]
    assert {"r", "k"} <= {each.word for each in completions(document, (3, 18))}
