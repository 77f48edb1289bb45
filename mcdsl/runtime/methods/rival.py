"""The rival of a fitted polynomial: one short run of the pilot's winner, with a fixed seed."""

from typing import NamedTuple

import numpy as np

from ..core.counting import power_of_two_below
from ..core.goal import Goal
from ..core.stages import in_stage
from ..core.tally import nonzero
from ..errors.estimates import Estimates
from ..evaluation.setting import Setting, once_per_setting
from ..numerics.arrays import Floats
from .lasting_choice import PILOT_SEED
from .method import Method, Training
from .replicated import ReplicatedStrategy

RIVAL_RUN = 2**13  # samples
# Its error is taken to fall as a power of the samples that flatters most rivals.
RIVAL_RATE = 1.2
PERIODIC_RIVAL_RATE = 2.4
RATE_ALLOWANCE = 0.5  # above the power that two of its runs show, which may still be rising


class Rival(NamedTuple):
    training: Training
    found: Estimates
    is_sound: bool  # it raised no warning, which a polynomial might only have silenced
    samples: int
    rate: float

    def shortfall(self, errors: Floats, samples: int) -> float:
        """Of these errors from a run of this size, against its own. Each is judged by its worst output."""
        rate = self.rate if samples > self.samples else RIVAL_RATE
        own = self.found.errors * (self.samples / samples) ** rate
        sizes = nonzero(np.maximum(abs(self.found.values), self.found.errors))
        return float((errors / sizes).max() / nonzero((own / sizes).max()))


@in_stage("pilot")
@once_per_setting
def rival_of(setting: Setting, method: Method, samples: int) -> Rival:
    training = method.train(setting, PILOT_SEED, Goal(samples))
    assert isinstance(training.strategy, ReplicatedStrategy)  # the run is too short for tempering
    measurement = training.strategy.measurement(setting, PILOT_SEED)
    points = power_of_two_below((samples - training.report.spent) // measurement.layout.evaluations)
    findings = measurement.finish(measurement.sampler.tally(0, points))
    rate = PERIODIC_RIVAL_RATE if training.strategy.substitution.periodising else RIVAL_RATE
    if samples > RIVAL_RUN:
        growth = rival_of(setting, method, RIVAL_RUN).shortfall(findings.estimates.errors, RIVAL_RUN)
        rate = float(np.fmin(rate, RATE_ALLOWANCE + np.log(growth) / np.log(RIVAL_RUN / samples)))
    return Rival(training, findings.estimates, not findings.warnings, samples, max(rate, RATE_ALLOWANCE))
