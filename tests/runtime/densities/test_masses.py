import numpy as np
import pytest

from mcdsl.runtime.densities.masses import MASS_RULE_ORDER, cell_masses, clenshaw_curtis_rule


def masses_between(density, *edges):
    with np.errstate(all="ignore"):
        return cell_masses(density, np.array(edges, float))


def test_the_rule_is_exact_up_to_its_order():
    nodes, rule = clenshaw_curtis_rule()
    powers = np.arange(MASS_RULE_ORDER + 1)
    assert nodes ** powers[:, None] @ rule[:, 0] == pytest.approx(1 / (powers + 1), rel=1e-14)
    assert nodes**5 @ rule[:, 1:] == pytest.approx(0, abs=1e-15)


@pytest.mark.parametrize(
    ("density", "cdf", "edges"),
    [
        (lambda x: 1 / (1 + x * x), np.arctan, [-np.inf, -3, 0.5, 0.5, 1e6, np.inf]),
        (lambda x: 0.1 * x**-0.9, lambda x: x**0.1, [0, 1e-20, 1]),
        (lambda x: np.where(x < 0.999999, 1.0, 0.0), lambda x: np.minimum(x, 0.999999), [0, 1, 2]),
    ],
)
def test_masses_are_differences_of_the_cdf(density, cdf, edges):
    found = masses_between(density, *edges)
    assert found.masses == pytest.approx(np.diff(cdf(np.array(edges))), rel=0, abs=1e-13)
    assert found.negative == found.unsettled == 0


def test_mass_below_zero_is_reported():
    assert masses_between(lambda x: x, -1, 2).negative == pytest.approx(0.5)


def test_endless_roughness_is_reported():
    assert masses_between(lambda x: 1 + np.sin(1e9 * x), 0, 1).unsettled > 1e-3


def test_a_cell_of_no_width_takes_the_blur_of_its_neighbour():
    blur = masses_between(np.exp, 0, 1, 1, 2, 2).blur
    assert 0 < blur[0] < blur[1] == blur[2] == blur[3] < 1e-12
