"""Sines and cosines for kernels, by the tangent half-angle formulas.

Where numpy has a vectorised tangent (AVX-512), its float64 sine is still several times slower, and these
formulas win. They are good to a few units in the last place of 1. Without `out` these are numpy's own
functions, which is how intervals and wide numbers pass through a kernel.
"""

from functools import cache

import numpy as np

from .arrays import Floats


@cache
def _tangent_is_fast() -> bool:
    from numpy.lib.introspect import opt_func_info

    loops = opt_func_info("^tan$", "float64").get("tan", {})
    target = loops.get("dd", {}).get("current", "")
    return "V4" in target or "AVX512" in target


def kernel_sin(x: Floats, out: Floats | None = None) -> Floats:
    """2t / (1 + t^2), with t = tan(x / 2)."""
    if out is None or not _tangent_is_fast():
        return np.sin(x, out=out)
    t = np.tan(np.multiply(x, 0.5, out), out)
    denominator = t * t
    denominator += 1.0
    t += t
    np.divide(t, denominator, out)
    return out


def kernel_cos(x: Floats, out: Floats | None = None) -> Floats:
    """2 / (1 + t^2) - 1, with t = tan(x / 2)."""
    if out is None or not _tangent_is_fast():
        return np.cos(x, out=out)
    t = np.tan(np.multiply(x, 0.5, out), out)
    np.square(t, out)
    out += 1.0
    np.divide(2.0, out, out)
    out -= 1.0
    return out
