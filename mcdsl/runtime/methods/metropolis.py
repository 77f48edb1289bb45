"""Markov chains on the weight (Metropolis and others, 1953; Hastings, 1970), and their budget."""

import math
from typing import NamedTuple

import numpy as np

from ..core.counting import power_of_two_below
from ..core.goal import Goal
from ..core.scale import PLAIN_EXPONENT_REACH, OutOfScale, scale_for
from ..core.stages import in_stage
from ..evaluation.setting import Setting
from ..points.sources import TRAINING, stream
from .chain_kernel import ChainKernel, FrozenChains
from .chain_measurement import ChainMeasurement, ChainSchedule
from .chain_training import chain_training_budget, trained_chains
from .method import StoredStrategy, Training, TrainingReport

CHAINS = (32, 512)  # the fewest, which give a steady error, and about the most, which fill numpy's calls
AMPLE_SWEEPS = 512  # only chains that are this long are made more numerous
WARM_UP_SHARE = 1 / 4  # of the sweeps that are measured
WARM_UP_SWEEPS = (4, 512)
OPEN_ENDED_CHAINS = 256  # with a tolerance
OPEN_ENDED_WARM_UP = 128
SIZING_CHAINS = 16


class ChainStrategy(NamedTuple):
    frozen: FrozenChains
    schedule: ChainSchedule

    def stored(self) -> StoredStrategy:
        return {"frozen": list(self.frozen), "schedule": list(self.schedule)}

    def measurement(self, setting: Setting, seed: int) -> ChainMeasurement:
        return ChainMeasurement(setting, self.frozen, self.schedule, seed)


def _schedule(kernel: ChainKernel, goal: Goal, left: int) -> ChainSchedule:
    """Tempering gets up to as many evaluations as the chains."""
    spacing = 2 * power_of_two_below(max(kernel.tempering_cost / kernel.sweep_cost, 0.5))
    spacing = spacing if kernel.stages else 1
    cost = kernel.sweep_cost + 1 + math.ceil(kernel.tempering_cost / spacing)
    open_ended = ChainSchedule(OPEN_ENDED_CHAINS, OPEN_ENDED_WARM_UP, spacing, cost, 2 * OPEN_ENDED_WARM_UP)
    if goal.is_sequential and left > 2 * OPEN_ENDED_CHAINS * open_ended.least_sweeps * cost:
        return open_ended
    chain_sweeps = max(left, 1) / (cost + WARM_UP_SHARE * kernel.sweep_cost)
    wanted = np.clip(chain_sweeps / (2 * AMPLE_SWEEPS), CHAINS[0], CHAINS[1] / 2)
    sweeps = power_of_two_below(max(chain_sweeps / wanted, 1))
    warm_up = int(np.clip(WARM_UP_SHARE * sweeps, *WARM_UP_SWEEPS))
    chains = left // (sweeps * cost + warm_up * kernel.sweep_cost + kernel.tempering_cost)
    return ChainSchedule(max(chains, CHAINS[0] // 2), warm_up, spacing, cost, sweeps)


def _require_units(kernel: ChainKernel, log_size: float, rng: np.random.Generator) -> None:
    """Raises OutOfScale if an output, as the chains find it, is far from its unit."""
    setting = kernel.setting
    logs = kernel.log2_ratios(kernel.warmed_up(SIZING_CHAINS, 0, rng).y)
    logs = np.sort(np.where(np.isfinite(logs), logs, np.nan), axis=1)
    middles = logs[np.arange(len(logs)), np.isfinite(logs).sum(axis=1) // 2]
    sizes = np.nan_to_num(middles) + log_size / math.log(2)
    scale = scale_for(setting.plan, sizes)
    if (abs(sizes - setting.exponents) > PLAIN_EXPONENT_REACH).any() and scale != setting.scale:
        raise OutOfScale(scale)


class MetropolisMethod:
    @in_stage("tempering")
    def train(self, setting: Setting, seed: int, goal: Goal) -> Training:
        rng = stream(seed, TRAINING)
        frozen, spent, notes = trained_chains(setting, rng, chain_training_budget(setting, goal.samples))
        kernel = ChainKernel(setting, frozen)
        _require_units(kernel, frozen.log_size, rng)
        spent += SIZING_CHAINS * kernel.tempering_cost
        schedule = _schedule(kernel, goal, goal.samples - spent)
        spent += schedule.chains * (kernel.tempering_cost + schedule.warm_up * kernel.sweep_cost)
        return Training(ChainStrategy(frozen, schedule), TrainingReport(spent, notes=notes))

    def restored(self, stored: StoredStrategy) -> ChainStrategy:
        return ChainStrategy(FrozenChains(*stored["frozen"]), ChainSchedule(*stored["schedule"]))


METROPOLIS = MetropolisMethod()
