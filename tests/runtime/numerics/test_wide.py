import mpmath
import numpy as np
import pytest
from scipy import special

from mcdsl.runtime.numerics.wide import Wide


@pytest.mark.parametrize(
    ("formula", "x", "exact"),
    [
        (lambda x: np.exp(x) / (np.exp(x) + 1), 1e5, 1),
        (lambda x: x**300 * np.exp(-x), 2000, mpmath.mpf(2000) ** 300 * mpmath.exp(-2000)),
        (lambda x: np.cosh(x) / np.exp(-x), -5000, 0.5),
        (lambda x: np.log(np.expm1(x)), 1e4, 1e4),
        (lambda x: np.exp(x * x) * special.erfc(x), 100, mpmath.exp(1e4) * mpmath.erfc(100)),
        (lambda x: special.gamma(x + 1) / special.gamma(x), 500, 500),
        (
            lambda x: special.iv(0, x) * special.kv(0, x),
            2000,
            mpmath.besseli(0, 2000) * mpmath.besselk(0, 2000),
        ),
        (lambda x: np.sin(x**3) / x**3, 1e-200, 1),
    ],
)
def test_what_overflows_in_floats_has_its_value(formula, x, exact):
    with np.errstate(all="ignore"):
        assert not np.isfinite(formula(np.array([float(x)]))).any()
        assert formula(Wide.of(np.array([x]))).floats()[0] == pytest.approx(float(exact), rel=1e-10)


def test_only_a_real_departure_from_a_domain_is_invalid():
    with np.errstate(all="ignore"):
        x = Wide.of(np.array([np.sqrt(2), 1.4143]))
        assert np.sqrt(2 - x * x).invalid.tolist() == [False, True]
        assert (np.log(1.41425 - x) < 0).invalid.tolist() == [False, True]
        assert np.where(x < 1.41425, np.log(1.41425 - x), 0.0).invalid.tolist() == [False, False]
