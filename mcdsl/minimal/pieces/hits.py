"""Hit or miss: a point scores the envelope's area, with the integrand's sign, if it is under both."""

import numpy as np

from .basics import Floats, require

ENVELOPE_ROUNDING = 1 + 1e-9  # a function that touches its envelope may round to this far above it


def hits(values: Floats, area: Floats, rng: np.random.Generator) -> Floats:
    is_above = abs(values) > abs(area) * ENVELOPE_ROUNDING
    require(not is_above.any(), "bad-envelope", "the envelope is below the integrand at a sampled point")
    return np.sign(values) * abs(area) * (rng.random(values.shape[1]) * abs(area) < abs(values))


def weighted_hits(values: Floats, area: Floats, rng: np.random.Generator) -> Floats:
    """For an envelope that is no true bound. Above it a point counts several times, which leaves no bias."""
    return np.asarray(np.sign(values) * area * np.floor(abs(values) / area + rng.random(values.shape[1])))
