from concurrent.futures import ThreadPoolExecutor

import numpy as np

from mcdsl.runtime.numerics.logit_table import LogitTable
from mcdsl.runtime.numerics.scratch import lookup_scratch


def log_exponential_quantile(u, v):
    return np.log(np.log1p(u / v))


def at_logits(logits):
    return 1 / (1 + np.exp(-logits)), 1 / (1 + np.exp(logits))


def test_a_smooth_function_is_called_again_only_beyond_the_table():
    asked = []

    def logarithm(u, v):
        asked.append(len(u))
        return log_exponential_quantile(u, v)

    table = LogitTable(logarithm)
    asked.clear()
    u, v = at_logits(np.append(np.linspace(-36, 36, 1001), [-200, 40, 200]))
    np.testing.assert_allclose(table(u, v), log_exponential_quantile(u, v), rtol=1e-14, atol=2e-13)
    assert asked == [3]


def test_a_kink_is_not_smoothed_over():
    table = LogitTable(lambda u, v: abs(np.log(u / v) - 0.01))
    logits = np.linspace(-0.2, 0.2, 401)
    np.testing.assert_allclose(table(*at_logits(logits)), abs(logits - 0.01), rtol=0, atol=2e-13)


def test_scratch_memory_is_reused_by_a_thread_but_not_shared():
    mine = lookup_scratch(8)[0]
    assert np.shares_memory(mine, lookup_scratch(4)[0])
    with ThreadPoolExecutor(1) as pool:
        assert not np.shares_memory(mine, pool.submit(lookup_scratch, 8).result()[0])
