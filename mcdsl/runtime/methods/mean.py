"""The mean-value method, or crude Monte Carlo (Hammersley and Handscomb, Monte Carlo Methods, 1964)."""

from functools import partial

from ..analysis.chart_surveys import chart_survey
from ..analysis.places import ray_text
from ..errors.error_model import ErrorModel, SampledSurvey
from ..evaluation.mapped import MappedIntegrand
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting, integrand_on
from ..points.sources import RandomPoints
from .point_measurement import PointMeasurement, UntrainedMethod, final_measurement


def mean_measurement(setting: Setting, seed: int) -> PointMeasurement:
    box = setting.plan.box
    integrand = integrand_on(setting, box)
    sampler = Sampler(MappedIntegrand(integrand), RandomPoints(), seed)
    sampled = SampledSurvey(chart_survey(setting, box), partial(ray_text, integrand))
    model = ErrorModel(has_jumps=box.has_jumps, sampled=sampled)
    return final_measurement(setting, sampler, model, box.description)


MEAN = UntrainedMethod(mean_measurement)
