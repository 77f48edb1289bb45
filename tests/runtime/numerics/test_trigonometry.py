import numpy as np
import pytest

from mcdsl.runtime.numerics import trigonometry


@pytest.mark.parametrize("half_angle", [False, True])
@pytest.mark.parametrize(
    ("function", "reference"), [(trigonometry.kernel_sin, np.sin), (trigonometry.kernel_cos, np.cos)]
)
def test_both_ways_are_good_to_the_last_places_of_one(monkeypatch, half_angle, function, reference):
    monkeypatch.setattr(trigonometry, "_tangent_is_fast", lambda: half_angle)
    x = np.concatenate([np.linspace(-50, 50, 2001), np.arange(-8, 9) * np.pi / 2, np.geomspace(1, 1e300, 50)])
    out = x.copy()
    assert function(out, out) is out
    np.testing.assert_allclose(out, reference(x), rtol=0, atol=2e-15)
