"""The origin and the unit of length of each infinite range, as constants that a run fits to the integrand.

A probe is the formula from which they are fitted. Its fields mean what they do in runtime/core/units.py.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ...model.graph.expr import ONE, ZERO, Expr
from ...runtime.core.units import AxisGroup


class Unit(NamedTuple):
    """Only a range that is infinite both ways has a use for `centre`."""

    centre: Expr = ZERO
    scale: Expr = ONE


class UnitProbe(NamedTuple):
    size: Expr
    groups: tuple[AxisGroup, ...]

    @property
    def constants(self) -> dict[str, float]:
        """The neutral value of each."""
        centres = {group.centre: 0.0 for group in self.groups if group.centre}
        return centres | {group.scale: 1.0 for group in self.groups if group.scale}


class Units(NamedTuple):
    by_variable: Mapping[str, Unit]
    probe: UnitProbe | None = None

    def of(self, name: str) -> Unit:
        return self.by_variable.get(name, Unit())


NEUTRAL_UNITS = Units({})
