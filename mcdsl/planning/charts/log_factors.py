"""The factors of an integrand, as the terms of its logarithm."""

from collections import Counter
from functools import reduce
from operator import and_

from ...model.graph.expr import Expr, walk
from ..algebra.local_terms import spread_terms
from ..forms.form import Form
from .mode_charts import log_size, may_be_peaked


def log_terms(root: Expr) -> list[Expr]:
    """Those that have variables. A vector stands for the sum of its elements."""
    return spread_terms(log_size(root))


def shared_log_terms(form: Form) -> tuple[list[Expr], list[Expr]]:
    """Those that every output has, with the Jacobian's, and the others."""
    own = form.outputs[: len(form.outputs) - form.auxiliary]  # a derivative has its mass where its output has
    counts = [Counter(log_terms(output)) for output in own]
    common = reduce(and_, counts)
    others = [term for each in counts for term in each - common]
    return [*common.elements(), *log_terms(form.jacobian)], others


def is_slow(term: Expr) -> bool:
    """Whether it is the logarithm of something with no peak."""
    inner = term.args[-1] if term.op == "mul" and not term.args[0].variables else term
    return inner.op == "log" and not any(map(may_be_peaked, walk(inner)))
