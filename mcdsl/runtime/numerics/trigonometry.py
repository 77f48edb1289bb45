"""Sines and cosines for kernels.

Where numpy has a vectorised tangent (AVX-512), its float64 sine is still several times slower, and the
half-angle formulas win. They are good to a few units in the last place of 1.
"""

from functools import cache
from typing import Any

import numpy as np


@cache
def _tangent_is_fast() -> bool:
    from numpy.lib.introspect import opt_func_info

    target = opt_func_info("^tan$", "float64").get("tan", {}).get("dd", {}).get("current", "")
    return "V4" in target or "AVX512" in target


def kernel_sin(x: Any, out: Any = None) -> Any:
    if out is None or not _tangent_is_fast():
        return np.sin(x, out=out)
    t = np.tan(np.multiply(x, 0.5, out), out)
    below = t * t
    below += 1.0
    t += t
    return np.divide(t, below, out)


def kernel_cos(x: Any, out: Any = None) -> Any:
    if out is None or not _tangent_is_fast():
        return np.cos(x, out=out)
    t = np.tan(np.multiply(x, 0.5, out), out)
    np.square(t, out)
    out += 1.0
    np.divide(2.0, out, out)
    out -= 1.0
    return out
