"""Functions that are traced as a few simpler ones."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..numerics.arrays import Floats

HIGHEST_TRACED_PRODUCT = 8  # a whole power up to here is a product, which is within four roundings


def small_power(base: Any, power: Any) -> Any:
    """None unless the power is one that needs no `pow`."""
    if not isinstance(power, int | float | np.ndarray) or np.ndim(power):
        return None
    if power == 0.5:
        return np.sqrt(base)
    if power == -1:
        return 1 / base
    if power not in range(1, HIGHEST_TRACED_PRODUCT + 1):
        return None
    if power == 1:
        return base.copy()
    half = small_power(base, power // 2)
    return half * half * base if power % 2 else half * half


def searched_places(rising: Floats, x: Any, side: str = "left") -> Any:
    """`np.searchsorted` by bisection without branches."""
    padded = np.append(rising, np.nan)  # which is below nothing
    is_past = np.less_equal if side == "right" else np.less
    count = np.isnan(x) * 0.0
    for bit in reversed(range(len(rising).bit_length())):
        count = count + 2.0**bit * is_past((count + (2.0**bit - 1)).looked_up(padded), x)
    return np.where(np.isnan(x), len(rising), count)


def _traced_remainder(a: Any, b: Any) -> Any:
    rest = np.fmod(a, b)
    return np.where(np.not_equal(rest, 0) & np.not_equal(rest < 0, np.less(b, 0)), rest + b, rest)


COMPOSITE_RULES: dict[str, Callable[..., Any]] = {
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "positive": lambda x: x.copy(),
    "conjugate": lambda x: x.copy(),
    "sign": lambda x: np.where(x > 0, 1.0, np.where(x < 0, -1.0, x)),
    "isnan": lambda x: np.not_equal(x, x),
    "isinf": lambda x: np.equal(abs(x), np.inf),
    "isfinite": lambda x: abs(x) < np.inf,
    "logical_not": lambda x: np.equal(x, 0),
    "invert": lambda x: np.equal(x, 0),
    "bitwise_and": np.logical_and,
    "bitwise_or": np.logical_or,
    "remainder": _traced_remainder,
}
