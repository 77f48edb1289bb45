import numpy as np
import pytest

from mcdsl.runtime.bounds.cell_survey import survey_cells
from mcdsl.runtime.bounds.step_envelope import StepEnvelope
from mcdsl.runtime.core.failure import Failure, PointFailure
from mcdsl.runtime.densities.density_checks import (
    require_cover,
    require_some_mass,
    unreachable_share,
    weights_at,
)
from mcdsl.runtime.densities.step_quadrature import accepted_mass


def surveyed(f):
    return survey_cells(f, f, 1, 0.5)


def weights(f, *points):
    u = np.array([points])
    return weights_at(f, f, u, 1 - u)


def test_a_weight_that_is_negative_by_round_off_is_zero():
    assert weights(lambda u, v: u[0] - 0.1 - 0.2, 0.3, 0.8).tolist() == [0, pytest.approx(0.5)]


@pytest.mark.parametrize(
    ("f", "code"),
    [(lambda u, v: u[0] - 0.5, "bad-weight"), (lambda u, v: np.sqrt(u[0] - 0.5), "not-a-number")],
)
def test_the_first_unfit_point_is_named(f, code):
    with pytest.raises(PointFailure) as caught:
        weights(f, 0.9, 0.2, 0.1)
    assert (caught.value.code, caught.value.u[0]) == (code, 0.2)


def test_an_envelope_may_touch_the_weight_but_not_cross_it():
    def weight(u, v):
        return 4 * u[0] * v[0]

    require_cover(weight, weight, 1, (lambda u, v: 1.0,) * 2)
    with pytest.raises(PointFailure, match="bad-envelope") as caught:
        require_cover(weight, weight, 1, (lambda u, v: 1 - 1e-6,) * 2)
    assert caught.value.u[0] == pytest.approx(0.5, abs=5e-4)


def test_a_tiny_weight_has_mass_and_a_zero_weight_has_none():
    require_some_mass(surveyed(lambda u, v: 1e-200 * u[0]))
    with pytest.raises(Failure, match="zero everywhere"):
        require_some_mass(surveyed(lambda u, v: 0 * u[0]))


def test_the_unreachable_share_covers_the_mass_within_one_float_of_a_singularity():
    assert unreachable_share(surveyed(lambda u, v: 1 + u[0])) == 0
    within_one_float = 2 * np.sqrt(np.spacing(0.3)) / (np.sqrt(0.3) + np.sqrt(0.7))
    assert within_one_float < unreachable_share(surveyed(lambda u, v: abs(u[0] - 0.3) ** -0.5)) < 1e-5


def test_a_pole_is_blamed_on_the_statement_that_has_it():
    with pytest.raises(PointFailure, match="the envelope is not integrable") as caught:
        unreachable_share(surveyed(lambda u, v: 1 / abs(u[0] - 0.3)), "envelope")
    assert caught.value.u[0] == pytest.approx(0.3)


@pytest.mark.parametrize(
    ("f", "truth"),
    [(lambda u, v: np.exp(5 * u[0]), np.expm1(5) / 5), (lambda u, v: np.where(u[0] < 0.3, 1.0, 3.0), 2.4)],
)
def test_the_error_of_the_normaliser_is_small_and_covers_the_truth(f, truth):
    total, error = accepted_mass(f, f, StepEnvelope(f, f, 1))
    assert abs(total - truth) <= error + 1e-14 * truth
    assert error < 1e-8 * truth
