"""Climbs along kinks, on which Newton's method stalls far below the top.

This is the r-algorithm (Shor 1985, Minimization Methods for Non-Differentiable Functions). Space is shrunk
along the difference of successive gradients, which points across a kink, so that steps come to run along it.
"""

from collections.abc import Callable

import numpy as np

from ..numerics.arrays import Floats

KINK_STENCIL = 1e-4  # of the last step, so that a gradient belongs to one side
KINK_SHRINKAGE = 3.0  # across a kink, in one step
KINK_STRIDES: Floats = 2.0 ** np.arange(-12, 24, 0.5)  # multiples of the last step
KINK_STEPS_AN_AXIS = 40  # a bound; the way to the top halves in about one step for each axis
KINK_PATIENCE = 8  # steps without a gain, and one more for each axis
KINK_GAIN = 0.05  # in the logarithm


def top_along_kinks(log_f: Callable[[Floats], Floats], start: Floats, axes: Floats) -> tuple[Floats, float]:
    """The highest point met, and its logarithm. `axes` are rough widths."""
    dimension = len(start)
    place = top = start
    height = log_f(start[:, None])[0]
    previous = np.zeros(dimension)  # the gradient, in the coordinates of `axes`
    notable, idle = height, 0
    for _ in range(KINK_STEPS_AN_AXIS * dimension):
        sides = log_f(place[:, None] + KINK_STENCIL * np.hstack([axes, -axes]))
        gradient = (sides[:dimension] - sides[dimension:]) / KINK_STENCIL
        change = np.linalg.norm(gradient - previous)
        if not (np.isfinite(change) and gradient.any()) or idle > KINK_PATIENCE + dimension:
            break
        if change and previous.any():
            across = (gradient - previous) / change
            shrinking = np.eye(dimension) - (1 - 1 / KINK_SHRINKAGE) * np.outer(across, across)
            axes, gradient = axes @ shrinking, shrinking @ gradient
        line = place[:, None] + np.outer(axes @ gradient / np.linalg.norm(gradient), KINK_STRIDES)
        heights = log_f(line)
        best = int(np.argmax(np.append(heights[1:] <= heights[:-1], True)))  # the first top, on this hill
        if heights[best] > height:
            top, height = line[:, best], heights[best]
        notable, idle = (height, 0) if height > notable + KINK_GAIN else (notable, idle + 1)
        beyond = min(best + 1, len(heights) - 1)  # past the kink, so that the next gradient differs
        place = line[:, beyond]
        axes, previous = axes * KINK_STRIDES[beyond], gradient * KINK_STRIDES[beyond]
    return top, float(height)
