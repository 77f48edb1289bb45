"""Points in proportion to the size of the first output's integrand, for its marginals and pairs."""

from collections.abc import Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from ..diagnostics import Error
from ..draws import Draws, IntegrandProgram, integrand_draws
from ..model.graph.expr import Expr, call
from ..model.problem import Problem, Variable
from ..runtime.core.failure import Failure
from ..runtime.core.registry import CHAIN_METHOD, METHODS
from ..runtime.numerics.arrays import Floats
from ..runtime.result import WarningFields
from .results import coarse_to_fine
from .subject import Subject

MOST_SHOWN = 8  # variables: two rows on a desk, and four on a phone
POINTS = 2**14  # each bin of a marginal then holds hundreds
LEAST_EVALUATIONS = 2**15  # tempering seldom reaches the mass with fewer
MOST_EVALUATIONS = 2**18  # more would hardly change the picture
CHAINS_A_CALL = 32  # about so many share the fixed cost of a call of the kernel


class Column(NamedTuple):
    """One variable, or one element of a vector, at each of the points."""

    name: str
    values: Floats
    is_discrete: bool


class Mass(NamedTuple):
    """`note` says how good the points are. If there are no `columns`, it says why."""

    subject: str  # what the points follow, in words
    columns: list[Column]
    dimension: int
    note: str
    warnings: Sequence[WarningFields] = ()


class SizeProgram(IntegrandProgram):
    """For a first output that is complex or changes sign."""

    def followed(self, problem: Problem) -> Expr:
        name, output = next(iter(problem.outputs.items()))
        if name.endswith(".re"):
            return call("sqrt", output**2 + problem.outputs[name.removesuffix(".re") + ".im"] ** 2)
        return call("abs", output)


def shown_columns(variables: Sequence[Variable]) -> list[int]:
    """Each variable takes its turn. A vector gives its ends first, and then elements between them."""
    sizes = [variable.size or 1 for variable in variables]
    starts = np.cumsum([0, *sizes]).tolist()
    turns = [
        [start + k for k in islice(coarse_to_fine(size), MOST_SHOWN)]
        for start, size in zip(starts, sizes, strict=False)
    ]
    return sorted(islice((k for turn in zip_longest(*turns) for k in turn if k is not None), MOST_SHOWN))


def _drawn(subject: Subject, kind: type[IntegrandProgram], evaluations: float) -> tuple[Draws, Floats]:
    program, params = subject.runner(subject.problem.method).program.taking(subject.params)
    draws = integrand_draws(program, POINTS, subject.seed, params, kind, evaluations)
    shown = shown_columns(subject.problem.variables)
    return draws, np.concatenate([block[:, shown] for block in draws.blocks])


def mass_of(subject: Subject, work: float) -> Mass:
    problem, runner = subject.problem, subject.runner(subject.problem.method)
    names = runner.program.columns(subject.params)
    output = subject.quantities[0].removesuffix(".re")
    words = "the integrand" if output == "integral" else f"the integrand of `{output}`"
    each = runner.sample_work(METHODS[CHAIN_METHOD]) + runner.program.plan.box.effort.at(0) / CHAINS_A_CALL
    if work / each < LEAST_EVALUATIONS:
        reason = "There are no marginals, since drawing from this integrand would take too long for a report."
        return Mass(words, [], len(names), f"{reason} `mcdsl sample --from integrand` has no such limit.")
    evaluations = min(work / each, MOST_EVALUATIONS)
    try:
        try:
            draws, points = _drawn(subject, IntegrandProgram, evaluations)
        except Failure as failure:
            if failure.code != "bad-weight":
                raise
            draws, points = _drawn(subject, SizeProgram, evaluations)
            words = f"the absolute value of {words}"
    except (Failure, Error) as refusal:
        reason = refusal.message if isinstance(refusal, Failure) else refusal.diagnostics[0].message
        reason = reason.replace("the weight", "the integrand")
        return Mass(words, [], len(names), f"There are no marginals, since no points were drawn: {reason}.")
    is_discrete = [each.is_discrete for each in problem.variables for _ in range(each.size or 1)]
    shown = zip(shown_columns(problem.variables), points.T, strict=True)
    columns = [Column(names[k], values, is_discrete[k]) for k, values in shown]
    return Mass(words, columns, len(names), f"{draws.note[0].upper()}{draws.note[1:]}.", draws.warnings)
