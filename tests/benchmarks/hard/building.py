"""What the sets of hard problems share. A problem is its text and its exact value."""

import numpy as np
from scipy import stats


def listed(array):
    return str(np.asarray(array).tolist())


def rotation(dimension):
    return stats.ortho_group.rvs(dimension, random_state=dimension)


def turned(dimension, unit=1.0, shift=0.0):
    """Defines y from x. The integral is `unit**dimension` times that over y."""
    return (
        f"over x[1..{dimension}] in (-inf, inf)\n"
        f"let y = {listed(rotation(dimension))} @ ((x - {shift}) / {unit})\n"
    )


def standard_normals(dimension):
    return f"over x[1..{dimension}] ~ normal(0, 1)\nlet y = {listed(rotation(dimension))} @ x\n"


def chain(first, link, links, grid):
    """The integral of first(y[1]) times the product of link(y[k], y[k + 1]), by a transfer matrix."""
    spacing = grid[1] - grid[0]
    matrix = link(grid[:, None], grid) * spacing
    message = first(grid) * spacing
    for _ in range(links):
        message = message @ matrix
    return message.sum()
