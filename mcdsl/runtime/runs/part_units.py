"""A stored part of a run in other units: those of the run that pools it, or none if floats can hold it."""

import numpy as np

from ..numerics.arrays import Floats
from ..numerics.extended import SMALLEST_NORMAL
from ..numerics.wide_number import times_power_of_two
from ..result import BinFields, HistogramFields
from .stored_runs import StoredPart


def part_exponents(part: StoredPart) -> Floats:
    return np.array(part.get("exponents", [0] * len(part["values"])), float)


def _shifted_histogram(histogram: HistogramFields, shift: float) -> HistogramFields:
    def shifted(*numbers: float) -> list[float]:
        moved: list[float] = times_power_of_two(np.array(numbers), shift).tolist()
        return moved

    def shifted_bin(fields: BinFields) -> BinFields:
        value, error = shifted(fields["value"], fields["error"])
        return BinFields(value=value, error=error)

    return HistogramFields(
        edges=histogram["edges"],
        values=shifted(*histogram["values"]),
        errors=shifted(*histogram["errors"]),
        below=shifted_bin(histogram["below"]),
        above=shifted_bin(histogram["above"]),
    )


def part_in_units(part: StoredPart, exponents: Floats) -> StoredPart:
    shifts = part_exponents(part) - exponents
    moved = part.copy()
    moved["values"] = times_power_of_two(np.array(part["values"]), shifts).tolist()
    moved["modes"] = times_power_of_two(np.array(part["modes"]), shifts[:, None]).tolist()
    moved["floors"] = times_power_of_two(np.array(part["floors"]), shifts).tolist()
    moved["histograms"] = {
        name: _shifted_histogram(histogram, shifts[0]) for name, histogram in part["histograms"].items()
    }
    moved.pop("exponents", None)
    if exponents.any():
        moved["exponents"] = [int(exponent) for exponent in exponents]
    return moved


def _largest_errors(part: StoredPart) -> Floats:
    largest: Floats = abs(np.array(part["modes"])).max(axis=1)
    return largest


def part_to_store(part: StoredPart) -> StoredPart:
    """Without units, and so in version 1 of the format, if its values and errors then keep their digits."""
    if "exponents" not in part:
        return part
    plain = part_in_units(part, np.zeros(len(part["values"])))
    errors = _largest_errors(plain)
    is_held = np.isfinite(errors + plain["values"]) & (errors >= SMALLEST_NORMAL)
    return plain if (is_held | (part_exponents(part) == 0)).all() else part


def has_underflowed(part: StoredPart, exponents: Floats) -> bool:
    """Whether a release without units lost an output that is now known to need one."""
    is_faint = abs(np.array(part["values"])) + _largest_errors(part) < SMALLEST_NORMAL
    return "exponents" not in part and bool((is_faint & (exponents < 0)).any())
