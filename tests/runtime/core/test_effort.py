"""Searches stop when their counted work is spent, and then do not vouch for the result."""

from math import pi, sqrt

import pytest

import mcdsl
from mcdsl.runtime.core import effort


@pytest.fixture
def starved(monkeypatch):
    """Any formula is then as costly as one of thousands of terms."""
    monkeypatch.setattr(effort, "LEAST_SEARCH_WORK", 1)
    monkeypatch.setattr(effort, "SEARCH_SHARE", 0)


@pytest.mark.parametrize(
    ("text", "sought"),
    [
        ("integrate exp(-1e8 * sin(9 * x)^2 - 1e8 * sin(9 * y)^2)\nover x, y in [0.1, 1]", "modes"),
        ("integrate 1 / (2.01 + sin(5 * x) + sin(5 * x + 3 * x^2) * (1 + x - x))\nover x in [0, 1]", "poles"),
        ("integrate 1 + 1e9 * exp(-1e14 * (x - 0.3)^2)\nover x in [0, 1]\nmethod mean", "narrow peaks"),
    ],
)
def test_a_search_that_is_cut_short_says_so(starved, text, sought):
    warnings = mcdsl.compile(text).run(samples=1e4, seed=1).warnings
    assert any(each.code == "incomplete-search" and sought in each.message for each in warnings)


def test_wide_modes_need_no_search(starved):
    peaks = "exp(-400 * min(abs(x - 0.25), abs(x - 0.75))^2)"
    result = mcdsl.compile(f"integrate {peaks}\nover x in [0, 1]").run(samples=2e4, seed=1)
    assert "proposal" not in result.strategy
    assert abs(result.value - sqrt(pi) / 10) < 5 * result.error + 1e-12
    assert not result.warnings
