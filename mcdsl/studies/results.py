"""The problem run as it is written, but within a limit of work unless the number of samples was asked for."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

from ..runtime.core.failure import Failure
from ..runtime.core.goal import DEFAULT_CAP, DEFAULT_SAMPLES
from ..runtime.core.options import Options
from ..runtime.interface.sweeps import was_interrupted
from ..runtime.result import FailedPoint, Result
from .subject import Subject

MOST_CURVES = 8  # one for each colour
MOST_POINTS = 200  # of a sweep; a plot has no room for more
FEWEST_POINTS = 12  # likewise; fewer make no curve
PLANNED_POINTS = 64  # a longer sweep shares its work as if it had this many, so that each point is useful
PREPARATION_RUNS = 4  # the checks at new parameter values cost about as much as so many short runs


class Sweep(NamedTuple):
    """`outcomes` are in the order of the grid, which has `size` points in all."""

    axis: str
    outcomes: list[Result | FailedPoint]
    size: int

    @property
    def results(self) -> list[Result]:
        return [each for each in self.outcomes if not isinstance(each, FailedPoint)]


class Results:
    def __init__(self, subject: Subject, samples: int | None) -> None:
        self.subject, self.asked = subject, samples
        self.program = subject.program(subject.problem.method)
        self.runner = subject.runner(subject.problem.method)
        plan = self.program.plan
        self.has_tolerance = bool(plan.tolerance or plan.absolute_tolerance)
        self.written = plan.samples or (DEFAULT_CAP if self.has_tolerance else DEFAULT_SAMPLES)

    def _run(self, samples: int, params: dict[str, float]) -> Result:
        result = self.program.integrate(Options(samples, self.subject.seed, None, params))
        if was_interrupted(result):
            raise KeyboardInterrupt
        return result

    def samples_within(self, work: float) -> int:
        return self.asked or self.runner.affordable(work, self.written)

    def single(self, samples: int) -> Result:
        with self.program.placing_failures():
            return self._run(samples, self.subject.params)

    def sweep(self, work: float) -> Sweep:
        """Plotted along its longest axis. If not all points are affordable, they are evenly thinned."""
        sweeps = self.subject.sweeps
        axis = max(reversed(list(sweeps)), key=lambda name: len(sweeps[name]))
        size = math.prod(map(len, sweeps.values()))
        samples = self.samples_within(work / 2 / min(size, PLANNED_POINTS))
        curves = list(itertools.product(*(sweeps[name] for name in sweeps if name != axis)))
        others, xs = [name for name in sweeps if name != axis], sweeps[axis]
        chosen = list(itertools.islice(coarse_to_fine(len(curves)), MOST_CURVES))
        each = self.runner.work_of(samples) + PREPARATION_RUNS * self.runner.work_of(0)
        most = None if self.asked else min(MOST_POINTS, max(FEWEST_POINTS, int(work / each)))
        found: dict[tuple[int, int], Result | FailedPoint] = {}
        for k, curve in itertools.islice(itertools.product(coarse_to_fine(len(xs)), chosen), most):
            params = {**self.subject.params, **dict(zip(others, curves[curve], strict=True)), axis: xs[k]}
            try:
                found[curve, k] = self._run(samples, params)
            except Failure as failure:
                found[curve, k] = FailedPoint(self.subject.name, params, vars(failure))
        return Sweep(axis, [found[key] for key in sorted(found)], size)


def coarse_to_fine(count: int) -> Iterator[int]:
    """Every index once: the two ends, then the middles of the gaps."""
    yield from sorted({0, count - 1})
    gaps = [(0, count - 1)]
    for low, high in gaps:
        if high - low > 1:
            yield (middle := (low + high) // 2)
            gaps += [(low, middle), (middle, high)]
