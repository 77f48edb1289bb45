"""The logarithm of an integrand as a sum of terms in a few axes each.

Axes are numbered in the order in which they are drawn, so they are eliminated from the last to the first.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..numerics.arrays import Floats
from .formulas import Params

# An axis is a count of whole numbers from 0, or one of these.
LINE_AXIS = 0  # a variable itself, in its fitted unit
LOG_AXIS = -1  # a logarithm or a logit


class FactorFamily(NamedTuple):
    """Factors with one formula. Each has a row of `axes`, and a row of places among the graph's constants."""

    logarithm: Callable[[Params, Sequence[Floats] | Floats, Sequence[Floats] | Floats], Floats]
    axes: tuple[tuple[int, ...], ...]
    constants: tuple[tuple[int, ...], ...]
    broadcasts: bool  # otherwise its arguments must be rows of points


class FactorGraph(NamedTuple):
    name: str  # under which formulas find its proposal density among the parameters
    kinds: tuple[int, ...]  # of each axis
    parents: tuple[tuple[int, ...], ...]  # the earlier axes on which each one's conditional depends
    families: tuple[FactorFamily, ...]
    constants: Callable[[Params], Floats]
