"""When a run with a tolerance looks at its error, and whether it may then stop."""

from collections.abc import Sequence

import numpy as np

from ..core.counting import power_of_two_below
from ..core.tally import Tally
from ..errors.effective_hits import FEW_HITS, effective_hits
from ..errors.estimates import Estimates, root_sum_square
from ..methods.method import Layout
from ..numerics.arrays import Floats

FIRST_LOOK = 2**14  # evaluations; an error from fewer is too often too small
ENOUGH_TO_GIVE_UP = 2**24  # points, on an integrand that is zero at all of them or all but a few
FASTEST_FALL = 4.0  # an error that fell by more than this in one doubling may have been lucky
UNSURE_SHORTFALL = 2.0  # stands for an error that cannot be judged yet
# An error is stuck at round-off if sampling is under a third of it, and it fell by under a tenth last time.
STUCK_SAMPLING_SHARE = 1 / 3
STUCK_RATIO = 0.9
# Independent points grow by the square of the shortfall and a margin, within these limits.
GROWTH_MARGIN = 1.1
GROWTH_RANGE = (1.25, 4.0)


def first_look(layout: Layout) -> int:
    return max(power_of_two_below(FIRST_LOOK / layout.evaluations), layout.period)


def next_look(layout: Layout, done: int, shortfall: float) -> int:
    if layout.replicates > 1:
        return 2 * done  # each replicate is at its best with a power of two of points
    least, most = GROWTH_RANGE
    return int(done * min(most, max(least, GROWTH_MARGIN * min(shortfall, most) ** 2)))


def _is_stuck(tally: Tally, found: Estimates, allowed: Floats, last_errors: Floats) -> bool:
    """Whether all that is still too large is round-off, which more points would not reduce."""
    sampling_columns = max(tally.replicates, len(tally.products))  # they come first in the factor
    sampling = root_sum_square(found.factor[:, :sampling_columns])
    errors = found.errors
    is_stuck = (sampling < STUCK_SAMPLING_SHARE * errors) & (errors > STUCK_RATIO * last_errors)
    is_too_large = errors > allowed
    return bool(is_too_large.any() and is_stuck[is_too_large].all())


def shortfall_of(
    tally: Tally, found: Estimates, allowed: Floats, last_errors: Sequence[float], knows_spread: bool = False
) -> float:
    """By what factor the errors must still fall. At 1 or less, the run may stop."""
    may_go_on_looking = tally.points < ENOUGH_TO_GIVE_UP and not knows_spread
    if not (tally.largest.any() or knows_spread):
        return UNSURE_SHORTFALL if may_go_on_looking else 0.0
    before = np.array(last_errors or np.inf)
    if _is_stuck(tally, found, allowed, before):
        return 0.0
    errors = found.errors
    if tally.replicates > 1:
        errors = np.maximum(errors, before / FASTEST_FALL)
    shortfall = float(np.where(errors > allowed, errors / allowed, 0.0).max())
    if may_go_on_looking and effective_hits(tally).min() < FEW_HITS:
        return max(shortfall, UNSURE_SHORTFALL)
    return shortfall
