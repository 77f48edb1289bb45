"""Points drawn from the normalised weight, for use elsewhere."""

import numpy as np

from ..core.failure import Failure
from ..core.options import checked_params, fresh_seed, whole_option
from ..core.plan import Params, Plan
from ..evaluation.sampler import MEASURING, RandomPoints, Sampler, stream
from ..evaluation.setting import setting_for
from ..numerics.arrays import Floats

DRAWS_BEFORE_GIVING_UP = 2**24
LEAST_SHARE_INSIDE = 1e-5


def draw_points(
    plan: Plan, n: int, seed: int | None = None, params: Params | None = None
) -> dict[str, Floats]:
    """Shape (n,) for a scalar variable, (n, size) for a vector. Without a weight the points are uniform."""
    n = whole_option("the number of points", n, 1)
    seed = plan.seed if seed is None else whole_option("seed", seed, 0)
    seed = fresh_seed() if seed is None else seed
    if not plan.sampling:
        message = "there is nothing to draw from: a variable has an infinite range and no weight"
        raise Failure("bad-weight", message, "over", "give it a `weight` or a distribution")
    with np.errstate(all="ignore"):
        setting = setting_for(plan, checked_params(params))
        for check in plan.checks:
            check(setting)
        chart, maps = plan.weigh(setting, plan.sampling)[:2] if plan.weigh else (plan.sampling[0], [])
        sampler, rng = Sampler(setting, chart, RandomPoints(), maps, seed), stream(seed, MEASURING)
        blocks, kept, tried = [], 0, 0
        while kept < n:
            if tried >= DRAWS_BEFORE_GIVING_UP and kept < tried * LEAST_SHARE_INSIDE:
                raise Failure("low-acceptance", f"only {kept} of {tried} points fell inside the cut", "where")
            u, v, _ = sampler.mapped(rng.random((chart.dimension, sampler.block)), None, rng)
            v = 1 - u if v is None else v
            inside = np.broadcast_to(sampler.integrand(u, v)[0], sampler.block) > 0
            blocks.append([value[..., inside].T for value in chart.point(setting.p, u, v)])
            kept, tried = kept + int(inside.sum()), tried + sampler.block
    columns = zip(plan.variables, zip(*blocks, strict=True), strict=True)
    return {name: np.concatenate(parts)[:n] for (name, _), parts in columns}
