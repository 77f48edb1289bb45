"""The three kinds of number that a formula takes. It uses only ufuncs, so one text serves them all."""

from typing import Protocol, TypeVar

from .arrays import Floats
from .intervals import Interval
from .wide import Wide

Numbers = TypeVar("Numbers", Floats, Interval, Wide)


class CubeFunction(Protocol):
    """One row, at points `u` of the unit cube and `v = 1 - u`. A constant may come back as a bare float."""

    def __call__(self, u: Numbers, v: Numbers, /) -> Numbers: ...
