"""Tempered sequential Monte Carlo, trained and then frozen, since runs that adapt agree on wrong values."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..analysis.laplace import Mode
from ..analysis.witness import objection_to
from ..chains.bridge import Bridge
from ..chains.chart_targets import chart_target, maps_from_space
from ..chains.moves import MoveSettings
from ..chains.student_mixture import StudentMixture
from ..core.block import Map
from ..core.charts import UnboundedChart
from ..core.failure import Failure
from ..core.goal import Goal
from ..core.plan import BOX_INDEX
from ..core.stages import in_stage
from ..errors.error_model import ErrorModel
from ..evaluation.mapped import MappedIntegrand
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting, integrand_on
from ..maps.proposals import LaplaceProposal
from ..maps.truncation import truncation_of
from ..points.sources import TRAINING, stream
from .dropping import DroppedChart, check_survey, faults_dropping
from .method import StoredStrategy, Training, TrainingReport
from .point_measurement import final_measurement
from .replicated import replicates_for
from .smc_measurement import TemperedMeasurement, TemperedPoints, particle_evaluations
from .smc_training import TemperingTrainer
from .substitutions import usable_charts

MOST_TEMPERED_DIMENSIONS = 512  # in more, no population that we could afford would fit a covariance
TEMPERING_SHARE = 0.75  # of the samples, at most, go to training
MOST_TEMPERING = 2**25  # evaluations in training
# With a tolerance the length of the run is unknown, so training plans for this many times 1 / tolerance^2.
TOLERANCE_TEMPERING = 200
LOOSEST_PLANNED_TOLERANCE = 0.01
LEAST_TEMPERED_REPLICATES = 32
TEMPERING_STREAM = 1  # within that of training, apart from the pilot's


class TemperedStrategy(NamedTuple):
    chart: int
    log_sizes: Sequence[tuple[int, float]]  # of the outputs
    reference: Sequence[Any]  # a stored mixture
    stages: Sequence[tuple[float, float]]  # beta, and the step size
    doubt: str
    unseen_share: float
    replicates: int = 2

    def stored(self) -> StoredStrategy:
        return self._asdict()

    @property
    def has_found_mass(self) -> bool:
        """If not, its reference is still the one density that it started from."""
        return len(self.reference[0]) > 1

    def measurement(self, setting: Setting, seed: int) -> TemperedMeasurement:
        chart = setting.plan.chart_at(self.chart)
        reference = StudentMixture.restored(self.reference)
        bridge = Bridge(reference, chart_target(setting, chart, dict(self.log_sizes)))
        stages = [MoveSettings(beta, reference, step) for beta, step in self.stages]
        maps = [*maps_from_space(chart), *filter(None, [truncation_of(setting, chart)])]
        mapped = MappedIntegrand(integrand_on(setting, chart), maps)
        sampler = Sampler(mapped, TemperedPoints(bridge, stages, self.replicates), seed)
        moves = "Hamiltonian" if bridge.target.with_gradient else "random-walk"
        way = f"{len(stages) + 1} stages with {moves} moves" if stages else "one stage"
        description = (
            f"{chart.description}; sequential Monte Carlo in {way}, from a learnt mixture of {len(reference)}"
        )
        model = ErrorModel(systematic_error=chart.systematic_error + self.unseen_share)
        points = final_measurement(setting, sampler, model, description)
        points = points._replace(sampler=points.sampler._replace(keeps_tail=True))
        return TemperedMeasurement(points, particle_evaluations(bridge, stages), self.doubt)


def tempered_chart(setting: Setting) -> int:
    """The unbounded chart of fewest dimensions, or else the domain as written."""
    plan = setting.plan
    unbounded = [
        index for index in usable_charts(setting) if isinstance(plan.chart_at(index), UnboundedChart)
    ]
    return min(unbounded, key=lambda index: plan.chart_at(index).dimension, default=BOX_INDEX)


def _witness(setting: Setting, index: int, reference: StudentMixture) -> None:
    """Drops the chart if it departs from the integrand as written, around the heaviest component."""
    k = int(reference.shares.argmax())
    proposal = LaplaceProposal(Mode(reference.centres[k], reference.factors[k], 0.0), "student")
    chart = setting.plan.chart_at(index)
    maps: list[Map] = [proposal, *filter(None, [truncation_of(setting, chart)])]
    if objection := objection_to(MappedIntegrand(integrand_on(setting, chart), maps)):
        raise DroppedChart(index, objection)


def _tempering_budget(goal: Goal) -> int:
    budget = min(TEMPERING_SHARE * goal.samples, MOST_TEMPERING)
    if goal.is_sequential:
        tolerance = min(goal.tolerance or LOOSEST_PLANNED_TOLERANCE, LOOSEST_PLANNED_TOLERANCE)
        budget = min(budget, TOLERANCE_TEMPERING / tolerance / tolerance)
    return int(budget)


@in_stage("tempering")
def train_tempering(setting: Setting, seed: int, goal: Goal) -> Training:
    """Raises DroppedChart if its chart is at fault."""
    index = tempered_chart(setting)
    chart = setting.plan.chart_at(index)
    if chart.dimension > MOST_TEMPERED_DIMENSIONS:
        message = f"`method smc` takes at most {MOST_TEMPERED_DIMENSIONS} dimensions, not {chart.dimension}"
        raise Failure("bad-method", message, "method", "use `method auto`")
    budget = _tempering_budget(goal) // chart.pieces
    trainer = TemperingTrainer(setting, chart, stream(seed, TRAINING, TEMPERING_STREAM), budget)
    with faults_dropping(index):
        check_survey(setting, index)
        log_sizes, reference, stages, doubt, unseen_share = trainer.trained()
        if index != BOX_INDEX:
            _witness(setting, index, reference)
    spent = trainer.spent * chart.pieces
    frozen = [(stage.beta, stage.step) for stage in stages]
    strategy = TemperedStrategy(
        index, list(log_sizes.items()), reference.stored(), frozen, doubt, unseen_share
    )
    each = strategy.measurement(setting, seed).evaluations * chart.pieces
    replicates = replicates_for(goal, max(2, (goal.samples - spent) // each), LEAST_TEMPERED_REPLICATES)
    report = TrainingReport(spent, chart=index, dropped=list(setting.dropped.items()), notes=trainer.notes)
    return Training(strategy._replace(replicates=replicates), report)


class TemperedMethod:
    def train(self, setting: Setting, seed: int, goal: Goal) -> Training:
        while True:
            try:
                return train_tempering(setting, seed, goal)
            except DroppedChart as drop:
                setting = setting.without({drop.index: drop.reason})

    def restored(self, stored: StoredStrategy) -> TemperedStrategy:
        return TemperedStrategy(**stored)


SMC = TemperedMethod()
