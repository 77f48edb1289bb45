"""Names for the arrays that pass through the runtime. Points run along the last axis."""

import numpy as np

Floats = np.ndarray[tuple[int, ...], np.dtype[np.float64]]
Mask = np.ndarray[tuple[int, ...], np.dtype[np.bool]]
Indices = np.ndarray[tuple[int, ...], np.dtype[np.intp]]
Reals = Floats | float  # where one number may stand for a whole array of it
