"""Errors of functions of the means: the delta method."""

from collections.abc import Callable, Sequence

import numpy as np

from .averages import Estimate
from .basics import Floats, as_rows


def carried_through(formulas: Callable[[Floats], Sequence[Floats]], found: Estimate) -> Estimate:
    """By central differences, with a second-order term for the curvature."""
    centre = found.values[:, None]
    places = np.hstack([centre, centre + found.factor, centre - found.factor])
    results = as_rows(formulas(places), places.shape[1])
    values = results[:, 0]
    up, down = np.hsplit(np.nan_to_num(results[:, 1:] - values[:, None]), 2)
    curvature = (up + down).sum(axis=1) / np.sqrt(2)
    second_order = np.diag(np.hypot(curvature, np.spacing(values)))
    return found._replace(values=values, factor=np.hstack([(up - down) / 2, second_order]))


def ratios(found: Estimate) -> Estimate:
    """Of each mean to the last, in which the normaliser of the weight cancels."""
    values = found.values[:-1] / found.values[-1]
    factor = (found.factor[:-1] - np.outer(values, found.factor[-1])) / found.values[-1]
    return found._replace(values=values, factor=factor)
