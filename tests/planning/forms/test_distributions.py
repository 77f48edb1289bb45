import numpy as np
import pytest
from scipy import stats

from mcdsl.model.graph.expr import const, var
from mcdsl.model.graph.numeric import evaluate
from mcdsl.planning.forms.distributions import DISTRIBUTIONS

MEMBERS = {
    "uniform": ((-1, 3), stats.uniform(-1, 4)),
    "normal": ((2, 3), stats.norm(2, 3)),
    "exponential": ((4,), stats.expon(scale=1 / 4)),
    "lognormal": ((1, 0.5), stats.lognorm(0.5, scale=np.e)),
    "gamma": ((2.5, 2), stats.gamma(2.5, scale=1 / 2)),
    "beta": ((0.7, 3), stats.beta(0.7, 3)),
    "cauchy": ((1, 2), stats.cauchy(1, 2)),
    "student": ((3.5,), stats.t(3.5)),
}


@pytest.mark.parametrize("kind", DISTRIBUTIONS)
def test_quantile_density_and_range_agree_with_scipy(kind):
    numbers, reference = MEMBERS[kind]
    family, args = DISTRIBUTIONS[kind], tuple(map(const, numbers))
    u = np.array([0.001, 0.3, 0.6, 0.999])
    x = evaluate(family.quantile(var("u"), var("v"), args), {"u": u, "v": 1 - u})
    assert np.allclose(x, reference.ppf(u))
    assert np.allclose(evaluate(family.log_density(var("x"), args), {"x": x}), reference.logpdf(x))
    assert tuple(end.value for end in family.ends or args) == reference.support()
