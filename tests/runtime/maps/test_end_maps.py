from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mcdsl.runtime.core.block import PointBlock
from mcdsl.runtime.maps.end_maps import EndPowers, Periodising

quick = settings(derandomize=True, deadline=None, max_examples=15, database=None)
EXACT = {
    "order 2": (Periodising(2, True), lambda u: 3 * u**2 - 2 * u**3),
    "order 3": (Periodising(3, True), lambda u: 10 * u**3 - 15 * u**4 + 6 * u**5),
    "order 5": (Periodising(5, True), lambda u: u**5 / (u**5 + (1 - u) ** 5)),
    "power at 0": (EndPowers([[0, 3, 1]]), lambda u: u**3),
    "power at 1": (EndPowers([[0, 1, 4]]), lambda u: 1 - (1 - u) ** 4),
    "both powers": (EndPowers([[0, 2, 3]]), lambda u: 1 - (1 - u**2) ** 3),
}


def moved(step, u, v=None):
    complement = None if v is None else np.array(v, float, ndmin=2)
    return step(PointBlock(np.array(u, float, ndmin=2), complement), None)


def midpoints(count):
    return (np.arange(count) + 0.5) / count


@pytest.mark.parametrize("name", EXACT)
@quick
@given(st.floats(0.5, 1), st.integers(1, 150), st.booleans())
def test_point_complement_and_jacobian_keep_their_digits_at_either_face(name, mantissa, depth, is_far):
    step, formula = EXACT[name]
    distance = Fraction(mantissa) / 2**depth
    u = 1 - distance if is_far else distance
    nudge = distance / 2**60
    with np.errstate(divide="ignore"):
        block, jacobian = moved(step, u, 1 - u)
    exact = [formula(u), 1 - formula(u), (formula(u + nudge) - formula(u)) / nudge]
    found = [block.u.item(), block.v.item(), jacobian.item()]
    assert found == pytest.approx([float(each) for each in exact], rel=1e-12, abs=0)


@pytest.mark.parametrize("order", [2, 3, 4, 6])
def test_a_periodising_transform_keeps_the_integral_and_speeds_up_the_midpoint_rule(order):
    block, jacobian = moved(Periodising(order, False), midpoints(256))
    tolerance = 1e-4 if order == 2 else 1e-8
    assert (np.exp(block.u) * jacobian).mean() == pytest.approx(np.e - 1, rel=tolerance)


@quick
@given(st.floats(1, 16))
def test_a_power_map_makes_its_singularity_constant(power):
    block, jacobian = moved(EndPowers([[0, power, 1]]), midpoints(16))
    assert block.u ** (1 / power - 1) * jacobian == pytest.approx(power)
    block, jacobian = moved(EndPowers([[0, 1, power]]), midpoints(16))
    assert block.v ** (1 / power - 1) * jacobian == pytest.approx(power)


def test_powers_at_both_ends_give_the_beta_integral():
    block, jacobian = moved(EndPowers([[0, 2, 2]]), midpoints(1024))
    assert (jacobian / np.sqrt(block.u * block.v)).mean() == pytest.approx(np.pi, rel=1e-6)


def test_a_power_map_moves_only_its_own_axes():
    step = EndPowers([[2, 2, 1], [0, 1, 3]])
    block, jacobian = moved(step, [[0.5], [0.3], [0.1]])
    assert block.u.ravel() == pytest.approx([0.875, 0.3, 0.01])
    assert dict(zip(step.axes, jacobian.ravel(), strict=True)) == pytest.approx({2: 0.2, 0: 0.75})
