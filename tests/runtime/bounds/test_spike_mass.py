import numpy as np
import pytest

from mcdsl.runtime.bounds.boxes import whole_cube
from mcdsl.runtime.bounds.spike_mass import mass_around_mode


def spike(u, v):
    return 1 + np.exp(-(((u[0] - 0.3) / 1e-3) ** 2) - ((u[1] - 0.8) / 1e-6) ** 2)


def test_the_nest_follows_the_widths_of_a_spike_and_stays_under_its_mass():
    mode, mass = mass_around_mode(spike, whole_cube(2), 1.0)
    assert mode.u[0, 0] == pytest.approx(0.3, abs=1e-3)
    assert mode.u[1, 0] == pytest.approx(0.8, abs=1e-6)
    # A rectangle inscribed in an ellipse has at most 2 / pi of its area.
    assert 0.4 < mass / (np.pi * 1e-9) < 2 / np.pi


def test_a_spike_that_stays_below_the_level_has_no_mass():
    assert mass_around_mode(spike, whole_cube(2), 2.5)[1] == 0
