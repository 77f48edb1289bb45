import pytest

from mcdsl.runtime.result import Estimate, Result
from mcdsl.source import Source
from mcdsl.testing.expectations import complaint


def codes(statements, outputs, integrand="x", freedom=None, samplers=()):
    """What `statements` make of a result with these (value, error) pairs."""
    text = f"param k = 1\nintegrate F = {integrand}\nover x in [0, 1]\nweight 1 + x\n{statements}"
    expectations = Source(text, "p.mc").problem("p").expectations
    result = Result(
        problem="p",
        outputs={name: Estimate(*pair, (0, 0)) for name, pair in outputs.items()},
        covariance=[],
        histograms={},
        method="mean",
        samplers=dict(samplers),
        samples=2,
        seed=0,
        params={"k": 3},
        seconds=0,
        warnings=[],
        version="",
        degrees_of_freedom=freedom,
    )
    return [found[0] for each in expectations if (found := complaint(each, expectations, result))]


@pytest.mark.parametrize(
    ("statements", "value", "error", "expected"),
    [
        ("expect 1", 1.039, 0.01, []),
        ("expect 1", 1.041, 0.01, ["wrong-value"]),
        ("expect 1", 0.959, 0.01, ["wrong-value"]),
        ("expect 1 +- 0.002", 1.041, 0.01, []),
        ("expect 1", 1 + 5e-14, 0, []),
        ("expect 1", 1 + 2e-13, 0, ["wrong-value"]),
        ("expect 1", float("nan"), 0.01, ["wrong-value"]),
        ("expect F = 2 * k", 6, 0.01, []),
        ("expect 1", 1, 0.24, []),
        ("expect 1", 1, 0.26, ["inconclusive"]),
        ("expect 1\nexpect error <= 1", 1, 0.26, ["inconclusive"]),
        ("expect 0", 0.001, 0.01, ["inconclusive"]),
        ("expect 0\nexpect error <= 0.02", 0.001, 0.01, []),
        ("expect sin(k * pi)\nexpect error <= 0.02", 0.001, 0.01, []),
        ("expect 0\nexpect error <= 0.005", 0.001, 0.01, ["too-noisy"]),
    ],
)
def test_a_value_is_judged_in_standard_errors(statements, value, error, expected):
    assert codes(statements, {"F": (value, error)}) == expected


def test_few_replicates_widen_the_bar():
    # Student's quantile with 7 degrees of freedom, at the confidence of 4 sigma, is 8.47.
    assert codes("expect 1", {"F": (1.084, 0.01)}, freedom=7) == []
    assert codes("expect 1", {"F": (1.085, 0.01)}, freedom=7) == ["wrong-value"]


@pytest.mark.parametrize(("imaginary", "expected"), [(0.01, []), (0.1, ["wrong-value"])])
def test_a_real_expectation_of_a_complex_output_binds_both_parts(imaginary, expected):
    assert codes("expect F = 1", {"F.re": (1, 0.01), "F.im": (imaginary, 0.01)}, "exp(1i * x)") == expected


@pytest.mark.parametrize(
    ("samplers", "expected"),
    [
        ({"x": "inverse"}, []),
        ({"x": "inverse", "y": "rejection"}, ["wrong-sampler"]),
        ({}, ["wrong-sampler"]),
    ],
)
def test_every_variable_must_have_the_expected_sampler(samplers, expected):
    assert codes("expect sampler inverse", {"F": (1, 0.1)}, samplers=samplers) == expected
