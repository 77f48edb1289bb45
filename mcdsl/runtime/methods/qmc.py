"""Quasi-Monte Carlo with independent scrambles of Sobol's sequence."""

from ..core.goal import Goal
from ..evaluation.setting import Setting
from .method import Training
from .replicated import ReplicatedMethod, ReplicatedStrategy, replicates_for
from .safeguards import safeguarded_substitution

QMC_REPLICATES = 16  # at least; more would steady the error, but leave each too few points to converge


def train_qmc(setting: Setting, seed: int, goal: Goal) -> Training:
    replicates = replicates_for(goal, goal.samples, QMC_REPLICATES)
    return Training(ReplicatedStrategy(safeguarded_substitution(setting, goal.samples), "sobol", replicates))


QMC = ReplicatedMethod(train_qmc)
