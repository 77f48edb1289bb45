"""The methods of integration. Every other part of mcdsl asks this table, and never tests a method's name."""

from typing import NamedTuple


class MethodEntry(NamedTuple):
    name: str
    implementation: str  # its `Method`, as "module.NAME" within the package `methods`
    summary: str  # for the editor
    derivation: str  # for `explain`
    uses_weight: bool = True
    needs_weight: bool = False
    can_reject: bool = True  # rejection would undo the even spread of quasi-random or stratified points
    is_ratio: bool = False  # the kernel's last row is the denominator of the others
    counts_hits: bool = False  # an envelope bounds the integrand, not the weight
    is_replicated: bool = False  # the error comes from a few randomisations of a whole set of points
    is_automatic: bool = False  # it chooses among all the charts that the planner can find
    is_tempered: bool = False  # it moves particles over all of space
    is_chained: bool = False  # Markov chains draw the weight
    uses_sobol: bool = False
    uses_lattice: bool = False

    @property
    def takes_lcg(self) -> bool:
        """Whether its points are independent, and made of uniform numbers alone."""
        return not (self.is_replicated or self.is_chained)


METHOD_ENTRIES = (
    MethodEntry(
        name="mean",
        implementation="mean.MEAN",
        summary="The mean of the integrand at uniform points, times the volume.",
        derivation="The estimate is the volume times the mean of f at uniform points. Infinite ranges are "
        "mapped onto (0, 1), and distributions are drawn by their quantiles.",
        uses_weight=False,
    ),
    MethodEntry(
        name="hit_or_miss",
        implementation="hit_or_miss.HIT_OR_MISS",
        summary="The share of points that fall under the integrand, times the envelope's area.",
        derivation="Points are scattered under an envelope w of area A. If k of N also lie under f (those "
        "where f is negative count as -1), the estimate is A k/N, with the binomial error.",
        uses_weight=False,
        counts_hits=True,
    ),
    MethodEntry(
        name="importance",
        implementation="importance.IMPORTANCE",
        summary="Points drawn in proportion to the weight.",
        derivation="Points are drawn from the density p = w/Z, and the estimate is the mean of f/p.",
        needs_weight=True,
    ),
    MethodEntry(
        name="self_normalised",
        implementation="importance.IMPORTANCE",
        summary="Importance sampling that needs no normaliser, on a finite domain.",
        derivation="Points are drawn in proportion to w. The estimate is the volume times the sum of f/w "
        "over the sum of 1/w, so Z cancels; its error is that of a ratio.",
        needs_weight=True,
        is_ratio=True,
    ),
    MethodEntry(
        name="metropolis",
        implementation="metropolis.METROPOLIS",
        summary="Markov chains on the weight; the same as `sampler metropolis`.",
        derivation="Independent Markov chains follow the weight w, and their warm-up is left out. The "
        "estimate is Z times their mean of f/w, whose error comes from the spread between the chains. The "
        "normaliser Z comes from tempering, with an error of its own, and cancels in a ratio of outputs.",
        needs_weight=True,
        can_reject=False,
        is_chained=True,
    ),
    MethodEntry(
        name="qmc",
        implementation="qmc.QMC",
        summary="Scrambled Sobol points.",
        derivation="The estimate is the mean over scrambled Sobol points; its error comes from the spread "
        "of independent scrambles.",
        can_reject=False,
        is_replicated=True,
        uses_sobol=True,
    ),
    MethodEntry(
        name="vegas",
        implementation="vegas.VEGAS",
        summary="An adaptive VEGAS grid for each axis, with stratification.",
        derivation="A VEGAS grid for each axis and an allocation to strata are learnt, frozen, and then "
        "measured with new points.",
        can_reject=False,
        is_replicated=True,
    ),
    MethodEntry(
        name="smc",
        implementation="smc.SMC",
        summary="Tempered sequential Monte Carlo, for ridges, funnels and many modes.",
        derivation="Particles are tempered from a broad density to the size of the integrand, and a mixture "
        "is fitted to them. The mixture and the stages from it to the integrand are frozen. Independent "
        "replicates of new particles then give the estimate and its error.",
        uses_weight=False,
        can_reject=False,
        is_replicated=True,
        is_tempered=True,
    ),
    MethodEntry(
        name="auto",
        implementation="auto.AUTO",
        summary="Reads the formula and chooses.",
        derivation="The formula suggests the charts below. A short pilot tries them with several maps and "
        "point sets, and new points measure the winner.",
        is_replicated=True,
        is_automatic=True,
        uses_sobol=True,
        uses_lattice=True,
    ),
)
METHODS = {entry.name: entry for entry in METHOD_ENTRIES}
CHAIN_METHOD = "metropolis"  # and the sampler that asks for it
DEFAULT_METHOD = "auto"
DEFAULT_PLAIN_METHOD = "mean"  # where a congruential generator is to be seen at work
DEFAULT_WEIGHTED_METHOD = "importance"
