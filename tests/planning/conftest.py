import numpy as np
import pytest
from scipy.stats import qmc

from mcdsl.model.build import build_problem
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.forms.form import initial_form
from mcdsl.planning.forms.placement import cube_values, place

REPLICATES = 16
POINTS = 512


@pytest.fixture(scope="session")
def form_of():
    """The form of a problem, whose lines are given one by one."""
    return lambda *lines: initial_form(build_problem("\n".join(lines), "a.mc"))


def replicate_means(form, params):
    rng = np.random.default_rng(1)
    sobol = qmc.Sobol(form.dimension, seed=rng).random(POINTS).T
    cube = np.hstack([(sobol + rng.random((form.dimension, 1))) % 1 for _ in range(REPLICATES)])
    rows = iter(cube)
    given = {**form.values, **params}
    for variable in form.variables:
        u = np.array([next(rows) for _ in range(variable.size)]) if variable.size else next(rows)
        given |= cube_values(variable, u)
    placed = place(form).form
    scores = np.where(evaluate(placed.cut, given), evaluate(placed.outputs[0] * placed.jacobian, given), 0)
    return np.broadcast_to(scores, REPLICATES * POINTS).reshape(REPLICATES, POINTS).mean(axis=1)


@pytest.fixture(scope="session")
def assert_integral():
    """Holds the sum of some forms to a value, by shifted Sobol points and without compiling a script."""

    def check(exact, *forms, **params):
        means = sum(replicate_means(form, params) for form in forms)
        error = means.std(ddof=1) / REPLICATES**0.5
        assert error < 0.02 * abs(exact)  # or the comparison would show little
        assert abs(means.mean() - exact) <= 5 * error + 1e-12 * abs(exact)

    return check
