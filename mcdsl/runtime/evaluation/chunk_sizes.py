"""Chunks grow with the run: short runs still share out, and long ones spend little on merging."""

from ..core.counting import power_of_two_below
from ..points.sources import PointSource

# A chunk is what a thread takes at a time. It has at least 4 blocks, or these points if that is less.
LEAST_CHUNK_BLOCKS = 4
LEAST_CHUNK_POINTS = 2**18
USUAL_CHUNK_BLOCKS = 8  # then merging and handing over cost under a hundredth of the work
EARLY_CHUNK_SHARE = 1 / 4  # of the points so far, until a chunk has its usual size
LATE_CHUNK_SHARE = 1 / 256  # the same in a long run, which can afford larger ones
LARGEST_CHUNK = 16  # times the usual size; Ctrl-C and checkpoints wait for a chunk
NATIVE_CHUNK_GROWTH = 4  # machine code finishes a chunk so soon that merging would count


def chunk_end_for(points: PointSource, block: int, start: int, target: int, is_quick: bool) -> int:
    replicates = power_of_two_below(points.replicates)
    enough = LEAST_CHUNK_POINTS if replicates == 1 else LEAST_CHUNK_POINTS // 2
    least = max(min(LEAST_CHUNK_BLOCKS * block, enough) // replicates, points.period)
    usual = max(USUAL_CHUNK_BLOCKS // replicates, 1) * block
    growth = NATIVE_CHUNK_GROWTH if is_quick else 1
    early = growth * min(power_of_two_below(start * EARLY_CHUNK_SHARE), usual)
    late = min(power_of_two_below(start * LATE_CHUNK_SHARE), LARGEST_CHUNK * usual)
    size = max(least, early, late)
    if replicates > 1:
        # Quasi-random points come in aligned runs whose length is a power of two.
        alignment = start & -start or size
        size = min(size, alignment, power_of_two_below(target - start))
    return min(start + size, target)
