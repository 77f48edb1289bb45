"""Cells: boxes that tile the unit cube, each with a bound on |function| and a summary of a few probes."""

from typing import NamedTuple, TypeVar

import numpy as np

from ..numerics.arrays import Floats, Indices, Mask
from ..numerics.operands import CubeFunction
from .boxes import Boxes
from .enclosures import ENCLOSURE_MARGIN, ValueFunction, enclose_sizes, probe_values

CellColumn = TypeVar("CellColumn", Floats, Mask)

LARGEST_PROBE = 1e305  # anything larger counts as an overflow, so that sums stay finite


class SurveyedCells(NamedTuple):
    boxes: Boxes
    volume: Floats
    ceiling: Floats  # the bound on |function|, which is infinite where no useful one was found
    least: Floats  # these three summarise |function| at the probes, where an overflow counts as 0
    mean: Floats
    largest: Floats
    overflowed: Mask  # whether any probe did
    can_cut: Mask
    crowd: Floats  # as in `crowded`

    @property
    def size(self) -> int:
        return len(self.volume)

    @property
    def mass(self) -> float:
        """An estimate of the integral of |function|."""
        return float((self.mean * self.volume).sum())

    def boxes_at(self, index: Indices) -> Boxes:
        # `Boxes.at` would first copy every box, as these are views of a larger store.
        return Boxes(*(side[:, index] for side in self.boxes))


def measure_cells(bound: CubeFunction, value: ValueFunction, boxes: Boxes) -> SurveyedCells:
    ceiling = enclose_sizes(bound, boxes).high
    sizes = abs(probe_values(value, boxes, np.isinf(ceiling)))
    finite = sizes < LARGEST_PROBE
    sizes[~finite] = 0
    largest = sizes.max(0)
    overflowed: Mask = np.logical_not(finite.all(0))
    refuted = largest > ceiling * ENCLOSURE_MARGIN  # only a sampled enclosure can be too low
    ceiling[overflowed | refuted] = np.inf
    return SurveyedCells(
        boxes=boxes,
        volume=boxes.volume,
        ceiling=ceiling,
        least=sizes.min(0),
        mean=sizes.mean(0),
        largest=largest,
        overflowed=overflowed,
        can_cut=np.logical_and(boxes.divisible.any(0), finite.any(0)),
        crowd=np.ones(boxes.size),
    )


class CellStore:
    """Holds `cells` with room to spare, so that replacing a few does not copy the rest."""

    def __init__(self, cells: SurveyedCells) -> None:
        self.cells = cells
        self._room = cells

    def replace(self, index: Indices, parts: SurveyedCells) -> None:
        """The first of `parts` take the places in `index`, and the others go at the end."""
        count = self.cells.size
        total = count + parts.size - len(index)
        if total > self._room.size:
            self._room = _resized_cells(self.cells, 2 * total)
        self.cells = _resized_cells(self._room, total)
        for column, new in zip(_cell_columns(self.cells), _cell_columns(parts), strict=True):
            column[..., index] = new[..., : len(index)]
            column[..., count:] = new[..., len(index) :]


def _cell_columns(cells: SurveyedCells) -> list[Floats | Mask]:
    return [*cells.boxes, *cells[1:]]


def _resized_cells(cells: SurveyedCells, size: int) -> SurveyedCells:
    """A view of the first few, or a copy that ends in unset cells."""

    def resized(column: CellColumn) -> CellColumn:
        if size <= column.shape[-1]:
            return column[..., :size]
        grown = np.empty_like(column, shape=(*column.shape[:-1], size), order="C")
        grown[..., : cells.size] = column
        return grown

    return SurveyedCells(
        boxes=Boxes(*(resized(side) for side in cells.boxes)),
        volume=resized(cells.volume),
        ceiling=resized(cells.ceiling),
        least=resized(cells.least),
        mean=resized(cells.mean),
        largest=resized(cells.largest),
        overflowed=resized(cells.overflowed),
        can_cut=resized(cells.can_cut),
        crowd=resized(cells.crowd),
    )
