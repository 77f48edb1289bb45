"""Points from Markov chains on the weight, thinned by their measured correlation, for use elsewhere."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from ..analysis.preparation import prepared_setting
from ..analysis.weight_checks import check_drawn_weight
from ..chains.mixing import Halves, mixing_of
from ..core.formulas import Params
from ..core.options import checked_params, whole_option
from ..core.plan import Plan
from ..methods.chain_kernel import ChainKernel
from ..methods.chain_training import chain_training_budget, trained_chains
from ..numerics.arrays import Floats
from ..points.sources import MEASURING, TRAINING, stream
from ..result import WarningFields
from .drawing import drawing_seed

PLANNED_DRAWING_SAMPLES = 2**21  # training is as for a run of so many
DRAWING_CHAINS = 128
FEWEST_DRAWING_CHAINS = 16  # within a budget; fewer would say little about mixing
DRAWING_WARM_UP = 64  # sweeps
JUDGED_SWEEPS = (64, 1024)  # they double from the first to the last, until the chains have mixed
MOST_THINNING = 32  # sweeps from one point of a chain to its next


class ChainDraws:
    """`note` says how correlated the points are, and `warnings` whether the chains failed to mix.

    To keep to about `evaluations`, it trains less, runs fewer chains, and may give fewer than `n` points.
    """

    def __init__(
        self, plan: Plan, n: int, seed: int | None, params: Params | None, evaluations: float = math.inf
    ) -> None:
        self.n = whole_option("the number of points", n, 1)
        seed = drawing_seed(plan, seed)
        self.rng = stream(seed, MEASURING, generator=plan.generator)
        with np.errstate(all="ignore"):
            self.setting = setting = prepared_setting(plan, checked_params(params))
            check_drawn_weight(setting)
            budget = chain_training_budget(setting, min(PLANNED_DRAWING_SAMPLES, evaluations))
            frozen = trained_chains(setting, stream(seed, TRAINING), budget).frozen
            self.kernel = ChainKernel(setting, frozen)
            self.chains, sweeps = self._shared_out(evaluations - budget)
            self.particles = self.kernel.warmed_up(self.chains, DRAWING_WARM_UP, self.rng)
            doubt, correlation_time = self._judged(sweeps)
        self.n = int(min(self.n, sweeps * self.chains))
        self.thinning = int(min(math.ceil(correlation_time), MOST_THINNING, sweeps * self.chains / self.n))
        # For a correlation that decays geometrically, with this integrated time.
        kept = ((correlation_time - 1) / (correlation_time + 1)) ** self.thinning
        worth = max(self.n * (1 - kept) / (1 + kept), min(self.n, self.chains))
        self.note = (
            f"the points are correlated: they come in turn from {self.chains} Markov chains, "
            f"and are worth about {worth:,.0f} independent ones"
        )
        doubt = doubt or frozen.doubt
        message = f"{doubt}, so the points may not be in the right proportions"
        self.warnings = [WarningFields(code="not-mixed", message=message)] if doubt else []

    def _shared_out(self, evaluations: float) -> tuple[int, float]:
        """The number of chains, and the sweeps that each may take for judging and as many for drawing."""
        cost = self.kernel.sweep_cost
        start, least = self.kernel.tempering_cost + DRAWING_WARM_UP * cost, JUDGED_SWEEPS[0]
        chains = int(np.clip(evaluations / (start + 4 * least * cost), FEWEST_DRAWING_CHAINS, DRAWING_CHAINS))
        return chains, max((evaluations / chains - start) / (2 * cost), least)

    def _after(self, sweeps: int) -> Floats:
        """A row for each element of each variable."""
        for _ in range(sweeps):
            self.particles = self.kernel.swept(self.particles, self.rng)
        y = self.particles.y
        values = self.kernel.chart.point(self.setting.p, y, y)
        return np.vstack([each + np.zeros(self.chains) for each in values])

    def _watched(self) -> Floats:
        return np.vstack([self._after(1), self.kernel.log_densities(self.particles)])

    def _judged(self, affordable: float) -> tuple[str, float]:
        """Any doubt about mixing, and the longest correlation time in sweeps."""
        variables = self.setting.plan.variables
        names = [f"`{name}`" for name, size in variables for _ in range(size or 1)] + ["the density"]
        halves = Halves.around(self._watched())
        sweeps, most = JUDGED_SWEEPS
        while True:
            while halves.counts.sum() < sweeps:
                halves = halves.extended(self._watched()[:, :, None])
            mixing = mixing_of(halves)
            if not (doubt := mixing.doubt(names)) or 2 * sweeps > min(most, affordable):
                points = sweeps * self.chains
                return doubt, points / float(np.fmin.reduce(mixing.effective_size, initial=points))
            sweeps *= 2

    def blocks(self) -> Iterator[Floats]:
        """A row for each point."""
        for start in range(0, self.n, self.chains):
            with np.errstate(all="ignore"):
                block = self._after(self.thinning)
            yield block.T[: self.n - start]


def warn_of_correlation(draws: ChainDraws) -> None:
    for text in (*(f"{each['code']}: {each['message']}" for each in draws.warnings), draws.note):
        warnings.warn(text, stacklevel=3)


def draw_by_chains(
    plan: Plan, n: int, seed: int | None = None, params: Params | None = None
) -> dict[str, Floats]:
    """Shape (n,) for a scalar variable, (n, size) for a vector."""
    draws = ChainDraws(plan, n, seed, params)
    warn_of_correlation(draws)
    ends = np.cumsum([size or 1 for _, size in plan.variables])
    columns = np.split(np.concatenate(list(draws.blocks())), ends[:-1], axis=1)
    return {
        name: each if size else each[:, 0] for (name, size), each in zip(plan.variables, columns, strict=True)
    }
