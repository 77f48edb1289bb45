"""Quantiles of the Poisson and binomial distributions: the least count whose CDF reaches u.

The search starts from the normal approximation, doubles its steps until it has passed the answer, and then
bisects (Devroye 1986, Non-Uniform Random Variate Generation, section 3.2). Each takes u and v = 1 - u, and
works from the nearer end, so that both tails keep their digits.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .arrays import Floats, Mask

LARGEST_COUNT = 2.0**51  # floats can tell a whole number from the next half up to twice this
LEAST_COUNTED_TAIL = 1e-300  # the very end of the range is taken as this, so that every count is finite

# From counts and the arguments of the law, to the probability of at most that count, or of more.
CountTail = Callable[..., Floats]


def _searched_count(
    tails: tuple[CountTail, CountTail], guess: Floats, u: Floats, v: Floats, args: Sequence[Floats]
) -> Floats:
    def suffices(count: Floats, at: Any) -> Mask:
        holds = np.empty(len(at), bool)
        low = u[at] < v[at]
        holds[low] = tails[0](count[low], *(arg[at[low]] for arg in args)) >= u[at[low]]
        holds[~low] = tails[1](count[~low], *(arg[at[~low]] for arg in args)) <= v[at[~low]]
        return holds

    too_few = np.full(len(u), -1.0)
    enough = np.full(len(u), LARGEST_COUNT)
    trial = np.clip(np.nan_to_num(np.rint(guess)), 0, LARGEST_COUNT - 1)
    at = np.arange(len(u))
    step = 1.0
    while len(at):
        holds = suffices(trial, at)
        enough[at[holds]] = trial[holds]
        too_few[at[~holds]] = trial[~holds]
        is_open = enough[at] - too_few[at] > 1
        at, holds = at[is_open], holds[is_open]
        middle = np.floor((too_few[at] + enough[at]) / 2)
        trial = np.where(holds, np.maximum(enough[at] - step, middle), np.minimum(too_few[at] + step, middle))
        step *= 2
    return np.where(enough < LARGEST_COUNT, enough, np.nan)


def _count_quantile(
    tails: tuple[CountTail, CountTail], mean: Floats, variance: Floats, u: Floats, v: Floats, *args: Floats
) -> Floats:
    """NaN where the variance is. Points that share their arguments share a table."""
    from scipy import special

    def searched(*operands: Floats) -> Floats:
        centre, square, left, right, *rest = (each.ravel() for each in np.broadcast_arrays(*operands))
        guess = centre + np.sqrt(square) * np.sign(right - left) * special.ndtri(np.minimum(left, right))
        counts = np.full(len(guess), np.nan)
        at = np.isfinite(guess)
        counts[at] = _searched_count(tails, guess[at], left[at], right[at], [each[at] for each in rest])
        return counts

    u, v = np.maximum(u, LEAST_COUNTED_TAIL), np.maximum(v, LEAST_COUNTED_TAIL)
    shape = np.broadcast_shapes(np.shape(u), np.shape(v), np.shape(variance))
    if np.size(variance) == 1 and np.size(u) > 2:
        shared = [np.ravel(each) for each in (mean, variance, *args)]
        ends = np.array([u.min(), u.max()]), np.array([v.max(), v.min()])
        first, last = searched(*shared[:2], *ends, *shared[2:])
        if last - first < u.size:
            counts = np.arange(first, last)
            from_below = np.searchsorted(tails[0](counts, *shared[2:]), u)
            from_above = np.searchsorted(-tails[1](counts, *shared[2:]), -v)
            return np.reshape(first + np.where(u < v, from_below, from_above), shape)
    return searched(mean, variance, u, v, *args).reshape(shape)


def _on_any_numbers(function: Callable[..., Floats], u: Any, v: Any, *args: Any) -> Any:
    """Other kinds of number are known by an attribute, so that a script need not hold their classes."""
    other = next((each for each in (u, v, *args) if hasattr(each, "through_quantile")), None)
    with np.errstate(all="ignore"):
        if other is None:
            return function(*(np.asarray(each, float) for each in (u, v, *args)))[()]
        u = u if hasattr(u, "through_quantile") else u + 0 * other
        count = u.through_quantile(function, v, *args)
    if hasattr(count, "noise"):
        count.invalid = count.invalid | np.isnan(count.mantissa)
    return count


def _plain_poisson_quantile(u: Floats, v: Floats, mean: Floats) -> Floats:
    from scipy import special

    return _count_quantile((special.pdtr, special.pdtrc), mean, np.where(mean < 0, np.nan, mean), u, v, mean)


def _plain_binomial_quantile(u: Floats, v: Floats, n: Floats, p: Floats) -> Floats:
    from scipy import special

    def at_most(k: Floats, n: Floats, p: Floats) -> Floats:
        return np.where(k < n, special.betaincc(k + 1, n - k, p), 1.0)

    def more_than(k: Floats, n: Floats, p: Floats) -> Floats:
        return np.where(k < n, special.betainc(k + 1, n - k, p), 0.0)

    is_valid = (n >= 0) & (n == np.floor(n)) & (p >= 0) & (p <= 1)
    variance = np.where(is_valid, n * p * (1 - p), np.nan)
    return _count_quantile((at_most, more_than), n * p, variance, u, v, n, p)


def poisson_quantile(mean: Any, u: Any, v: Any) -> Any:
    return _on_any_numbers(_plain_poisson_quantile, u, v, mean)


def binomial_quantile(n: Any, p: Any, u: Any, v: Any) -> Any:
    return _on_any_numbers(_plain_binomial_quantile, u, v, n, p)


def exactly(x: Any) -> Any:
    """x itself. A wide number is known by its noise, and forgets it."""
    if hasattr(x, "noise"):
        return x.from_parts([x.mantissa, x.exponent, np.zeros_like(x.noise), x.invalid])
    return x
