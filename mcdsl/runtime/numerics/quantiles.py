"""Quantile functions. Each takes u and v = 1 - u, so that both tails keep their digits.

Shapes broadcast against u, and `out` may be one of the arguments.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .arrays import Floats
from .logit_table import LogitTable
from .normal import fill_normal_quantile
from .scratch import LOOKUP_SLICE

QUANTILE_TABLE_POINTS = 64  # with fewer, scipy is as fast as a table
QUANTILE_TABLES = 256


def _in_slices(fill: Callable[[Floats, Floats, Floats], None], u: Floats, v: Floats, out: Any) -> Any:
    direct = out is not None and out.shape == u.shape and out.flags.c_contiguous
    x = out if direct else np.empty(u.shape)
    flat_u, flat_v, flat_x = u.ravel(), v.ravel(), x.ravel()
    for start in range(0, x.size, LOOKUP_SLICE):
        part = slice(start, start + LOOKUP_SLICE)
        fill(flat_u[part], flat_v[part], flat_x[part])
    return x if direct else _delivered(x, out)


def _delivered(x: Any, out: Any) -> Any:
    if out is None:
        return x[()]
    out[...] = x
    return out


def normal_quantile(u: Any, v: Any, out: Any = None) -> Any:
    if hasattr(u, "through_quantile"):
        return u.through_quantile(normal_quantile, v)
    return _in_slices(fill_normal_quantile, np.asarray(u, np.float64), np.asarray(v, np.float64), out)


@lru_cache(QUANTILE_TABLES)
def _quantile_table(logarithm: Callable[..., Any], *shapes: float) -> LogitTable:
    return LogitTable(partial(logarithm, *shapes))


def _shaped_quantile(
    logarithm: Callable[..., Any], shapes: tuple[Any, ...], u: Any, v: Any, out: Any, odd: bool = False
) -> Any:
    """exp(logarithm(*shapes, u, v)), times u - v if `odd`."""
    if hasattr(u, "through_quantile"):
        if any(hasattr(shape, "through_quantile") for shape in shapes):
            return u.through_quantile(
                lambda u, v, *shapes: _shaped_quantile(logarithm, shapes, u, v, None, odd), v, *shapes
            )
        return u.through_quantile(lambda u, v: _shaped_quantile(logarithm, shapes, u, v, None, odd), v)

    def fill(function: Callable[[Floats, Floats], Any], u: Floats, v: Floats, x: Floats) -> None:
        logs = function(u, v)
        if odd:
            np.subtract(u, v, x)
            x *= np.exp(logs, logs)
        else:
            np.exp(logs, x)

    u, v, *shape_arrays = (np.asarray(each, np.float64) for each in (u, v, *shapes))
    with np.errstate(all="ignore"):
        if u.size >= QUANTILE_TABLE_POINTS and all(s.size == 1 and s.ndim <= u.ndim for s in shape_arrays):
            table = _quantile_table(logarithm, *(shape.item() for shape in shape_arrays))
            return _in_slices(partial(fill, table), u, v, out)
        u, v, *shape_arrays = np.broadcast_arrays(u, v, *shape_arrays)
        x = np.empty(u.shape)
        by_row = u.ndim == 2 and all(shape.strides[1] == 0 for shape in shape_arrays)
        if by_row and len(u) <= QUANTILE_TABLES and u.shape[1] >= QUANTILE_TABLE_POINTS:
            for k in range(len(u)):
                _shaped_quantile(logarithm, tuple(s[k, 0] for s in shape_arrays), u[k], v[k], x[k], odd)
        else:
            fill(partial(logarithm, *(s.ravel() for s in shape_arrays)), u.ravel(), v.ravel(), x.ravel())
    return _delivered(x, out)


def _log_gamma_quantile(shape: Any, u: Floats, v: Floats) -> Any:
    from scipy import special

    shape, low = np.broadcast_to(shape, u.shape), u < v
    x = np.empty(u.shape)
    x[low] = special.gammaincinv(shape[low], u[low])
    x[~low] = special.gammainccinv(shape[~low], v[~low])
    # Where x underflows, its logarithm is still known.
    return np.where(x < 1e-300, (np.log(u) + special.gammaln(shape + 1)) / shape, np.log(x))


def gamma_quantile(shape: Any, u: Any, v: Any, out: Any = None) -> Any:
    """At rate 1."""
    return _shaped_quantile(_log_gamma_quantile, (shape,), u, v, out)


def _log_beta_lower_half(a: Any, b: Any, u: Floats, v: Floats) -> Any:
    """The logarithm of a beta quantile that is at most 1/2."""
    from scipy import special

    # Near 0 scipy can give NaN, and two terms of the series are exact.
    log_x = (np.where(u < v, np.log(u), np.log1p(-v)) + np.log(a) + special.betaln(a, b)) / a
    leading = np.exp(log_x)
    log_x += (b - 1) / (a + 1) * leading
    far = ~(leading * (b + 1) < 1e-9)
    low, high = far & (u < v), far & ~(u < v)
    log_x[low] = np.log(special.betaincinv(a[low], b[low], u[low]))
    log_x[high] = np.log(special.betainccinv(a[high], b[high], v[high]))
    return log_x


def _log_beta_both_ends(a: Any, b: Any, u: Floats, v: Floats) -> tuple[Any, Any]:
    """log(x) and log(1 - x), each with its digits."""
    from scipy import special

    upper = np.where(u < v, u > special.betainc(a, b, 0.5), v < special.betainc(b, a, 0.5))
    near = _log_beta_lower_half(*(np.where(upper, q, p) for p, q in ((a, b), (b, a), (u, v), (v, u))))
    far = np.log1p(-np.exp(near))
    return np.where(upper, far, near), np.where(upper, near, far)


def _log_beta_quantile(a: Any, b: Any, u: Floats, v: Floats) -> Any:
    return _log_beta_both_ends(a, b, u, v)[0]


def beta_quantile(a: Any, b: Any, u: Any, v: Any, out: Any = None) -> Any:
    """For 1 - x with all its digits, call `beta_quantile(b, a, v, u)`."""
    return _shaped_quantile(_log_beta_quantile, (a, b), u, v, out)


def _log_student_ratio(nu: Any, u: Floats, v: Floats) -> Any:
    """log(t / (u - v)), which is smooth through the centre. t^2 / (nu + t^2) is beta(1/2, nu/2)."""
    outside = np.minimum(2 * np.minimum(u, v), 1 - 2.0**-40)
    log_share, log_rest = _log_beta_both_ends(0.5, nu / 2, 1 - outside, outside)
    return (np.log(nu) + log_share - log_rest) / 2 - np.log1p(-outside)


def student_quantile(nu: Any, u: Any, v: Any, out: Any = None) -> Any:
    return _shaped_quantile(_log_student_ratio, (nu,), u, v, out, odd=True)
