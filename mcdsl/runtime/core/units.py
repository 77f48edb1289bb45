"""What the compiler provides so that a run can fit the origin and the unit of each infinite range."""

from typing import Literal, NamedTuple

from .formulas import CubeFormula

AxisKind = Literal["line", "half line", "cube"]


class AxisGroup(NamedTuple):
    """Axes with one unit between them, and the names of its constants. A bounded axis has none."""

    kind: AxisKind
    axes: tuple[int, ...]
    scale: str = ""
    centre: str = ""


class UnitProbe(NamedTuple):
    """`size` is that of an integrand whose infinite ranges are not mapped.

    On a line it takes the variable itself for `u`, and on a half line the distance from the finite limit.
    """

    size: CubeFormula
    groups: tuple[AxisGroup, ...]
