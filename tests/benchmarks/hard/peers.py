"""Time and error beside dynesty and OpenTURNS. It needs `pip install dynesty openturns`.

    peers.py [NAME ...] [--live 100] [--nested-seeds 1] [--subset-seeds 20]

mcdsl runs to a tolerance of 1%, and its time includes compiling and the search for modes. A peer's time at 1%
is extrapolated, as 1 / error^2. Times are of the processor, on one thread.
"""

import argparse
import math
import time

import dynesty
import numpy as np
import openturns as ot
from measure import empty_cache, timed_runs
from standard import PROBLEMS

TOLERANCE = 0.01
MOST_SAMPLES = 1e8
POINTS_A_LEVEL = 10_000  # of subset sampling

CENTRE = np.array([3.5] + 9 * [0.0])
READINGS = np.array([-0.208, 0.451, -0.227, 1.818, 0.013, 0.178, 0.393, -0.973, -1.286, -1.432])


def log_eggbox(x):
    return (2 + math.cos(x[0] / 2) * math.cos(x[1] / 2) * math.cos(x[2] / 2)) ** 5


def log_shells(x):
    right, left = (-((math.sqrt(gap @ gap) - 2) ** 2) / 0.02 for gap in (x - CENTRE, x + CENTRE))
    return np.logaddexp(right, left) - math.log(0.02 * math.pi) / 2


def log_funnel(x):
    variance, gap = 100 ** x[0], x[1:] - READINGS
    return -(gap @ gap) / (2 * variance) - 5 * math.log(2 * math.pi * variance)


EVIDENCES = {  # the log-likelihood, and the ends of the uniform prior
    "eggbox": (log_eggbox, np.zeros(3), np.full(3, 10 * math.pi)),
    "shells": (log_shells, np.full(10, -6.0), np.full(10, 6.0)),
    "funnel": (log_funnel, -np.array([3.0] + 10 * [10]), np.array([3.0] + 10 * [10])),
}
RARE_EVENTS = {  # a margin that is negative in the event, and the mean of both unit normals
    "rare_two_lobes": ("20 - a * b", 0.1),
    "two_failure_modes": ("min(if(a <= 3.5, 0.85 - 0.1*a, 4 - a), if(b <= 2, 2.3 - b, 0.5 - 0.1*b))", 0.0),
}


def nested_sampling(name, seed, live):
    """The estimate, and the relative error that it claims."""
    log_likelihood, low, high = EVIDENCES[name]
    rng = np.random.default_rng(seed)
    # Random walks are its default from ten dimensions. On the eggbox its default stalls.
    sampler = dynesty.NestedSampler(
        log_likelihood, lambda u: low + (high - low) * u, len(low), nlive=live, sample="rwalk", rstate=rng
    )
    sampler.run_nested(print_progress=False)
    return math.exp(sampler.results.logz[-1]), sampler.results.logzerr[-1]


def subset_sampling(name, seed):
    margin, mean = RARE_EVENTS[name]
    ot.RandomGenerator.SetSeed(seed)
    inputs = ot.RandomVector(ot.Normal([mean, mean], [1.0, 1.0]))
    margins = ot.CompositeRandomVector(ot.SymbolicFunction(["a", "b"], [margin]), inputs)
    algorithm = ot.SubsetSampling(ot.ThresholdEvent(margins, ot.Less(), 0.0))
    algorithm.setMaximumOuterSampling(1)
    algorithm.setBlockSize(POINTS_A_LEVEL)
    algorithm.run()
    result = algorithm.getResult()
    return result.getProbabilityEstimate(), result.getCoefficientOfVariation()


def compare(name, given):
    text, value = PROBLEMS[name]()
    (ours, our_time), (_, our_repeat) = timed_runs(name, text, 2, tolerance=TOLERANCE, samples=MOST_SAMPLES)
    started = time.process_time()
    if name in EVIDENCES:
        peer, runs = "dynesty", [nested_sampling(name, k, given.live) for k in range(given.nested_seeds)]
    else:
        peer, runs = "OpenTURNS", [subset_sampling(name, k) for k in range(given.subset_seeds)]
    seconds = (time.process_time() - started) / len(runs)
    estimates, claims = np.transpose(runs)
    claimed, actual = claims.mean(), np.sqrt(np.mean((estimates / value - 1) ** 2))
    at_tolerance = seconds * (claimed / TOLERANCE) ** 2
    print(
        f"| {name} | {peer} | {seconds:.2f} s | {claimed:.0%} | {actual:.0%} "
        f"| {our_time:.2f} s | {our_repeat:.3f} s | {ours.error / value:.1e} | {ours.value / value - 1:.1e} "
        f"| {seconds / our_time:.1f} | {at_tolerance / our_time:,.0f} |",
        *(warning.code for warning in ours.warnings),
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("names", nargs="*", default=[*EVIDENCES, *RARE_EVENTS])
    parser.add_argument("--live", type=int, default=100)
    parser.add_argument("--nested-seeds", type=int, default=1)
    parser.add_argument("--subset-seeds", type=int, default=20)
    given = parser.parse_args()
    ot.TBB.Disable()
    print(
        "| Problem | Peer | Its time | Its error | Its RMS miss | mcdsl | Again | Error | Miss "
        "| Ratio of times | Ratio at 1% |"
    )
    with empty_cache():
        for name in given.names:
            compare(name, given)


if __name__ == "__main__":
    main()
