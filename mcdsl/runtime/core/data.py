"""The arrays that formulas read beside the parameters, and how a script carries them."""

import binascii
import hashlib
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..numerics.arrays import Floats

DATA_MARK = "@"  # starts the key of an array: `@d` for a whole table, and `@d.dose` for a column
DataArrays = Mapping[str, Floats]


def data_key(table: str, column: str | None) -> str:
    return f"{DATA_MARK}{table}" if column is None else f"{DATA_MARK}{table}.{column}"


def table_and_column(key: str) -> tuple[str, str | None]:
    table, dot, column = key.removeprefix(DATA_MARK).partition(".")
    return table, column if dot else None


def data_as_params(data: DataArrays) -> dict[str, Any]:
    """Formulas take each as one column, like any constant vector, though `Params` names only floats."""
    return {key: numbers.reshape(-1, 1) for key, numbers in data.items()}


def data_digest(data: DataArrays) -> str:
    """Of the numbers alone, however they were saved. It is empty if there are none."""
    digest = hashlib.sha256()
    for key in sorted(data):
        digest.update(ascii((key, data[key].shape)).encode() + data[key].astype("<f8").tobytes())
    return digest.hexdigest()[:32] if data else ""


def unpacked_numbers(shape: tuple[int, ...], packed: str) -> Floats:
    """From decimal numbers with spaces between, compressed by zlib and written in Base64."""
    return np.array(zlib.decompress(binascii.a2b_base64(packed)).split(), float).reshape(shape)
