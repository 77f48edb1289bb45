import numpy as np
import pytest

from mcdsl.runtime.analysis.symmetries import AxisLayout, images_of


def column(*entries):
    return np.array(entries)[:, None]


# Two lines with units of their own, and the range [0, 10].
LAYOUT = AxisLayout(
    column(True, True, False), column(False, False, True), column(5, -1, 0), column(2, 0.1, 10), ((0, 2),)
)


@pytest.mark.parametrize(
    "image",
    [(-3, 4, 1), (-3, -4, 1), (3, 4, 9), (4, 3, 1), (3, 4, 5)],
    ids=["one axis", "a vector", "about the middle", "an exchange", "a period"],
)
def test_images_are_taken_in_the_variables_and_not_in_the_chart(image):
    known = LAYOUT.coordinates(np.array([[3, 4, 1], [3, 4, 3], [3, 4, 7]]).T)
    images = LAYOUT.variables(images_of(LAYOUT, known[:, 0], known, np.random.default_rng(0)))
    assert abs(images - column(*image)).max(axis=0).min() < 1e-9
