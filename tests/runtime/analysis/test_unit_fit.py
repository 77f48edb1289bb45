"""A change of units or of origin changes neither the verdict nor, by much, the relative error."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl

# In z = (x - c) / s. Each is the integrand, the variables, and the value for s = 1.
INTEGRALS = {
    "gamma": ("z^2 * exp(-z)", "x in [c, inf]", 2.0),
    "mirrored": ("exp(z)", "x in [-inf, c]", 1.0),
    "normal": ("exp(-z^2 / 2)", "x in [-inf, inf]", math.sqrt(2 * math.pi)),
    "cauchy": ("1 / (1 + z^2)", "x in [-inf, inf]", math.pi),
    "coupled": ("exp(-z^2 * y) * y", "x in [-inf, inf], y in [1, 4]", math.sqrt(math.pi) * 14 / 3),
}
ROUND_OFF = 1e-12  # relative errors below this are all alike
quick = settings(derandomize=True, deadline=None, max_examples=4, database=None)
scales = st.floats(-30, 30).map(lambda decades: 10.0**decades)
shifts = st.sampled_from([0.0, 1e6, -3e4])  # in units of the scale


def estimator(integrand, domain, method="auto"):
    heading = "param s = 1\nparam c = 0\nlet z = (x - c) / s\n"
    return mcdsl.compile(f"{heading}integrate {integrand}\nover {domain}\nmethod {method}\nsamples 8192")


@pytest.mark.parametrize("method", ["mean", "auto"])
@pytest.mark.parametrize("name", INTEGRALS)
def test_the_relative_error_is_about_the_same_in_any_units(name, method):
    integrand, domain, value = INTEGRALS[name]
    compiled = estimator(integrand, domain, method)
    # A unit of 1 is left as it is, and is worse than a fitted one by a modest factor.
    allowed = max(10 * compiled.run(seed=1).error / value, ROUND_OFF)

    @quick
    @given(scales, shifts)
    def check(scale, shift):
        result = compiled.run(seed=1, params={"s": scale, "c": shift * scale})
        assert not result.warnings
        assert abs(result.value - value * scale) < 5 * result.error
        assert result.error / (value * scale) < allowed

    check()


@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
@pytest.mark.parametrize(
    ("integrand", "place"),
    [("1 / (1 + z)", "inf"), ("exp(z)", "inf"), ("exp(-z) / z", "0"), ("log(2 + z) / (1 + z)", "inf")],
)
def test_a_divergence_is_found_and_placed_in_any_units(integrand, place, scale):
    with pytest.raises(mcdsl.Error, match=f"diverges as x -> {place}"):
        estimator(integrand, "x in [0, inf]", "mean").run(params={"s": scale})


@pytest.mark.parametrize(
    ("integrand", "domain"),
    [
        ("x^(-0.999999999)", "x in [0, 1]"),
        ("log(x) * x^(-0.9999)", "x in [0, 1]"),
        ("abs(x - 0.3)^(-0.99999)", "x in [0, 1]"),
        ("1 / (1 + x)", "x in [0, 1e200]"),
    ],
)
def test_what_converges_out_of_reach_gets_a_warning_and_no_refusal(integrand, domain):
    result = mcdsl.compile(f"integrate {integrand}\nover {domain}\nmethod mean\nsamples 4096").run(seed=1)
    assert [warning.code for warning in result.warnings] == ["infinite-variance"]


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_points_are_drawn_from_a_weight_in_any_units(scale):
    """exp(-z^4) has a mean square of gamma(3/4) / gamma(1/4), and a mean fourth power of 1/4."""
    weight = f"exp(-(x / {scale} - 1000)^4)"
    text = f"integrate {weight}\nover x in [-inf, inf]\nweight {weight}\nmethod importance\nsampler rejection"
    z = mcdsl.compile(text).sample(4000, seed=1)[:, 0] / scale - 1000
    mean_square = math.gamma(0.75) / math.gamma(0.25)
    assert abs(np.mean(z**2) - mean_square) < 4 * math.sqrt((0.25 - mean_square**2) / len(z))
