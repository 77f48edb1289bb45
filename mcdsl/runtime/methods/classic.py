"""The mean-value method, and what the other methods with independent points share."""

from functools import partial
from typing import Any

from ..analysis.checks import chart_survey, ray_text
from ..core.plan import Engine
from ..evaluation.sampler import RandomPoints, Sampler
from ..evaluation.setting import Setting

Recipe = dict[str, Any]


def untrained(setting: Setting, seed: int, budget: int, accuracy: Any) -> Recipe:
    return {"spent": 0}


def mean_sampler(setting: Setting, recipe: Recipe, seed: int) -> Sampler:
    box = setting.plan.box
    sampler = Sampler(setting, box, RandomPoints(), [], seed)
    sampler.survey = chart_survey(setting, box)
    sampler.describe_ray = partial(ray_text, sampler.integrand)
    return sampler


MEAN = Engine(untrained, mean_sampler)
