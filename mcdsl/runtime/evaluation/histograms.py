"""The first output, split by the value of an expression."""

from typing import Any

import numpy as np

from ..core.failure import Failure
from ..core.tally import Tally, nonzero
from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON
from .setting import Setting


class Binner:
    """Each histogram has a slot below its bins and one above, so that its parts add up to the total."""

    def __init__(self, setting: Setting) -> None:
        self.edges: dict[str, Floats] = {}
        for name, bins, ends in setting.plan.histograms:
            low, high = ends(setting.p)
            if not -np.inf < low < high < np.inf:
                message = f"the histogram `{name}` needs a finite, ascending range, not [{low:g}, {high:g}]"
                raise Failure("bad-parameter", message, "histogram")
            self.edges[name] = np.linspace(low, high, bins + 1)

    def __call__(self, rows: Floats, observed: Floats, batch: range, of: int) -> tuple[Floats, Floats]:
        points, largest = rows.shape[1], nonzero(abs(rows[0]).max())
        first, last = rows[0] / largest, rows[-1] / nonzero(abs(rows[-1]).max())
        replicate = np.repeat(np.array(batch), points // len(batch))
        shares, moments = [], []
        for edges, values in zip(self.edges.values(), observed, strict=True):
            slots = len(edges) + 1
            place = (values - edges[0]) * ((slots - 2) / (edges[-1] - edges[0]))
            slot = np.floor(np.clip(place + 1, 0, slots - 1)).astype(np.intp)
            slot[values == edges[-1]] = slots - 2
            sums = np.bincount(replicate * slots + slot, first, of * slots)
            shares.append(sums.reshape(of, slots) * (largest / points))
            moments.append([np.bincount(slot, each, slots) for each in (first != 0, first**2, first * last)])
        return np.hstack(shares), np.hstack(moments)

    def histograms(self, tally: Tally, is_ratio: bool) -> dict[str, dict[str, Any]]:
        count, points, largest = len(tally.bins), tally.points, nonzero(tally.largest[0])
        values = tally.bins.sum(axis=0) / largest
        hits, squares, products = tally.bin_moments
        if count > 1:
            variances = (tally.bins * count / largest).var(axis=0, ddof=1) / count
        elif is_ratio:
            below = tally.mean[-1] / tally.largest[-1]
            spread = tally.squares[-1] / points * (tally.unit[-1] / tally.largest[-1]) ** 2
            ratio = values / below
            variances = (squares - 2 * ratio * products) / points + ratio**2 * (spread + below**2)
            variances /= points - 1
        else:
            variances = (squares / points - values**2) / (points - 1)
        # As at any step, a bin's error is at least about what one point is worth; an empty bin's
        # is what a typical point would have brought.
        worth = np.where(hits > 0, squares / nonzero(hits), squares.sum() / nonzero(hits.sum())) / points**2
        variances = np.where(variances < worth / 2, 2.25 * worth, np.maximum(variances, worth))
        variances += EPSILON * squares / points**2
        scale = largest / (tally.mean[-1] if is_ratio else 1.0)
        values, errors = values * scale, np.sqrt(variances) * abs(scale)
        found, start = {}, 0
        for name, edges in self.edges.items():
            end = start + len(edges)
            found[name] = {
                "edges": edges,
                "values": values[start + 1 : end],
                "errors": errors[start + 1 : end],
                "below": {"value": values[start], "error": errors[start]},
                "above": {"value": values[end], "error": errors[end]},
            }
            start = end + 1
        return found
