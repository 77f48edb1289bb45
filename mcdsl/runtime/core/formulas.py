"""The signatures of generated code. Points run along the last axis of every array.

`p` holds the parameters, `u` has a row for each axis of the unit cube, and `v` is 1 - u with all its digits.
A result that does not depend on the point is a bare number, and broadcasts.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from ..numerics.arrays import Floats, Mask
from ..numerics.operands import CubeFunction, Numbers

Params = Mapping[str, float]
Condition = Callable[[Params], bool | Mask]
# From rows of means, or of outputs, to other rows.
RowFormula = Callable[[Params, Floats], Sequence[Floats]]


class CubeFormula(Protocol):
    def __call__(self, p: Params, u: Numbers, v: Numbers, /) -> Numbers: ...


class CubeRows(Protocol):
    def __call__(self, p: Params, u: Numbers, v: Numbers, /) -> Sequence[Numbers]: ...


class Kernel(Protocol):
    """The integrand's rows. `v` may be None if it is not used, and so may each scratch array."""

    def __call__(
        self, u: Numbers, v: Numbers | None, scratch: Sequence[Floats | None], /
    ) -> Sequence[Numbers]: ...


class Suspects(Protocol):
    """The subexpressions that can be NaN, by their text, at values of the user's variables."""

    def __call__(self, p: Params, /, *variables: Floats) -> Mapping[str, Floats]: ...


class WrittenFormula(Protocol):
    """At the user's variables: the rows as written, the logarithm of the distributions, and the edges."""

    def __call__(self, p: Params, /, *variables: Numbers) -> Sequence[Numbers]: ...


def with_params(formula: CubeFormula, p: Params) -> CubeFunction:
    def function(u: Numbers, v: Numbers) -> Numbers:
        return formula(p, u, v)

    return function


STATED_FAULT = "!"  # starts the label of a suspect that says itself what is wrong
