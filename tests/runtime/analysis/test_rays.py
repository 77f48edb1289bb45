import numpy as np
import pytest

from mcdsl.runtime.analysis.rays import RAY_DEPTHS, SURVEY_COORDINATES, face_rays, probe_cloud


@pytest.mark.parametrize("dimension", [1, 2, 3, 4])
def test_a_small_cube_has_a_ray_into_every_face_edge_and_corner(dimension):
    targets = {(ray.axes, tuple(ray.origin[list(ray.axes)])) for ray in face_rays(dimension)}
    assert len(targets) == 3**dimension - 1


@pytest.mark.parametrize("dimension", [1, 3, 6, 20])
def test_a_ray_stays_inside_and_keeps_its_distance_from_either_face(dimension):
    for ray in face_rays(dimension):
        u, v = ray.at(2.0**-RAY_DEPTHS)
        assert (u > 0).all() and (v > 0).all()
        assert np.allclose(u + v, 1, rtol=0, atol=1e-15)
        octaves = np.log2(np.minimum(u, v)[list(ray.axes)]) + RAY_DEPTHS
        assert ((-1 <= octaves) & (octaves <= 0)).all()


def test_in_many_dimensions_the_cost_is_bounded_and_the_outer_axes_are_kept():
    rays = face_rays(500)
    assert len(rays) * len(RAY_DEPTHS) * 500 <= SURVEY_COORDINATES
    assert probe_cloud(500).size <= SURVEY_COORDINATES
    assert {(0,), (499,), tuple(range(500))} <= {ray.axes for ray in rays}
