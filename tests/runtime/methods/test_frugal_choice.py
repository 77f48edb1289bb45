"""The choice for a formula so costly that only the winner is surveyed."""

import pytest

import mcdsl
from mcdsl.runtime.methods import auto, trials

PEAK = "integrate exp(-sum(x^2) - 0.01 * x[1]^2 * x[2]^4 - x[2] * x[3] / 2)\nover x[1..3] in (-inf, inf)"


def test_a_winner_whose_survey_would_swamp_the_result_gives_way(monkeypatch: pytest.MonkeyPatch):
    judged = []

    def floor(setting, trial, scale):
        judged.append(trial.description)
        return 1e20 if trial.description == judged[0] else 0.0

    monkeypatch.setattr(auto, "can_afford_surveys", lambda *_: False)
    monkeypatch.setattr(trials, "can_afford_surveys", lambda *_: False)
    monkeypatch.setattr(trials, "_surveyed_floor", floor)
    result = mcdsl.compile(PEAK).run(samples=20_000, seed=1)
    assert judged[0] not in result.strategy
    assert len(set(judged)) > 1
