"""Scouts climb the ratio of the target to the reference, to find where the reference has holes.

They move on target^2 / reference, which is the density of the variance of importance weights. Each family
starts from one high point and keeps its own best, so the steepest hole does not draw them all. The procedure
is our own.
"""

from collections.abc import Iterator

import numpy as np

from .bridge import Bridge, Particles
from .moves import MoveSettings, local_sweep

SCOUTING_BETA = 2.0
SCOUTING_STAGES = 4
SCOUT_FAMILY = 12
SCOUT_PARENTS = 3  # of a family, at each stage


def scouting(
    bridge: Bridge, step: float, starts: Particles, count: int, rng: np.random.Generator
) -> Iterator[Particles]:
    """At most `count` scouts after each stage. They set out from the highest of `starts`."""
    families = min(count // SCOUT_FAMILY, int(np.isfinite(starts.log_ratios).sum()))
    settings = MoveSettings(SCOUTING_BETA, bridge.reference, step)
    chosen = np.argsort(-starts.log_ratios, kind="stable")[:families].repeat(SCOUT_FAMILY)
    scouts = starts
    for _ in range(SCOUTING_STAGES):
        scouts = local_sweep(bridge, settings, scouts.taken(chosen), rng).particles
        yield scouts
        best = np.argsort(-scouts.log_ratios.reshape(families, -1), kind="stable")[:, :SCOUT_PARENTS]
        chosen = (best + SCOUT_FAMILY * np.arange(families)[:, None]).repeat(SCOUT_FAMILY // SCOUT_PARENTS)
