"""Points drawn from the normalised weight, for use elsewhere."""

from collections.abc import Iterator

import numpy as np

from ..analysis.preparation import prepared_setting
from ..analysis.weight_checks import check_weight_and_envelope
from ..core.block import PointBlock
from ..core.failure import Failure
from ..core.formulas import Params
from ..core.options import checked_params, fresh_seed, whole_option
from ..core.plan import Plan
from ..densities.weighting import first_verified
from ..evaluation.mapped import MappedIntegrand
from ..evaluation.setting import Setting, integrand_on
from ..evaluation.workspace import block_size
from ..numerics.arrays import Floats
from ..points.sources import MEASURING, stream

DRAWS_BEFORE_GIVING_UP = 2**24  # about a second's worth
LEAST_SHARE_INSIDE = 1e-5  # of the cut; with less, even a few points would take minutes


def _blocks_inside(setting: Setting, n: int, rng: np.random.Generator) -> Iterator[list[Floats]]:
    """Each variable's values at the points of a block that lie inside the cut, until there are `n`."""
    chart, maps, _ = first_verified(setting, setting.plan.sampling)
    for each in maps:
        each.drop_factors()
    mapped = MappedIntegrand(integrand_on(setting, chart), maps)
    size = block_size(chart, bool(maps))
    kept = tried = 0
    while kept < n:
        if tried >= DRAWS_BEFORE_GIVING_UP and kept < tried * LEAST_SHARE_INSIDE:
            raise Failure("low-acceptance", f"only {kept} of {tried} points fell inside the cut", "where")
        block, _ = mapped.moved(PointBlock(rng.random((chart.dimension, size))), rng)
        u, v = block.u, block.v
        inside = np.broadcast_to(mapped.integrand(u, v)[0], size) > 0
        yield [value[..., inside].T for value in chart.point(setting.p, u, v)]
        kept += int(inside.sum())
        tried += size


def drawing_seed(plan: Plan, seed: int | None) -> int:
    seed = plan.seed if seed is None else whole_option("seed", seed, 0)
    return fresh_seed() if seed is None else seed


def draw_points(
    plan: Plan, n: int, seed: int | None = None, params: Params | None = None
) -> dict[str, Floats]:
    """Shape (n,) for a scalar variable, (n, size) for a vector. Without a weight the points are uniform."""
    n = whole_option("the number of points", n, 1)
    seed = drawing_seed(plan, seed)
    if not plan.sampling:
        message = "there is nothing to draw from: a variable has an infinite range and no weight"
        raise Failure(
            "bad-weight", message, "over", "give it a `weight` or a distribution, or use --from integrand"
        )
    with np.errstate(all="ignore"):
        setting = prepared_setting(plan, checked_params(params))
        check_weight_and_envelope(setting)
        blocks = list(_blocks_inside(setting, n, stream(seed, MEASURING, generator=plan.generator)))
    columns = zip(plan.variables, zip(*blocks, strict=True), strict=True)
    return {name: np.concatenate(parts)[:n] for (name, _), parts in columns}
