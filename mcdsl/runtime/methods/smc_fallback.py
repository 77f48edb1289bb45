"""`auto` gives up the winner of its pilot for tempering if its weights are very uneven, or all zero."""

from typing import NamedTuple

from ..analysis.chart_surveys import chart_survey
from ..core.charts import SeparableChart
from ..core.counting import power_of_two_below
from ..core.goal import Goal
from ..core.plan import BOX_INDEX
from ..core.stages import in_stage
from ..core.tally import nonzero
from ..errors.effective_hits import FEW_HITS, effective_hits
from ..errors.estimates import point_errors
from ..evaluation.setting import Setting, once_per_setting
from ..points.sources import TRAINING, stream
from .dropping import DroppedChart, faults_dropping
from .lasting_choice import PILOT_SEED
from .method import Method, StoredStrategy, Strategy, Training, TrainingReport
from .replicated import ReplicatedStrategy, replicates_for
from .safeguards import SKEWING_TAIL
from .substitutions import sampled_survey
from .trials import LEAST_REPLICATES

LEAST_TEMPERED_RUN = 2**18  # samples; with fewer, tempering could not check itself
# A spread is an error times the root of the samples, as a share of the value. It is 1 for a mild integrand.
USUAL_SPREAD = 0.3  # tempering never does better than this, so such a winner is kept
POOR_SPREAD = 3.0  # tempering usually does better than this
DOUBTED_FORECAST = 30  # times too small, which that of a proposal density can be if its pilot met no outlier
SECOND_LOOK_ONE_IN = 8  # of the planned samples; like a survey's points, these are not counted among them
MOST_SECOND_LOOK = 2**18
SECOND_LOOK_REPLICATES = 8
SECOND_LOOK_STREAM = 2  # within that of training


def _is_suspect(setting: Setting, winner: ReplicatedStrategy, report: TrainingReport) -> bool:
    """From what is already known, so that an easy integral pays nothing."""
    if isinstance(winner.chart_in(setting), SeparableChart) or not report.rounds:
        return False
    survey = sampled_survey(setting, winner.substitution).survey
    if chart_survey(setting, setting.plan.box).may_diverge.any():
        return False
    if survey.is_unbounded and not winner.substitution.proposal:
        return False  # the tail is that of a singularity, which no tempering would lighten
    forecast = report.rounds[-1].ranking[0][1] * (DOUBTED_FORECAST if winner.substitution.proposal else 1)
    return bool(forecast * report.planned**0.5 > USUAL_SPREAD)


def _failing_of(setting: Setting, winner: ReplicatedStrategy, planned: int) -> str | None:
    """Like the winner, it is the same for every seed."""
    grid = winner.grid and tuple(map(tuple, winner.grid))
    return _second_look(setting, winner._replace(grid=grid), planned)


@once_per_setting
@in_stage("pilot")
def _second_look(setting: Setting, winner: ReplicatedStrategy, planned: int) -> str | None:
    rng = stream(PILOT_SEED, TRAINING, SECOND_LOOK_STREAM)
    trial = winner._replace(replicates=SECOND_LOOK_REPLICATES).trial(setting, rng)
    points = power_of_two_below(
        min(planned / SECOND_LOOK_ONE_IN, MOST_SECOND_LOOK) / trial.layout.evaluations
    )
    tally = trial.sampler._replace(keeps_tail=True).tally(0, points)
    if not tally.largest.any():
        return "met nothing but zeros"
    errors = trial.estimates(tally).errors.clip(max=point_errors(tally))
    spreads = errors * tally.points**0.5 / nonzero(abs(tally.mean))
    if spreads.max() < USUAL_SPREAD:
        return None
    from .smc_measurement import heaviest_tail

    if (shape := heaviest_tail(tally)) >= SKEWING_TAIL:
        return f"has weights with a heavy tail, of Pareto shape {shape:.2f}"
    if effective_hits(tally).min() < FEW_HITS:
        return "rests on a few points"
    is_poor = ((tally.low >= 0) | (tally.high <= 0)) & (spreads > POOR_SPREAD)  # and not by cancellation
    return "has very uneven weights" if is_poor.any() else None


class WithTempering(NamedTuple):
    first_choice: Method

    def train(self, setting: Setting, seed: int, goal: Goal) -> Training:
        training = winner, report = self.first_choice.train(setting, seed, goal)
        setting = setting.without(dict(report.dropped))
        left = goal._replace(samples=goal.samples - report.spent)
        if left.samples < LEAST_TEMPERED_RUN or not isinstance(winner, ReplicatedStrategy):
            return training
        if not _is_suspect(setting, winner, report):
            return training
        from .smc import SMC, TemperedStrategy, tempered_chart

        if tempered_chart(setting) == BOX_INDEX:
            return training
        try:
            with faults_dropping(winner.substitution.chart):
                failing = _failing_of(setting, winner, report.planned)
        except DroppedChart as drop:
            return self.train(setting.without({drop.index: drop.reason}), seed, goal)
        if failing is None:
            return training
        tempered, own = SMC.train(setting, seed, left)
        assert isinstance(tempered, TemperedStrategy)
        notes = [f"The pilot's winner {failing}, so tempering is tried.", *own.notes]
        report = report._replace(spent=report.spent + own.spent, notes=notes)
        if tempered.has_found_mass:
            return Training(tempered, report._replace(chart=own.chart, dropped=own.dropped))
        points_left = (goal.samples - report.spent) // winner.chart_in(setting).pieces
        return Training(
            winner._replace(replicates=replicates_for(goal, points_left, LEAST_REPLICATES)), report
        )

    def restored(self, stored: StoredStrategy) -> Strategy:
        from .smc import SMC

        return SMC.restored(stored) if "reference" in stored else self.first_choice.restored(stored)
