"""Step functions over a density on the unit cube, and points drawn from under them."""

from collections.abc import Callable, Sequence

import numpy as np

from .basics import Floats, require
from .maps import Moved

Density = Callable[[Floats, Floats], Floats]  # at u and v = 1 - u
STEP_WASTE = 1e-6  # of the area; a step with more than this above its lower end is halved
MOST_HALVINGS = 50  # by then a step is as narrow as floats allow


class TabulatedSteps:
    """Steps over a density of one variable, in t = log(u / v), where singular ends become thin tails."""

    dimension = 1
    is_bound = False  # a maximum may rise a little above its step

    def __init__(self, density: Density, peaks: Sequence[float] = ()) -> None:
        t = np.union1d(np.sinh(np.linspace(-7, 7, 1025)), peaks)
        for _ in range(MOST_HALVINGS):
            self.t = t
            u = 1 / (1 + np.exp(-t))
            v = 1 / (1 + np.exp(t))
            values = np.nan_to_num(abs(density(u[None], v[None])) * u * v, posinf=0.0)
            self.heights = np.maximum(values[:-1], values[1:])
            self.area = float(self.heights @ np.diff(t))
            is_wasteful = abs(np.diff(values)) * np.diff(t) > STEP_WASTE * self.area
            t = np.union1d(t, (t[:-1] + t[1:])[is_wasteful] / 2)
        require(0 < self.area < np.inf, "bad-weight", "the weight has no finite, positive area")
        running = np.cumsum(self.heights * np.diff(self.t))
        self.cdf = np.append(0.0, running / running[-1])

    def inverse(self, share: Floats) -> Moved:
        """The u and v below which this share of the area lies, and the height of the steps there."""
        share = np.minimum(share, np.nextafter(1, 0))
        k = np.searchsorted(self.cdf, share, side="right") - 1
        t = self.t[k] + (share - self.cdf[k]) / np.diff(self.cdf)[k] * np.diff(self.t)[k]
        u = 1 / (1 + np.exp(-t))
        v = 1 / (1 + np.exp(t))
        return u, v, self.heights[k] / (u * v)

    def draw(self, rng: np.random.Generator, count: int) -> Moved:
        u, v, height = self.inverse(rng.random(count))
        return u[None], v[None], height


def table_inverse(u: Floats, v: Floats, jacobian: Floats, axes: list[int], steps: TabulatedSteps) -> Moved:
    """Numerical inversion. The Jacobian is that of the table itself, so a coarse table leaves no bias."""
    u[axes], v[axes], height = steps.inverse(u[axes])
    jacobian[axes] *= steps.area / height
    return u, v, jacobian


class BoxSteps:
    """Each row is a box and its height. On each axis, 1 is all of it, and 2k and 2k + 1 are k's halves."""

    def __init__(self, table: Sequence[Sequence[float]], is_bound: bool) -> None:
        *sides, self.heights = np.array(table, float).T
        self.dimension = len(sides)
        self.is_bound = is_bound
        self.widths = 2.0 ** (1 - np.frexp(sides)[1])
        self.corners = sides * self.widths - 1
        self.areas = self.heights * self.widths.prod(axis=0)
        self.area = float(self.areas.sum())

    def draw(self, rng: np.random.Generator, count: int) -> Moved:
        box = rng.choice(len(self.areas), count, p=self.areas / self.area)
        offset = self.widths[:, box] * rng.random((self.dimension, count))
        return self.corners[:, box] + offset, 1 - self.corners[:, box] - offset, self.heights[box]
