"""Reasons not to trust an error bar."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from ..analysis.checks import chart_survey, ray_text
from ..bounds.search import find_spike
from ..core.tally import Tally, nonzero
from ..evaluation.sampler import Sampler
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from .estimates import Estimates
from .pareto_tail import pareto_shape

FEW_HITS = 10
DISAGREEMENT = 6.0
SPIKE_DIMENSIONS = 8


def warning_record(code: str, message: str) -> dict[str, str]:
    return {"code": code, "message": message}


def effective_hits(tally: Tally) -> Floats:
    """How many points carry each row's variance; infinite unless they are rare outliers."""
    hits = tally.squares**2 / nonzero(tally.fourths)
    stand_out = (tally.points > 25 * tally.squares) & (tally.unit > 1e-11 * tally.largest)
    return np.where(stand_out & (hits > 0), hits, np.inf)


def _subject(setting: Setting, sampler: Sampler, row: int) -> str:
    outputs = setting.plan.outputs
    if sampler.chart.combine:
        return "a factor of the integrand"
    if row >= len(outputs):
        return "1/weight"
    return "the integrand" if len(outputs) == 1 else f"the integrand of `{outputs[row]}`"


def _infinite_variance(setting: Setting, sampler: Sampler, tally: Tally) -> str | None:
    survey, method = sampler.survey, setting.plan.method
    cure = "check that the integral converges" if method == "auto" else "use `method auto`"
    box = chart_survey(setting, setting.plan.box)
    for row, ray in np.argwhere(box.may_diverge)[:1]:
        place = ray_text(setting.integrand(setting.plan.box), box.rays[ray])
        return (
            f"`{setting.plan.outputs[row]}` converges too slowly to be sampled, if at all, {place}; "
            "change the variable, integrate by parts, or cut the range short"
        )
    if survey and (worst := survey.worst()):
        row, ray = worst
        power = survey.growth[row, ray]
        if setting.plan.weight:
            cure = f"use a weight that is larger there, or {cure}"
        elif survey.rays[ray].codimension == 1 and power < 1 and method != "auto":
            cure = f"use a weight that matches it there (at a finite point, distance^-{power:.2g}), or {cure}"
        place = sampler.describe_ray(survey.rays[ray])
        return f"{_subject(setting, sampler, row)}, as sampled, has infinite variance {place}; {cure}"
    count = min(tally.tail_points // 20, int(3 * tally.tail_points**0.5))
    for row, tail in enumerate(tally.tail if count >= 40 else ()):
        unbounded = survey.growth[min(row, len(survey.growth) - 1)]
        shape = pareto_shape(np.sort(tail)[-count:], tally.mean[row]) if unbounded.max() > 0.05 else 0.0
        if shape >= 0.5:
            place = sampler.describe_ray(survey.rays[int((unbounded / survey.codimensions).argmax())])
            return (
                f"{_subject(setting, sampler, row)} seems to have infinite variance: its largest samples "
                f"have a Pareto shape of {shape:.2f}, and it is unbounded {place}; use a weight that is "
                f"larger there, or {cure}"
            )
    return None


def _one_row(sampler: Sampler, row: int, u: Any, v: Any) -> Any:
    return sampler.integrand(u, v)[row]


def _unsampled_peak(setting: Setting, sampler: Sampler, tally: Tally, errors: Floats) -> str | None:
    chart = sampler.chart
    if chart.terms or chart.combine or chart.dimension > SPIKE_DIMENSIONS or not 0 < tally.crest < 1e300:
        return None
    if sampler.score or chart_survey(setting, chart).is_unbounded:
        return None
    # Under a map, only the first row's values are known as they were before its Jacobian.
    for row, crest in enumerate([tally.crest] if sampler.maps else tally.largest[: len(errors)]):
        # Rounded, so that one search serves many seeds.
        above = 4.0 ** np.ceil(np.log2(2 * crest) / 2)
        negligible = 16.0 ** np.floor(np.log2(errors[row]) / 4)
        search = partial(find_spike, partial(_one_row, sampler, row), chart.dimension, above, negligible)
        spike = setting.once(("spike", id(chart), row, above, negligible), search) if crest else None
        if spike and spike.mass > 2 * errors[row]:
            return f"no sample fell on the peak at {sampler.integrand.where(spike.u, spike.v)}"
    return None


def sampling_doubts(setting: Setting, sampler: Sampler, tally: Tally, found: Estimates) -> Iterator[Any]:
    outputs = setting.plan.outputs
    cure = "take more samples" + ("" if setting.plan.method == "auto" else ", or use `method auto`")
    zero = (found.values == 0) & (found.errors <= 1e-300) if sampler.chart.combine else tally.largest == 0
    seen = {name.partition(".")[0] for name, is_zero in zip(outputs, zero, strict=False) if not is_zero}
    for row, name in enumerate(outputs):
        if name.partition(".")[0] not in seen:
            subject = "the integrand" if sampler.chart.combine else _subject(setting, sampler, row)
            if chart_survey(setting, setting.plan.box).underflows[row]:
                cure += "; or if it is everywhere too small for floats, write it as exp(logarithm + 1000)"
            yield warning_record("all-zero", f"{subject} was zero at every sample; if it is not zero, {cure}")
            return
    hits = effective_hits(tally)
    if message := _infinite_variance(setting, sampler, tally):
        yield warning_record("infinite-variance", message)
    elif hits.min() < FEW_HITS:
        subject = _subject(setting, sampler, int(hits.argmin()))
        message = f"the error of {subject} rests on about {hits.min():.0f} of {tally.points} samples"
        yield warning_record("few-hits", f"{message}; {cure}")
    elif message := _unsampled_peak(setting, sampler, tally, found.errors):
        yield warning_record("few-hits", f"{message}; {cure}")


def disagreement(outputs: Sequence[str], found: Estimates, earlier: Sequence[Any]) -> Iterator[Any]:
    """`earlier` holds (what it was, values, errors) for parts of the run that should agree with the whole."""
    for label, values, errors in earlier:
        gaps = abs(found.values - values) / nonzero(np.hypot(found.errors, errors))
        row = int(gaps.argmax())
        if gaps[row] > DISAGREEMENT:
            message = f"{label} gave {values[row]:.6g} for `{outputs[row]}`, {gaps[row]:.0f} standard errors"
            yield warning_record(
                "inconsistent", f"{message} from the result; part of the integrand is rarely sampled"
            )
            return
