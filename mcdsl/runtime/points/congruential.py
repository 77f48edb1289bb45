"""The linear congruential generator, with jump-ahead (Knuth, The Art of Computer Programming, 3.2.1)."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.generators import Congruence
from ..numerics.arrays import Floats
from ..result import WarningFields

STATED_SEEDS = 2**128  # larger seeds are made from a stated one, for runs that must differ from its own
LONGEST_LEAD_IN = 64  # steps before the cycle; there are at most log2 m
LONGEST_SOUGHT_PERIOD = 2**36  # the search takes the root of so many steps
BELOW_ONE = 1 - 2.0**-53


def _jumped(law: Congruence, steps: int) -> Congruence:
    """The generator that takes so many steps at once."""
    a, c, m = law
    power = pow(a, steps, m * (a - 1)) if a > 1 else 1
    geometric_sum = (power - 1) // (a - 1) if a > 1 else steps
    return Congruence(power % m, c * geometric_sum % m, m)


def _stepped(law: Congruence, x: int) -> int:
    return (law.a * x + law.c) % law.m


def _first_state(law: Congruence, seed: int) -> int:
    """The seed itself, as in a textbook, but never the 0 that a multiplicative generator could not leave."""
    if seed >= STATED_SEEDS:
        seed = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]) | 1
    return seed % law.m or int(law.c == 0)


class CongruentialStream:
    """Stands in for numpy's generator where only uniform numbers are wanted."""

    def __init__(self, law: Congruence, seed: int, position: int = 0) -> None:
        self.law = law
        self.x = _stepped(_jumped(law, position), _first_state(law, seed))

    def _states(self, count: int) -> Floats:
        """Each half follows from the one before it by a jump."""
        m = self.law.m
        wraps_harmlessly = m & (m - 1) == 0
        states = np.empty(count, np.uint64 if wraps_harmlessly or m <= 2**32 else object)
        states[0] = _stepped(self.law, self.x)
        known = 1
        while known < count:
            a, c, _ = _jumped(self.law, known)
            unreduced = states[: min(known, count - known)] * a + c
            states[known : 2 * known] = unreduced & (m - 1) if wraps_harmlessly else unreduced % m
            known *= 2
        self.x = int(states[-1])
        return states.astype(float)

    def random(self, shape: int | tuple[int, ...]) -> Floats:
        """Consecutive numbers make one point, which is a column."""
        uniform: Floats = np.minimum(self._states(int(np.prod(shape))) / float(self.law.m), BELOW_ONE)
        return np.ascontiguousarray(uniform.reshape(shape, order="F"))


class DealtRows:
    """Hands out a block's numbers row by row, so that all that one point is given are consecutive."""

    def __init__(self, numbers: Floats) -> None:
        self.left = numbers

    def random(self, shape: int | tuple[int, ...] = (), out: Floats | None = None) -> Floats:
        out = np.empty(shape) if out is None else out
        dealt, self.left = np.split(self.left, [len(out) if out.ndim == 2 else 1])
        out[...] = dealt.reshape(out.shape)
        return out


def period_within(law: Congruence, seed: int, most: int) -> int | None:
    """The length of the seed's cycle if it is at most `most`, by Shanks's baby steps and giant steps."""
    x = CongruentialStream(law, seed, LONGEST_LEAD_IN).x
    stride = math.isqrt(most) + 1
    giant = _jumped(law, stride)
    ahead = _stepped(giant, x)
    places: dict[int, int] = {}
    for place in range(stride):
        if x in places:
            return place
        places[x] = place
        x = _stepped(law, x)
    for reached in range(stride, most + stride, stride):
        if ahead in places:
            return period if (period := reached - places[ahead]) <= most else None
        ahead = _stepped(giant, ahead)
    return None


def period_warnings(generator: object, seed: int, used: int) -> Iterator[WarningFields]:
    if not isinstance(generator, Congruence):
        return
    period = period_within(generator, seed, min(used, LONGEST_SOUGHT_PERIOD))
    if (period or generator.m) < used:
        length = f"{period:,}" if period else f"at most {generator.m:,}"
        message = (
            f"the generator repeats after {length} numbers, and {used:,} were used, so later points add "
            "nothing and an error bar is too small; take fewer samples, or another generator"
        )
        yield WarningFields(code="short-period", message=message)
