"""The pilot is held once for a setting and a size, and that shows in nothing but the time."""

import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.goal import Goal
from mcdsl.runtime.evaluation.setting import setting_for
from mcdsl.runtime.methods.auto import AUTO
from mcdsl.runtime.methods.pilot import Pilot
from mcdsl.runtime.methods.rehearsal import rehearsed
from mcdsl.runtime.methods.replicated import ReplicatedStrategy
from mcdsl.runtime.methods.substitutions import Substitution
from mcdsl.runtime.points.sources import stream

KINKED = "param a = 1\nintegrate abs(sin(a * x * y) - 0.3)\nover x, y in [0, 1]"
SOBOL = ReplicatedStrategy(Substitution(0), "sobol")
PERIODISED = ReplicatedStrategy(Substitution(0, periodising=3), "lattice")


def digits(result):
    return result.value, result.error, result.samples, result.strategy


def on_the_box(text):
    plan = mcdsl.compile(text)._program.plan
    return setting_for(plan._replace(charts=(plan.box,)), {})


def test_a_seed_fixes_the_digits_whatever_ran_before():
    fresh = mcdsl.compile(KINKED).run(2**13, seed=5)
    used = mcdsl.compile(KINKED)
    used.run(2**13, seed=1)
    used.run(2**14, seed=2)
    used.run(2**13, seed=5, params={"a": 2})
    assert digits(used.run(2**13, seed=5)) == digits(fresh)
    assert 2**12 < fresh.samples <= 2**13


def test_a_repeat_run_holds_no_pilot_but_has_points_of_its_own(monkeypatch):
    estimator = mcdsl.compile(KINKED)
    first = estimator.run(2**13, seed=1)
    monkeypatch.setattr(Pilot, "ranked", lambda *_: pytest.fail("the pilot was held again"))
    second = estimator.run(2**13, seed=2)
    assert (second.samples, second.strategy) == (first.samples, first.strategy)
    assert second.value != first.value


def test_seeds_that_share_a_choice_scatter_about_the_truth():
    estimator = mcdsl.compile("integrate abs(x - y^2)\nover x, y in [0, 1]")
    results = [estimator.run(2**13, seed=seed, workers=1) for seed in range(200)]
    deviations = np.array([result.value - 11 / 30 for result in results])
    assert abs(deviations.mean()) < 4 * deviations.std() / 200**0.5
    assert sum(result.interval[0] < 11 / 30 < result.interval[1] for result in results) > 190 - 4 * 3.1


def test_a_choice_is_not_kept_for_a_run_that_has_dropped_its_chart():
    setting, goal = on_the_box(KINKED), Goal(2**13)
    with np.errstate(all="ignore"):
        assert AUTO.train(setting, 1, goal).report.chart == 0
        assert AUTO.train(setting.without({0: "a fault"}), 1, goal).report.dropped == [(0, "a fault")]


@pytest.mark.parametrize(("heavy", "chosen"), [(None, PERIODISED), (PERIODISED, SOBOL)])
def test_a_rehearsal_overturns_an_unlucky_winner_unless_the_rival_has_a_heavier_tail(heavy, chosen):
    pilot = Pilot(on_the_box("integrate exp(x * y)\nover x, y in [0, 1]"), stream(1), 2**15)
    with np.errstate(all="ignore"):
        pilot.ranked([SOBOL, PERIODISED], 2**8, 4)
        assert rehearsed(pilot, SOBOL, lambda strategy: int(strategy is heavy)) is chosen
    assert pilot.spent == 2**8
