"""The first output, split by the value of an expression."""

from typing import NamedTuple

import numpy as np

from ..core.failure import Failure
from ..core.tally import nonzero
from ..numerics.arrays import Floats, Indices
from .setting import Setting, once_per_setting


class Binned(NamedTuple):
    """The `bins` and `bin_moments` of a tally."""

    shares: Floats
    moments: Floats


def _slots(values: Floats, edges: Floats) -> Indices:
    bins = len(edges) - 1
    place = (values - edges[0]) * (bins / (edges[-1] - edges[0]))
    slots: Indices = np.floor(np.clip(place + 1, 0, bins + 1)).astype(np.intp)
    slots[values == edges[-1]] = bins  # the last bin is closed
    return slots


class Binner(NamedTuple):
    """Each histogram has a slot below its bins and one above, so that its parts add up to the total."""

    edges: dict[str, Floats]

    def binned(self, rows: Floats, observed: Floats, batch: range, of: int) -> Binned:
        """For a block that holds equal runs of the replicates in `batch`, out of `of`."""
        points = rows.shape[1]
        largest = nonzero(abs(rows[0]).max())
        first = rows[0] / largest
        last = rows[-1] / nonzero(abs(rows[-1]).max())
        replicate = np.repeat(np.array(batch), points // len(batch))
        shares = []
        moments = []
        for edges, values in zip(self.edges.values(), observed, strict=True):
            count = len(edges) + 1
            slots = _slots(values, edges)
            sums = np.bincount(replicate * count + slots, first, of * count)
            shares.append(sums.reshape(of, count) * (largest / points))
            moments.append([np.bincount(slots, each, count) for each in (first != 0, first**2, first * last)])
        return Binned(np.hstack(shares), np.hstack(moments))


@once_per_setting
def binner_for(setting: Setting) -> Binner | None:
    edges = {}
    for name, bins, ends in setting.plan.histograms:
        low, high = ends(setting.p)
        if not -np.inf < low < high < np.inf:
            message = f"the histogram `{name}` needs a finite, ascending range, not [{low:g}, {high:g}]"
            raise Failure("bad-parameter", message, "histogram")
        edges[name] = np.linspace(low, high, bins + 1)
    return Binner(edges) if edges else None
