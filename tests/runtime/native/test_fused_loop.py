"""The fused loop gives the tally that numpy gives, for each kind of points and each map."""

from functools import cache

import numpy as np
import pytest

from mcdsl.program import Program
from mcdsl.runtime.analysis.laplace import Mode
from mcdsl.runtime.evaluation.mapped import MappedIntegrand
from mcdsl.runtime.evaluation.native_forms import native_loop
from mcdsl.runtime.evaluation.sampler import Sampler
from mcdsl.runtime.evaluation.setting import integrand_on, setting_for
from mcdsl.runtime.maps.end_maps import EndPowers, Periodising
from mcdsl.runtime.maps.proposals import LaplaceProposal, MixtureProposal
from mcdsl.runtime.maps.truncation import Truncation
from mcdsl.runtime.maps.vegas_grid import VegasGrid
from mcdsl.runtime.points.lattice import Lattice
from mcdsl.runtime.points.sobol import Sobol
from mcdsl.runtime.points.sources import QuasiRandomPoints, RandomPoints
from mcdsl.source import Source

pytest.importorskip("llvmlite")

MODES = [Mode(np.array([c, 0.2]), np.array([[0.5, 0.1], [0.0, 0.3]]), 0.0) for c in (-1.0, 1.0)]
GRID = VegasGrid(np.linspace(0, 1, 9) ** np.array([[2.0], [0.7]]))
CUT = Truncation(np.array([[0.01], [0.0]]), np.array([[0.0], [0.1]]), True)
CASES = {
    "random": [],
    "lattice": [Periodising(3, True), EndPowers([(1, 2.5, 1.5)]), CUT],
    "folded lattice": [GRID, LaplaceProposal(MODES[0], "normal")],
    "sobol": [Periodising(4, False), MixtureProposal(MODES, "student")],
}


@cache
def integrand():
    text = "integrate a = 1 / (1 + x^2 + y^4)^3\nintegrate b = x / (1 + x^4 + y^4)\nover x, y in [0, 1]"
    plan = Program(Source(text + "\nmethod mean", "two.mc"), "two").plan
    return integrand_on(setting_for(plan, {}), plan.box)


def points_of(kind):
    rng = np.random.default_rng(1)
    if kind == "random":
        return RandomPoints()
    if kind == "sobol":
        return QuasiRandomPoints(Sobol(((3, 1),), 2, 3, rng))
    return QuasiRandomPoints(Lattice((1, 182667), 2, 3, rng, kind == "folded lattice"))


@pytest.mark.parametrize(("start", "stop"), [(0, 4), (12, 16), (0, 512), (3072, 4096)])
@pytest.mark.parametrize("kind", CASES)
def test_the_tally_is_that_of_numpy(kind, start, stop):
    mapped = MappedIntegrand(integrand(), CASES[kind])
    sampler = Sampler(mapped, points_of(kind), 7, keeps_tail=True)
    assert native_loop(mapped, kind)
    plain, native = sampler.tally(start, stop), sampler._replace(backend="native").tally(start, stop)
    plain, native = (each._replace(tail=np.sort(each.tail)) for each in (plain, native))
    for name, expected in plain._asdict().items():
        np.testing.assert_allclose(getattr(native, name), expected, rtol=1e-9, atol=1e-12, err_msg=name)
