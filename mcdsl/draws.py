"""What `sample` draws from, the weight or the integrand, and what there is to say about the points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from .program import Program
from .runtime.core.failure import Failure
from .runtime.core.registry import CHAIN_METHOD, DEFAULT_WEIGHTED_METHOD
from .runtime.core.stages import in_stage
from .runtime.numerics.arrays import Floats
from .runtime.points.congruential import period_warnings
from .runtime.result import WarningFields

if TYPE_CHECKING:
    from .model.graph.expr import Expr
    from .model.problem import Problem

SOURCES = ("weight", "integrand")
REJECTED_DIMENSIONS = 3  # in more, an envelope takes longer to build than chains take to mix
REJECTED_TERMS = 16  # in one sum or product; intervals bound a longer one too loosely
UNWEIGHTED_NOTE = (
    "there is no `weight`, so the points follow the ranges and distributions, and not the integrand; "
    "for that, use --from integrand"
)


class Draws(NamedTuple):
    blocks: Iterator[Floats]  # a row for each point
    note: str = ""
    is_correlated: bool = False
    warnings: Sequence[WarningFields] = ()


class IntegrandProgram(Program):
    """The problem with its first output as the weight. `method` says how that is drawn."""

    def followed(self, problem: "Problem") -> "Expr":
        name, output = next(iter(problem.outputs.items()))
        if name.endswith(".re"):
            message = f"`{name.removesuffix('.re')}` is complex, so no points can be in proportion to it"
            raise Failure("bad-weight", message, "integrate", "put its modulus first, as with `abs`")
        return output

    def problem(self) -> "Problem":
        problem = self.source.problem(self.name, self.settings, "auto")
        name, output = next(iter(problem.outputs)), self.followed(problem)
        is_chained = self.method == CHAIN_METHOD
        return replace(
            problem,
            outputs={name: output},
            weight=output,
            weighs_integrand=True,
            envelope=None,
            method=self.method or DEFAULT_WEIGHTED_METHOD,
            sampler=CHAIN_METHOD if is_chained else "rejection",
            derived={},
            histograms=(),
        )


def _from_weight(
    program: Program, n: int, seed: int, params: Mapping[str, float], evaluations: float = math.inf
) -> Draws:
    if program.plan.chains is None:
        blocks = program.sample_blocks(n, seed, params)
        blocks = chain([next(blocks)], blocks)  # any failure shows in the first
        return Draws(
            blocks, warnings=list(period_warnings(program.plan.generator, seed, n * len(program.columns())))
        )
    from .runtime.interface.chain_drawing import ChainDraws

    draws = ChainDraws(program.plan, n, seed, params, evaluations)
    return Draws(draws.blocks(), draws.note, True, draws.warnings)


def integrand_draws(
    program: Program,
    n: int,
    seed: int,
    params: Mapping[str, float],
    kind: type[IntegrandProgram] = IntegrandProgram,
    evaluations: float = math.inf,
) -> Draws:
    """By rejection if that is quick, since its points are independent, and otherwise by chains.

    `evaluations` is the budget of the chains.
    """

    def by(method: str) -> Draws:
        weighted = kind(program.source, program.name, program.settings, method)
        return _from_weight(weighted, n, seed, params, evaluations)

    is_small = len(program.columns()) <= REJECTED_DIMENSIONS and program.plan.box.widest <= REJECTED_TERMS
    if is_small and program.plan.chains is None:
        try:
            return by(DEFAULT_WEIGHTED_METHOD)._replace(note="the points are independent")
        except Failure as failure:
            # An integrand beyond the range of floats looks like no weight at all, but not to chains.
            if failure.code not in ("low-acceptance", "bad-weight", "bad-envelope", "not-a-number"):
                raise
    return by(CHAIN_METHOD)


@in_stage("preparing")
def draws_from(program: Program, source: str, n: int, seed: int, params: Mapping[str, float] | None) -> Draws:
    if source not in SOURCES:
        raise Failure("bad-option", f"the source must be 'weight' or 'integrand', not {source!r}")
    program, rest = program.taking(params)
    if source == "weight":
        draws = _from_weight(program, n, seed, rest)
        return draws if "weight" in program.plan.places else draws._replace(note=UNWEIGHTED_NOTE)
    try:
        return integrand_draws(program, n, seed, rest)
    except Failure as failure:
        if failure.statement != "weight":
            raise
        message = failure.message.replace("the weight", "the integrand")
        hint = "points can follow only its size, so put `abs` of it first" if "negative" in message else ""
        raise Failure(failure.code, message, "integrate", hint or failure.hint) from None
