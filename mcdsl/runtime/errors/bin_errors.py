"""The values and errors of histograms' bins."""

import numpy as np

from ..core.tally import Tally, nonzero
from ..evaluation.histograms import Binner
from ..numerics.arrays import Floats
from ..numerics.wide import EPSILON
from ..result import HistogramFields

# A bin whose variance is under half of one point's worth has met almost none, and gets 1.5 points' error.
SPARSE_BIN_SHARE = 0.5
SPARSE_BIN_POINTS = 1.5


def _sampling_variances(tally: Tally, values: Floats, is_ratio: bool) -> Floats:
    """In units of the first row's largest value, as `values` are."""
    points = tally.points
    _, squares, products = tally.bin_moments
    if tally.replicates > 1:
        by_replicate = tally.bins * tally.replicates / nonzero(tally.largest[0])
        variances = by_replicate.var(axis=0, ddof=1) / tally.replicates
    elif is_ratio:
        denominator = tally.mean[-1] / tally.largest[-1]
        spread = tally.squares[-1] / points * (tally.unit[-1] / tally.largest[-1]) ** 2
        ratio = values / denominator
        residuals = (squares - 2 * ratio * products) / points + ratio**2 * (spread + denominator**2)
        variances = residuals / (points - 1)
    else:
        variances = (squares / points - values**2) / (points - 1)
    return np.asarray(variances)


def _floored(tally: Tally, variances: Floats) -> Floats:
    """As at any step, a bin's error is at least about what one point is worth. An empty bin's is what a
    typical point would have brought."""
    hits, squares, _ = tally.bin_moments
    typical = squares.sum() / nonzero(hits.sum())
    worth = np.where(hits > 0, squares / nonzero(hits), typical) / tally.points**2
    is_sparse = variances < worth * SPARSE_BIN_SHARE
    floored: Floats = np.where(is_sparse, SPARSE_BIN_POINTS**2 * worth, np.maximum(variances, worth))
    floored += EPSILON * squares / tally.points**2
    return floored


def histograms_from(binner: Binner, tally: Tally, is_ratio: bool) -> dict[str, HistogramFields]:
    largest = nonzero(tally.largest[0])
    values = tally.bins.sum(axis=0) / largest
    variances = _floored(tally, _sampling_variances(tally, values, is_ratio))
    scale = largest / (tally.mean[-1] if is_ratio else 1.0)
    values = values * scale
    errors = np.sqrt(variances) * abs(scale)
    histograms = {}
    below = 0
    for name, edges in binner.edges.items():
        above = below + len(edges)
        histograms[name] = HistogramFields(
            edges=edges.tolist(),
            values=values[below + 1 : above].tolist(),
            errors=errors[below + 1 : above].tolist(),
            below={"value": float(values[below]), "error": float(errors[below])},
            above={"value": float(values[above]), "error": float(errors[above])},
        )
        below = above + 1
    return histograms
