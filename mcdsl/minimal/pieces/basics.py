"""The machinery. Its arrays have a row for each axis or quantity, and a column for each point."""

from collections.abc import Sequence

import numpy as np

Floats = np.ndarray[tuple[int, ...], np.dtype[np.float64]]
Mask = np.ndarray[tuple[int, ...], np.dtype[np.bool]]
Params = dict[str, float]


def require(condition: object, code: str, message: str) -> None:
    if not condition:
        raise SystemExit(f"error[{code}]: {message}")


def as_rows(formulas: Sequence[Floats | float], points: int) -> Floats:
    return np.vstack([formula + np.zeros(points) for formula in formulas])
