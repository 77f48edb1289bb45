"""The digests by which a checkpoint recognises a problem, and the code that ran it."""

import hashlib
from functools import cache

from ..model.graph.expr import Expr, walk
from ..model.problem import Problem
from ..runtime.core.generators import DEFAULT_GENERATOR, generator_text
from ..storage.cache import folder_digest
from ..syntax.source import Source
from ..syntax.tokens import statements
from .catalogue import RUNTIME

# What can change without making a checkpoint's work useless. Data are known by their numbers, not their file.
_STATEMENTS_OF_A_RUN = (
    "problem",
    "method",
    "samples",
    "tolerance",
    "seed",
    "sweep",
    "derive",
    "expect",
    "data",
)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def _wording(problem: Problem) -> str:
    """Checkpoints are recognised by this for good, so it must never change for the same text."""
    written = statements(Source(problem.text, problem.file))
    return _digest(
        "\n".join("".join(each) for each in written if each[0].lower() not in _STATEMENTS_OF_A_RUN)
    )


def _fingerprint(problem: Problem) -> str:
    digest, numbers = hashlib.sha256(), dict[Expr, int]()
    limits = [arg for variable in problem.variables for arg in variable.args]
    observed = [each for h in problem.histograms for each in (h.expression, h.low, h.high)]
    roots = [*problem.outputs.values(), problem.cut, *limits, *observed, problem.weight]
    roots += filter(None, [problem.envelope])
    for node in walk(*roots):
        numbers[node] = len(numbers)
        digest.update(repr((node.op, node.value, [numbers[arg] for arg in node.args])).encode())
    shape = [(v.name, v.size, v.kind) for v in problem.variables], [h.bins for h in problem.histograms]
    digest.update(
        repr(([numbers[root] for root in roots], list(problem.outputs), shape, problem.sampler)).encode()
    )
    if problem.generator != DEFAULT_GENERATOR:
        digest.update(generator_text(problem.generator).encode())
    return digest.hexdigest()[:32]


def problem_digests(problem: Problem) -> dict[str, str]:
    """By the names of the plan's fields."""
    return {"fingerprint": _fingerprint(problem), "wording": _wording(problem)}


@cache
def _runtime_digest() -> str:
    return folder_digest(RUNTIME)


def code_digest(generated: object) -> str:
    """Of generated code, by its `repr`, and of the runtime that runs it."""
    return _digest(repr((generated, _runtime_digest())))
