"""Whether one result meets one `expect` statement."""

import math
from collections.abc import Sequence

from ..model.graph.expr import Expr
from ..model.graph.numeric import evaluate
from ..model.problem import Expectation
from ..runtime.numerics.student import student_width
from ..runtime.result import Estimate, Result

FOUR_SIGMA = math.erf(4 / math.sqrt(2))
ROUND_OFF = 1e-13

Complaint = tuple[str, str]  # a code and a message


def complaint(
    expectation: Expectation, everything: Sequence[Expectation], result: Result
) -> Complaint | None:
    """Warnings and failures are judged elsewhere, since in a sweep they may come at any point."""
    if expectation.kind == "value":
        return _value_complaint(expectation, everything, result)
    if expectation.kind == "error":
        name, estimate = _output(expectation, result)
        limit = _number(expectation.value, result)
        if not estimate.error <= limit:
            return "too-noisy", f"the standard error of {name} is {estimate.error:.3g}, over {limit:g}"
    if expectation.kind == "sampler" and set(result.samplers.values()) != {expectation.word}:
        used = ", ".join(f"{name} was drawn by {sampler}" for name, sampler in result.samplers.items())
        return "wrong-sampler", f"expected {expectation.word}, but {used or 'no variable was weighted'}"
    return None


def _output(expectation: Expectation, result: Result) -> tuple[str, Estimate]:
    name = expectation.output or next(iter(result.outputs))
    return name, result.outputs[name]


def _number(expression: Expr | None, result: Result) -> float:
    return 0.0 if expression is None else float(evaluate(expression, result.params))


def _value_complaint(
    expectation: Expectation, everything: Sequence[Expectation], result: Result
) -> Complaint | None:
    name, estimate = _output(expectation, result)
    expected, slack = _number(expectation.value, result), abs(_number(expectation.slack, result))
    if not math.isfinite(expected + slack):
        return "wrong-value", f"the expected value of {name} is not a finite number"
    freedom = result.degrees_of_freedom
    width = 4.0 if freedom is None else max(4.0, student_width(FOUR_SIGMA, freedom))
    miss, bar = abs(estimate.value - expected), width * estimate.error
    # The two parts of a complex value are one statement, and its modulus sets the scale for both.
    parts = (other for other in everything if other.kind == "value" and other.span == expectation.span)
    scale = math.hypot(*(_number(part.value, result) for part in parts))
    if not miss <= bar + ROUND_OFF * scale + slack:
        distance = f", {miss / estimate.error:.3g} standard errors away" if estimate.error > 0 else ""
        return "wrong-value", f"{name} is {estimate}, but {expected:.15g} was expected{distance}"
    if bar < scale:
        return None
    if scale > 1e-6 * bar:  # anything less is a zero, perhaps with round-off, as sin(pi) is
        return (
            "inconclusive",
            f"{name} is {estimate}, too rough to tell {expected:.6g} from zero or its double",
        )
    if any(other.kind == "error" and other.output in ("", name) for other in everything):
        return None
    return (
        "inconclusive",
        "any wide error bar agrees with 0, so this needs an `expect error <= ...` beside it",
    )
