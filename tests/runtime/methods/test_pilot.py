"""The pilot on its own: how it scores trials, what it forecasts, and what it spends."""

import json

import numpy as np
import pytest

import mcdsl
from mcdsl.runtime.core.goal import Goal
from mcdsl.runtime.evaluation.setting import setting_for
from mcdsl.runtime.methods.auto import AUTO, shortlist
from mcdsl.runtime.methods.pilot import Pilot, scores_of
from mcdsl.runtime.methods.replicated import ReplicatedStrategy
from mcdsl.runtime.methods.substitutions import EndPower, Substitution, end_powers
from mcdsl.runtime.methods.trials import LEAST_REPLICATES, Trial, run_trial
from mcdsl.runtime.points.sources import stream

SOBOL = ReplicatedStrategy(Substitution(0), "sobol")
PERIODISED = ReplicatedStrategy(Substitution(0, periodising=3), "lattice")


@pytest.fixture(autouse=True)
def quiet_floats():
    with np.errstate(all="ignore"):
        yield


def on_the_box(text):
    plan = mcdsl.compile(text)._program.plan
    return setting_for(plan._replace(charts=(plan.box,)), {})


def trial(values, forecasts, handicap=1.0, errors=0.01):
    values, forecasts = np.atleast_1d(values, forecasts)
    errors = np.full(len(values), errors)
    return Trial(SOBOL, "", 64, 256, values, errors, errors, errors, abs(values), False, forecasts, handicap)


def scored(*trials):
    return scores_of(trials, trials)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_a_score_is_the_forecast_relative_error_times_the_handicap(unit):
    cheap = trial(2 * unit, 2e-4 * unit, errors=0.01 * unit)
    dear = trial(2 * unit, 1e-4 * unit, handicap=3.0, errors=0.01 * unit)
    assert scored(cheap, dear).scores == pytest.approx([1e-4, 1.5e-4])


def test_the_output_that_is_served_worst_decides():
    uneven, even = trial([1.0, 10.0], [1e-9, 1e-1]), trial([1.0, 10.0], [1e-3, 1e-2])
    assert scored(uneven, even).scores == pytest.approx([1e-2, 1e-3])


@pytest.mark.parametrize("found", [0.5, 0.0])
def test_a_trial_that_missed_mass_loses_however_small_its_error(found):
    scores, has_missed, _ = scored(trial(found, 1e-12, errors=1e-12), trial(1.0, 1e-2))
    assert has_missed.tolist() == [True, False]
    assert scores[0] > scores[1]


def test_a_forecast_is_near_the_error_that_the_full_run_has():
    """Scrambled Sobol points converge as n^-1 across a jump in one dimension."""
    setting = on_the_box("integrate x < 1/3\nover x in [0, 1]")
    scale = LEAST_REPLICATES * 2**10
    forecast = run_trial(setting, SOBOL, stream(1), 2**10, 16, scale).forecast[0]
    exact = (2 / 9) ** 0.5 / 2**10 / LEAST_REPLICATES**0.5  # one cell is in doubt, with odds of 1 to 2
    assert exact / 2 < forecast < 3 * exact


def test_a_periodised_lattice_wins_on_a_smooth_integrand_and_the_work_is_counted():
    pilot = Pilot(on_the_box("integrate exp(x * y)\nover x, y in [0, 1]"), stream(1), 10**6)
    ranked, lead = pilot.ranked([SOBOL, PERIODISED], 2**13, 4)
    assert ranked == [PERIODISED, SOBOL]
    assert lead > 10
    assert pilot.spent == pilot.report().spent == 2**13


def test_a_strategy_with_an_infinite_variance_is_not_shortlisted():
    setting = on_the_box("integrate x^(-3/4)\nover x in [0, 1]")
    powers = end_powers(setting, setting.plan.box, least_growth=0.1)
    tamed = ReplicatedStrategy(Substitution(0, powers=powers), "sobol")
    assert powers == (EndPower(0, 4.0, 1.0),)
    assert shortlist(setting, [SOBOL, tamed], 2, 10**4) == [tamed]


@pytest.mark.parametrize("samples", [100, 5000, 200_000])
def test_training_takes_a_quarter_at_most_and_its_strategy_survives_json(samples):
    setting = on_the_box("integrate exp(-20 * sum(x^2)) / sqrt(x[1])\nover x[1..7] in [0, 1]")
    strategy, report = AUTO.by_pilot.train(setting, 1, Goal(samples))
    assert report.spent <= samples / 4
    assert AUTO.restored(json.loads(json.dumps(strategy.stored()))) == strategy


def test_more_mass_outranks_a_smaller_error_even_where_independent_points_could_not_tell():
    short, whole = (
        trial(value, forecast, errors=0.05)._replace(firm_errors=np.array([0.002]))
        for value, forecast in ((0.9, 1e-9), (1.0, 1e-3))
    )
    scores, has_missed, _ = scored(short, whole)
    assert has_missed.tolist() == [True, False]
    assert scores[1] < scores[0]
