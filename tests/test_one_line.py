"""`mcdsl.integrate`, which sees a function's values and no formula."""

import math

import numpy as np
import pytest

import mcdsl

UNIT = [(0, 1)]
QUICK = {"samples": 20_000, "seed": 1, "workers": 1}


@pytest.mark.parametrize(
    ("f", "bounds", "exact"),
    [
        (lambda x: np.exp(-1e4 * ((x - 0.37) ** 2).sum(axis=1)), UNIT * 2, math.pi / 1e4),
        (lambda x: np.exp(-((x[:, 0] - 1e3) ** 2)), [(-np.inf, np.inf)], math.sqrt(math.pi)),
        (lambda x: x[:, 0] * np.exp(-x[:, 1]), [(2, 0), (0, np.inf)], -2),
        (lambda x: (1 - x[:, 0]) ** -0.5, UNIT, 2),
        (lambda x: x[:, 0] < 0.3137, UNIT, 0.3137),
        (lambda x: x.sum(axis=1), UNIT * 20, 10),
    ],
)
def test_the_error_bar_holds_the_integral(f, bounds, exact):
    result = mcdsl.integrate(f, bounds, **QUICK)
    assert abs(result.value - exact) <= 4 * result.error < 0.01 * abs(exact)
    assert not result.warnings


def test_a_tolerance_is_met():
    result = mcdsl.integrate(lambda x: np.cos(x).prod(axis=1), UNIT * 4, tolerance=1e-4, seed=1)
    assert abs(result.value - math.sin(1) ** 4) <= 4 * result.error <= 4e-4 * result.value


@pytest.mark.parametrize(
    ("f", "code"),
    [
        (lambda x: abs(x[:, 0] - 0.3) ** -0.7, "infinite-variance"),
        (lambda x: abs(x[:, 0] - 0.4) < 1e-9, "all-zero"),
    ],
)
def test_what_samples_cannot_settle_earns_a_warning(f, code):
    assert code in [warning.code for warning in mcdsl.integrate(f, UNIT, **QUICK).warnings]


@pytest.mark.parametrize(
    ("f", "bounds", "start"),
    [
        (lambda x: 1 / (1 - x[:, 0]), UNIT, "error[divergent]"),
        (lambda x: np.log(x[:, 0] - 0.5), UNIT, "error[not-a-number]: `f` is"),
        (lambda x: x, UNIT, "error[bad-function]: `f` returned shape"),
        (np.sum, (0, 1), "error[bad-option]"),
        (np.sum, [(0, 1), (0, math.nan)], "error[bad-option]"),
        (np.sum, [], "error[bad-option]"),
        ("x^2", UNIT, "error[bad-option]"),
    ],
)
def test_a_refusal_speaks_of_the_call(f, bounds, start):
    with pytest.raises(mcdsl.Error) as raised:
        mcdsl.integrate(f, bounds, **QUICK)
    assert str(raised.value).startswith(start)
