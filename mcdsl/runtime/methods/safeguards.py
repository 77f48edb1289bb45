"""For `qmc` and `vegas`: the domain as written, changed only where its error bar could not be trusted."""

import numpy as np

from ..analysis.chart_surveys import chart_survey
from ..core.charts import Chart, UnboundedChart, draws_of
from ..core.plan import BOX_INDEX
from ..evaluation.setting import Setting
from ..maps.mode_maps import has_usable_modes, hides_a_mode, is_sparse, takes_explored_modes
from .dropping import check_survey, faults_dropping
from .substitutions import Substitution, end_powers, sampled_survey, usable_charts

HARMFUL_GROWTH = 0.2  # for each codimension; a milder singularity leaves the replicates near enough normal
SKEWING_TAIL = 0.3  # a Pareto shape from which replicates are too skewed for Student's interval
CORNER_ORDER = 2  # of the periodising transform, which is the gentlest that tames a corner
LOW_DIMENSIONS = 3  # in so few, heavier tails than the logistic cost little


def _has_singular_corner(setting: Setting, chart: Chart) -> bool:
    survey = chart_survey(setting, chart)
    is_corner = np.array([len(ray.axes) > 1 for ray in survey.rays])
    return bool((is_corner & (survey.growth > HARMFUL_GROWTH * survey.codimensions)).any())


def _lightest_safe_proposal(setting: Setting, index: int) -> Substitution:
    families = ["student", "cauchy"]
    if setting.plan.chart_at(index).dimension > LOW_DIMENSIONS:
        families.insert(0, "logistic")
    at_modes = Substitution(index, is_explored=takes_explored_modes(setting, setting.plan.chart_at(index)))
    for family in families:
        substitution = at_modes._replace(proposal=family)
        if sampled_survey(setting, substitution).survey.tail_shape < SKEWING_TAIL:
            return substitution
    return at_modes._replace(proposal="student")


def safeguarded_substitution(setting: Setting, budget: int) -> Substitution:
    charts = setting.plan.charts
    usable = usable_charts(setting)
    others = [index for index in usable if isinstance(setting.plan.chart_at(index), UnboundedChart)]
    index = next((index for index in usable if index not in others), BOX_INDEX)
    chart = setting.plan.chart_at(index)
    with faults_dropping(index):
        check_survey(setting, index)
    has_corner = _has_singular_corner(setting, chart)
    powers = end_powers(setting, chart, HARMFUL_GROWTH)
    needs_modes = is_sparse(setting, chart) and not (powers or has_corner)
    for other in others:
        with faults_dropping(other):
            is_wanted = needs_modes or hides_a_mode(setting, charts[other], budget)
            if is_wanted and has_usable_modes(setting, charts[other], budget):
                return _lightest_safe_proposal(setting, other)
    needs_periodising = has_corner and not powers and not draws_of(chart)
    return Substitution(index, CORNER_ORDER if needs_periodising else 0, powers)
