"""Where each elementary function is tried, and its exact value. The tests and the benchmark share them."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import mpmath as mp
import numpy as np
from scipy import special

from mcdsl.runtime.native.assembly import Assembly
from mcdsl.runtime.native.elementary import ELEMENTARY_FORMULAS, vector_definitions
from mcdsl.runtime.native.machine import MachineFunction
from mcdsl.runtime.numerics.quantiles import normal_quantile
from mcdsl.runtime.points.lanes import LANES


class Case(NamedTuple):
    """A region draws a tuple of arguments. The first region is the typical one."""

    exact: Callable
    regions: list[Callable]


def between(low, high):
    return lambda rng, n: (rng.uniform(low, high, n),)


def octaves(low=-1074, high=1024, signs=(-1, 1), around=0.0):
    return lambda rng, n: (around + rng.choice(signs, n) * np.exp2(rng.uniform(low, high, n)),)


def pair(first, second):
    return lambda rng, n: first(rng, n) + second(rng, n)


def quarter_turns(rng, n):
    return (np.rint(np.exp2(rng.uniform(0, 40, n))) * (np.pi / 2),)


def powers_in_range(bases):
    def draw(rng, n):
        (x,) = bases(rng, n)
        return x, rng.uniform(-745, 709.7, n) / np.log(x)

    return draw


def whole_powers(rng, n):
    return rng.uniform(-9, 9, n), np.rint(rng.uniform(-40, 40, n))


def with_complement(tails):
    def draw(rng, n):
        (tail,) = tails(rng, n)
        upper = rng.random(n) < 0.5
        return np.where(upper, 1 - tail, tail), np.where(upper, tail, 1 - tail)

    return draw


def on_grid(region):
    """Near 1/2 the quantile is defined only if the complement is exact."""
    return lambda rng, n: (1 - (1 - region(rng, n)[0]),)


def exact_quantile(u, v):
    tail = min(u, v)
    x = mp.mpf(special.ndtri(float(tail)))
    for _ in range(2):
        x -= (mp.ncdf(x) - tail) / mp.npdf(x)
    return x if u < v else -x


POSITIVE = octaves(signs=[1])
SMALL = octaves(-60, 0)
GROWTH = [between(-5, 5), between(-1, 1), between(-750, 712), between(708, 711), SMALL, octaves(high=12)]
ANGLES = [between(-10, 10), between(-1e4, 1e4), octaves(-30, 40), octaves(), quarter_turns]
UNIT = [between(-1, 1), SMALL, octaves(high=0), octaves(-53, 0, [-1], 1), octaves(-53, 0, [1], -1)]
LINE = [between(-4, 4), octaves(-30, 70), octaves()]
ERRORS = [between(-3, 3), between(-7, 28), SMALL, octaves(high=6)]
CASES = {
    "exp": Case(mp.exp, [*GROWTH, between(-746, -707)]),
    "expm1": Case(mp.expm1, GROWTH),
    "log": Case(
        mp.log, [between(0, 4), POSITIVE, octaves(-53, -1, around=1), octaves(high=-1020, signs=[1])]
    ),
    "log1p": Case(mp.log1p, [between(-1, 3), *UNIT[1:], POSITIVE, octaves(1020, signs=[1])]),
    "logaddexp": Case(
        lambda x, y: max(x, y) + mp.log1p(mp.exp(-abs(x - y))),
        [
            pair(between(0, 9), between(-9, 9)),
            pair(between(-900, -2), between(-900, -2)),
            pair(octaves(-60, 0, [1]), between(-60, 0)),
        ],
    ),
    "power": Case(
        mp.power,
        [
            pair(between(0, 9), between(-9, 9)),
            pair(POSITIVE, between(-1.1, 1.1)),
            powers_in_range(between(0.5, 2)),
            powers_in_range(between(1.38, 1.45)),
            powers_in_range(octaves(-51, -1, around=1)),
            whole_powers,
        ],
    ),
    "cbrt": Case(lambda x: mp.sign(x) * mp.cbrt(abs(x)), LINE),
    "sin": Case(mp.sin, ANGLES),
    "cos": Case(mp.cos, ANGLES),
    "tan": Case(mp.tan, ANGLES),
    "arcsin": Case(mp.asin, UNIT),
    "arccos": Case(mp.acos, UNIT),
    "arctan": Case(mp.atan, LINE),
    "arctan2": Case(mp.atan2, [pair(region, region) for region in LINE]),
    "sinh": Case(mp.sinh, GROWTH),
    "cosh": Case(mp.cosh, GROWTH),
    "tanh": Case(mp.tanh, [*GROWTH[:2], between(-25, 25), SMALL, octaves(high=12)]),
    "arcsinh": Case(mp.asinh, [*LINE, SMALL]),
    "arccosh": Case(mp.acosh, [between(1, 4), octaves(-52, 70, [1], 1), octaves(0, signs=[1])]),
    "arctanh": Case(mp.atanh, UNIT),
    "erf": Case(mp.erf, ERRORS),
    "erfc": Case(mp.erfc, ERRORS),
    "loggamma": Case(
        mp.loggamma,
        [
            between(0, 20),
            between(0, 3),
            between(3, 9),
            octaves(-52, -1, around=1),
            octaves(-51, -1, around=2),
            POSITIVE,
        ],
    ),
    "normal_quantile": Case(
        exact_quantile,
        [
            with_complement(on_grid(between(0, 0.5))),
            with_complement(on_grid(octaves(-52, -2, [-1], 0.5))),
            with_complement(octaves(-13, -3, [1])),
            with_complement(octaves(-60, -10, [1])),
            with_complement(octaves(high=-50, signs=[1])),
        ],
    ),
}


def reference_ufunc(name):
    return normal_quantile if name == "normal_quantile" else getattr(np, name, None) or getattr(special, name)


@cache
def machine_code(name, fma=None):
    """It fills `%a` from `%b` and `%c`. With `fma` given, the formulas are those for such a processor."""
    code = Assembly()
    with code.loop("%repeats"), code.loop("%count") as index:
        arguments = [code.load(code.address(base, index)) for base in ("%b", "%c")]
        code.store(
            code.elementary(name, *arguments[: ELEMENTARY_FORMULAS[name][1]]), code.address("%a", index)
        )
    text, scratch = code.module()
    if fma is not None:
        text = (vector_definitions([name], LANES, fma) + text).replace("@vector_", "@given_")
    return MachineFunction(text, scratch)


def evaluate(name, *arguments, fma=None):
    count = len(arguments[0])
    vectors = -(-count // LANES)
    padded = [np.resize(np.asarray(each, float), vectors * LANES) for each in arguments]
    out = np.empty(vectors * LANES)
    machine_code(name, fma).call(0, 0, *(a.ctypes.data for a in (out, padded[0], padded[-1])), 0, vectors, 1)
    return out[:count]


def arguments_of(name, points):
    """So many from each region."""
    rng = np.random.default_rng(0)
    drawn = [region(rng, points) for region in CASES[name].regions]
    return [np.concatenate(column) for column in zip(*drawn, strict=True)]


def ulps(value, exact):
    nearest = float(exact)
    if not (math.isfinite(nearest) and math.isfinite(value)):
        return 0.0 if value == nearest else math.inf
    return float(abs(value - exact) / math.ulp(nearest))


def worst_error(name, arguments, forms=(None,)):
    """In ulps, with the arguments that give it."""
    places = list(zip(*(column.tolist() for column in arguments), strict=True))
    with mp.workprec(120):
        exact = [CASES[name].exact(*map(mp.mpf, place)) for place in places]
        return max(
            (ulps(value, truth), place)
            for fma in forms
            for value, truth, place in zip(
                evaluate(name, *arguments, fma=fma).tolist(), exact, places, strict=True
            )
        )
