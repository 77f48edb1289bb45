"""What only the compiled script can tell `explain`: its checks, acceptance rates and pilot."""

from collections.abc import Iterator
from types import ModuleType
from typing import Any

import numpy as np

PILOT_SEED = 0
_PILOT_ROWS = 8


def _survey_notes(script: Any, setting: Any) -> Iterator[str]:
    box = setting.plan.box
    survey, seen = script.chart_survey(setting, box), set[str]()
    for ray, growth in zip(survey.rays, survey.growth.max(axis=0), strict=True):
        if (
            growth > 0.05
            and len(seen) < 6
            and (place := script.ray_text(setting.integrand(box), ray)) not in seen
        ):
            seen.add(place)
            yield f"- On the unit cube, the integrand grows as distance^(-{growth:.2g}) {place}."
    if not seen:
        yield "No power singularity was found at a face, a corner or a pole."


def _weight_notes(script: Any, setting: Any) -> Iterator[str]:
    charts = [chart for chart in setting.plan.charts if chart.samplers]
    if charts and (fault := script.verdict_on(setting, charts[0])[0]):
        yield f"It falls back, because {fault}."
    for drawn in script.first_verified(setting, charts)[1] if charts else ():
        if hasattr(drawn.table, "acceptance"):
            yield f"The acceptance rate under the envelope is about {drawn.table.acceptance:.1%}."


def _pilot_notes(script: Any, setting: Any) -> Iterator[str]:
    plan = setting.plan
    goal = script.Goal.of(setting, script.Options())
    seed = PILOT_SEED if plan.seed is None else plan.seed
    recipe = plan.engine.train(setting, seed, goal.samples, goal.accuracy)
    for number, (each, scores) in enumerate(recipe.get("log", ()), 1):
        yield f"Pilot round {number}, with up to {each} points each. Forecast errors, against the best:"
        best = scores[0][1] or 1.0
        yield from (f"- {score / best:.3g}: {strategy}" for strategy, score in scores[:_PILOT_ROWS])
    strategy = plan.engine.build(setting, recipe, seed).strategy
    yield f"{'Chosen' if plan.method == 'auto' else 'Strategy'}: {strategy}."
    if plan.method in ("mean", "importance", "hit_or_miss", "self_normalised"):
        yield "`method auto` usually reaches the same error with far fewer samples."


def observe(source: str) -> list[tuple[str, tuple[str, ...]]]:
    script: Any = ModuleType("mcdsl_script")
    exec(compile(source, "<mcdsl script>", "exec", dont_inherit=True), vars(script))  # noqa: S102
    notes: list[str] = []
    with np.errstate(all="ignore"):
        try:
            setting = script.setting_for(script.PLAN, {})
            script.check_setting(setting)
            for part in (_survey_notes, _weight_notes, _pilot_notes):
                notes += part(script, setting)
        except script.Failure as failure:
            notes.append(f"A run stops with error[{failure.code}]: {failure.message}.")
    return [("For these parameter values", tuple(notes))]
