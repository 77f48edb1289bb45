"""The logarithm of a term, where the compiler could not take it apart far enough for floats."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..core.charts import LogTerm
from ..core.formulas import Params
from ..numerics.arrays import Floats, Mask
from ..numerics.extended import Extended
from .scaled_kernel import params_as

LOG_TERM_PROBES = 32  # points at which floats are tried
MOST_LOST_LOGARITHMS = 1 / 4  # of them; with more, a search in floats would find little slope to follow


def plain_log_term(term: LogTerm, p: Params, y: Floats) -> tuple[Floats, Mask]:
    return term.formula(p, y)


def extended_log_term(term: LogTerm, p: Params, y: Floats) -> tuple[Floats, Mask]:
    points: Any = Extended(y)
    logarithm, is_inside = term.formula(params_as(Extended, p), points)
    return Extended.of(logarithm).floats(), Extended.of(is_inside).floats() != 0


def bound_log_term(term: LogTerm, p: Params, dimension: int) -> Callable[[Floats], tuple[Floats, Mask]]:
    """In floats, unless a sum or a choice among likelihoods underflows before its logarithm is taken."""
    y = np.random.Generator(np.random.SFC64(0)).logistic(size=(dimension, LOG_TERM_PROBES))
    is_lost = ~np.isfinite(plain_log_term(term, p, y)[0])
    if np.mean(is_lost) > MOST_LOST_LOGARITHMS:
        is_lost = is_lost & np.isfinite(extended_log_term(term, p, y)[0])
    return partial(extended_log_term if np.mean(is_lost) > MOST_LOST_LOGARITHMS else plain_log_term, term, p)
