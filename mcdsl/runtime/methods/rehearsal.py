"""The pilot's winner against its rivals once more, with replicates as long as those of the run itself.

Short trials must extrapolate, and often misjudge a rule of high order. Every seed would share that mistake.
For a cheap formula a rehearsal costs less than the surveys, and like theirs its points are not counted.
"""

from collections.abc import Callable

from ..core.counting import power_of_two_below
from ..core.stages import in_stage
from .dropping import faults_dropping
from .method import PilotRound
from .pilot import ROUND_OFF, Pilot, scores_of
from .replicated import ReplicatedStrategy
from .substitutions import can_afford_surveys
from .trials import LEAST_REPLICATES, Trial, point_cost, run_trial, with_surveyed_floor

REHEARSAL_WORK = 5e7  # counted operations, which take a few hundredths of a second
REHEARSAL_REPLICATES = 8  # give an error within about a quarter
MOST_REHEARSED = 8
UPSET_MARGIN = 1.25  # a smaller lead could be the noise of those replicates


def _rehearsed_field(pilot: Pilot, winner: ReplicatedStrategy) -> list[ReplicatedStrategy]:
    """The winner, then the others by how far they got, and by their scores there."""
    by_description = {trial.description: trial.strategy for trial in pilot.trials}
    ranked = [by_description[name] for each in reversed(pilot.rounds) for name, _ in each.ranking]
    return list({id(each): each for each in (winner, *ranked)}.values())[:MOST_REHEARSED]


def _rehearsal_evaluations(pilot: Pilot, field: list[ReplicatedStrategy]) -> int:
    """For each of them."""
    costs = sum(point_cost(each, each.chart_in(pilot.setting)) for each in field)
    affordable = REHEARSAL_WORK / REHEARSAL_REPLICATES / costs
    return REHEARSAL_REPLICATES * power_of_two_below(min(pilot.scale / LEAST_REPLICATES, affordable))


def _rehearsal_trial(pilot: Pilot, strategy: ReplicatedStrategy, evaluations: int) -> Trial:
    before = pilot.last_trial(strategy)
    with faults_dropping(strategy.substitution.chart):
        return run_trial(
            pilot.setting, strategy, pilot.rng, evaluations, REHEARSAL_REPLICATES, pilot.scale, before
        )


def can_rehearse(pilot: Pilot, winner: ReplicatedStrategy) -> bool:
    """A Python function may cost anything, and nothing is kept from one of its runs to the next."""
    setting, last = pilot.setting, pilot.last_trial(winner)
    if last is None or setting.plan.externs or pilot.rounds[-1].ranking[0][1] < ROUND_OFF:
        return False
    field = _rehearsed_field(pilot, winner)
    is_longer = _rehearsal_evaluations(pilot, field) >= 2 * last.evaluations
    is_cheap = all(can_afford_surveys(setting, each.chart_in(setting), pilot.scale) for each in field)
    return len(field) > 1 and is_longer and is_cheap


@in_stage("pilot")
def rehearsed(
    pilot: Pilot, winner: ReplicatedStrategy, tail_class: Callable[[ReplicatedStrategy], int]
) -> ReplicatedStrategy:
    """The winner, or a rival that clearly beats it and whose tail is no heavier."""
    if not can_rehearse(pilot, winner):
        return winner
    setting, field = pilot.setting, _rehearsed_field(pilot, winner)
    evaluations = _rehearsal_evaluations(pilot, field)
    trials = [_rehearsal_trial(pilot, strategy, evaluations) for strategy in field]
    so_far = pilot.trials + trials

    def floored_score(k: int) -> float:
        trials[k] = with_surveyed_floor(setting, trials[k], pilot.scale)
        return float(scores_of([trials[k]], so_far).scores[0])

    # Surveys are what costs, and can only raise a score. So they go to those that still lead.
    scores, has_missed, _ = scores_of(trials, so_far)
    surveyed = {0: floored_score(0)}
    best, bar = 0, surveyed[0] / UPSET_MARGIN
    for k in scores.argsort(kind="stable").tolist():
        if surveyed[best] < ROUND_OFF:
            break
        if k == 0 or scores[k] >= bar or has_missed[k] or tail_class(field[k]) > tail_class(winner):
            continue
        surveyed[k] = floored_score(k)
        if surveyed[k] < bar:
            best, bar = k, surveyed[k]
    pilot.trials += trials
    others = sorted((surveyed.get(k, float(scores[k])), k) for k in range(len(field)) if k != best)
    ranking = [(trials[k].description, score) for score, k in [(surveyed[best], best), *others]]
    pilot.rounds.append(PilotRound(evaluations, ranking))
    return field[best]
