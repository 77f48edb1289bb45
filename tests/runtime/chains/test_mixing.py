import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.chains.mixing import Halves, mixing_of


def judged(chains, cut=0):
    halves = Halves.around(chains[None, :, 0])
    return mixing_of(halves.extended(chains[None, :, :cut]).extended(chains[None, :, cut:]))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 32), st.sampled_from([1e-200, 1.0, 1e200]))
def test_r_hat_is_the_textbook_one_at_any_scale_and_however_the_run_is_cut(cut, scale):
    rng = np.random.default_rng(1)
    chains = rng.normal(size=(6, 32)) + rng.normal(size=(6, 1))
    halves = chains.reshape(12, 16)
    within = halves.var(axis=1, ddof=1).mean()
    exact = np.sqrt((15 / 16 * within + halves.mean(axis=1).var(ddof=1)) / within)
    assert judged(chains * scale, cut).r_hat[0] == pytest.approx(exact)


def test_the_effective_size_is_that_of_an_autoregression():
    chains = np.random.default_rng(1).normal(size=(800, 256))
    for k in range(1, 256):
        chains[:, k] = 0.6 * chains[:, k - 1] + 0.8 * chains[:, k]
    assert judged(chains).effective_size[0] == pytest.approx(chains.size / 4, rel=4 * (2 / 800) ** 0.5)


def test_a_drift_that_all_chains_share_is_noticed():
    chains = np.random.default_rng(1).normal(size=(200, 64)) + np.linspace(0, 0.4, 64)
    assert "drifting" in judged(chains).doubt(["x"])
