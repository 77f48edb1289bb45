"""From a tally to values with errors. Errors and correlations are kept apart, so no scale overflows."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..core.tally import Tally, nonzero
from ..evaluation.sampler import Sampler
from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON


class Estimates(NamedTuple):
    """`modes` has a column for each independent source of error: the covariance is modes @ modes.T."""

    values: Floats
    modes: Floats

    @property
    def errors(self) -> Floats:
        errors: Floats = np.hypot.reduce(self.modes, axis=1, initial=0.0)
        return errors


def point_errors(tally: Tally) -> Floats:
    """The errors that as many independent points would have."""
    errors: Floats = tally.unit * np.sqrt(tally.squares / tally.points / max(tally.points - 1, 1))
    return errors


def _from_points(tally: Tally, is_ratio: bool) -> Estimates:
    mean, modes = tally.mean, point_errors(tally)[:, None]
    if tally.products.size:
        spread = nonzero(np.sqrt(np.diag(tally.products)))
        variances, axes = np.linalg.eigh(tally.products / np.outer(spread, spread))
        modes = modes * axes * np.sqrt(np.maximum(variances, EPSILON))
    if is_ratio:
        ratios = mean[:-1] / mean[-1]
        return Estimates(ratios, (modes[:-1] - ratios[:, None] * modes[-1]) / mean[-1])
    return Estimates(mean, modes)


def _from_replicates(tally: Tally, combine: Callable[[Floats], Floats] | None) -> Estimates:
    count, mean = len(tally.shares), tally.mean
    modes = (tally.shares * count - mean).T / np.sqrt(count * (count - 1))
    if combine is None:
        return Estimates(mean, modes)
    combined = combine(np.hstack([mean[:, None], mean[:, None] + modes]))
    return Estimates(combined[:, 0], combined[:, 1:] - combined[:, :1])


def _combined(sampler: Sampler, means: Floats) -> Floats:
    formula: Any = sampler.chart.combine
    return np.array(np.broadcast_arrays(*formula(sampler.integrand.p, means), means[0])[:-1])


def unresolved_errors(sampler: Sampler, each: int, points: int) -> Floats:
    """From what lies between the points, `each` in a replicate, or closer to a face than any of them."""
    errors: Floats = 2 * sampler.roughness.at(each) / points + sampler.survey.unsampled(points)
    return errors


def _least_errors(sampler: Sampler, tally: Tally) -> Floats:
    """Replicates can all put the same number of points on each side of a step, and a sliver can escape
    them all. So an error is at least about what one point is worth."""
    least = np.zeros(len(tally.unit))
    if sampler.has_jumps:
        least += np.where(tally.unit > 1e-9 * tally.largest, tally.unit, tally.largest) / tally.points / 2
    if sampler.roughness:
        least += unresolved_errors(sampler, tally.points // len(tally.shares), tally.points)
    return least


def estimates_from(sampler: Sampler, tally: Tally, rounding: Any = 0.0) -> Estimates:
    """The outputs, with the sampling error and the errors that sampling cannot see."""
    combine = partial(_combined, sampler) if sampler.chart.combine else None
    if len(tally.shares) > 1:
        values, modes = _from_replicates(tally, combine)
    else:
        values, modes = _from_points(tally, sampler.is_ratio)
    mean = tally.mean
    typical = abs(mean) + tally.unit * np.sqrt(tally.squares / tally.points)
    noise = typical * (EPSILON * (2 + (tally.points / 2**20) ** 0.5)) + sampler.noise
    count = len(sampler.integrand.plan.outputs)

    def in_outputs(of_rows: Floats) -> Any:
        if combine:
            return np.hypot.reduce(
                combine(mean[:, None] + np.diag(of_rows)) - values[:, None], 1, initial=0.0
            )
        if sampler.is_ratio:
            return (of_rows[:-1] + abs(values) * of_rows[-1]) / abs(mean[-1])
        return of_rows[:count]

    unseen = np.maximum(
        np.maximum(in_outputs(noise), abs(values[:count]) * sampler.systematic_error), rounding
    )
    if sampler.roughness or sampler.has_jumps:
        least, sampling = in_outputs(_least_errors(sampler, tally)), Estimates(values, modes).errors[:count]
        unseen = np.hypot(unseen, least * np.sqrt(np.maximum(0, 1 - (sampling / nonzero(least)) ** 2)))
    return Estimates(values[:count], np.hstack([modes[:count], np.diag(unseen)]))


def with_derived(estimates: Estimates, derive: Callable[[Floats], Any]) -> tuple[Estimates, Any]:
    """Append functions of the outputs. Also say which of them bend too much for an error bar to hold."""
    values, modes = estimates
    count = modes.shape[1]
    # Errors near round-off are stretched, so that the differences keep some digits.
    relative = (abs(modes) / (abs(values) + estimates.errors + 1e-300)[:, None]).max(axis=0)
    stretch = np.maximum(1.0, 1e-7 / nonzero(relative))
    steps = np.hstack([np.zeros((len(values), 1)), modes * stretch, -modes * stretch])
    at = np.array(np.broadcast_arrays(*derive(values[:, None] + steps), steps[0])[:-1])
    centre, up, down = at[:, :1], at[:, 1 : count + 1], at[:, count + 1 :]
    up, down = np.where(np.isfinite(up), up, centre), np.where(np.isfinite(down), down, centre)
    slopes = (up - down) / (2 * stretch)
    bend = np.hypot(((up + down - 2 * centre) / stretch**2).sum(axis=1) / 2**0.5, EPSILON * centre[:, 0])
    linear = np.hypot.reduce(slopes, axis=1, initial=0.0)
    unstable = (bend > 0.5 * linear + 8 * EPSILON * count * abs(centre[:, 0])) | ~np.isfinite(at).all(axis=1)
    modes = np.block([[modes, np.zeros((len(values), len(bend)))], [slopes, np.diag(bend)]])
    return Estimates(np.concatenate([values, centre[:, 0]]), modes), unstable
