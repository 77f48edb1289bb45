"""What a `data` node holds. The graph treats it as a parameter: it is never folded, and may be replaced."""

import hashlib
from dataclasses import dataclass, field

from ...runtime.core.data import table_and_column
from ...runtime.numerics.arrays import Floats


@dataclass(frozen=True)
class DataArray:
    """Its `repr` leaves the numbers out, and so does the fingerprint of a problem."""

    key: str
    shape: tuple[int, ...]
    digest: bytes = field(repr=False)
    numbers: Floats = field(repr=False, compare=False)

    @classmethod
    def of(cls, key: str, numbers: Floats) -> "DataArray":
        own = numbers + 0.0
        own.flags.writeable = False
        return cls(key, own.shape, hashlib.sha256(own.tobytes()).digest(), own)

    @property
    def label(self) -> str:
        """As a file would write it."""
        table, column = table_and_column(self.key)
        if column is None:
            return table
        printable = "".join(letter if letter.isprintable() else " " for letter in column)
        return f"{table}.{column}" if column.isidentifier() else f'{table}["{printable}"]'
