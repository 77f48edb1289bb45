"""A likelihood climbs steeply along the tail of its noise's prior, and that is no divergence."""

import numpy as np
import pytest
from scipy import integrate, stats

import mcdsl

READINGS = [4100, 4300, 3900, 4000, 4250]
PRIORS = {"gamma(2, 0.02)": stats.gamma(2, scale=50), "exponential(0.01)": stats.expon(scale=100)}


@pytest.mark.parametrize("prior", PRIORS)
def test_evidence_under_a_wide_prior_for_the_mean(prior):
    n = len(READINGS)

    def with_the_mean_integrated(s):
        spread = np.exp(-n * np.var(READINGS) / (2 * s**2))
        return PRIORS[prior].pdf(s) * spread * (2 * np.pi * s**2) ** ((1 - n) / 2) / np.sqrt(n) / 1e6

    exact = integrate.quad(with_the_mean_integrated, 1, 4000, epsabs=0, points=[200])[0]
    text = f"over m ~ uniform(0, 1e6), s ~ {prior}\nintegrate prod(pdf(normal(m, s), {READINGS}))"
    result = mcdsl.compile(text).run(samples=2e4, seed=1)
    assert not result.warnings
    assert abs(result.value - exact) < 5 * result.error + 1e-7 * exact < 0.01 * exact
