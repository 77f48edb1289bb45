"""One result for each point of a grid of parameter values."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping

from ..core.failure import Failure
from ..core.options import Options, checked_options
from ..core.plan import Plan
from ..result import FailedPoint, Result
from .session import FAILURES_OF_A_WHOLE_COMMAND, chosen_seed, kept_open

Integrator = Callable[[Options], Result]

# These fault the request, not one point, so the next point would only repeat them.
FAILURES_OF_A_WHOLE_SWEEP = ("bad-option", "unknown-name", *FAILURES_OF_A_WHOLE_COMMAND)


def sweep_axes(plan: Plan, params: Mapping[str, float] | None) -> dict[str, tuple[float, ...]]:
    """The swept parameters, less those that `params` pins."""
    return {name: values for name, values in plan.sweeps.items() if name not in (params or {})}


def sweep_grid(plan: Plan, params: Mapping[str, float] | None) -> Iterator[dict[str, float]]:
    """`params` at each point. The last `sweep` statement varies fastest."""
    axes = sweep_axes(plan, params)
    for values in itertools.product(*axes.values()):
        yield {**(params or {}), **dict(zip(axes, values, strict=True))}


def point_label(point: Mapping[str, float]) -> str:
    """What starts a message about one point of a sweep."""
    return f"at {', '.join(f'{name} = {value:g}' for name, value in point.items())}: " if point else ""


def was_interrupted(outcome: Result | FailedPoint) -> bool:
    return any(warning.code == "interrupted" for warning in outcome.warnings)


def sweep_outcomes(plan: Plan, integrate: Integrator, options: Options) -> Iterator[Result | FailedPoint]:
    """Every point has the same seed, so that curves are smooth. With nothing to sweep there is one point."""
    options = checked_options(options)
    if not sweep_axes(plan, options.params):
        yield integrate(options)
        return
    with kept_open(options) as opened:
        yield from _swept_points(plan, integrate, opened._replace(seed=chosen_seed(plan, opened)))


def _swept_points(plan: Plan, integrate: Integrator, options: Options) -> Iterator[Result | FailedPoint]:
    for params in sweep_grid(plan, options.params):
        outcome: Result | FailedPoint
        try:
            outcome = integrate(options._replace(params=params))
        except Failure as failure:
            if failure.code in FAILURES_OF_A_WHOLE_SWEEP:
                raise
            outcome = FailedPoint(plan.name, params, vars(failure))
        yield outcome
        if was_interrupted(outcome):
            return


def collect_sweep(outcomes: Iterable[Result | FailedPoint]) -> list[Result | FailedPoint]:
    """The points as a list. Ctrl-C keeps the finished ones; a Python warning tells of each gap."""
    kept: list[Result | FailedPoint] = []
    interrupted = False
    try:
        for outcome in outcomes:
            kept.append(outcome)
            interrupted = was_interrupted(outcome)
    except KeyboardInterrupt:
        if not kept:
            raise
        interrupted = True
    if interrupted:
        warnings.warn(f"the sweep was interrupted after {len(kept)} points", RuntimeWarning, stacklevel=3)
    for outcome in kept:
        if outcome.failure:
            message = f"no result at {outcome.params}: {outcome.failure.message}"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
    return kept
