"""What every method provides, so that threads, checkpoints and clusters serve them all alike.

A method *trains*, which freezes a *strategy* that can be stored as JSON. From the strategy and a seed, any
machine builds the same *measurement*. A measurement *starts*, *advances* chunk by chunk, and *finishes*.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol, runtime_checkable

from ..core.goal import Goal
from ..core.tally import Tally
from ..errors.consistency import EarlierEstimate
from ..errors.estimates import Estimates
from ..evaluation.setting import Setting
from ..numerics.arrays import Floats
from ..result import ChainFields, HistogramFields, WarningFields

StoredStrategy = Mapping[str, Any]  # JSON, which only the method that wrote it reads
# What one chunk hands to the next, such as where each Markov chain stands. Independent points hand over
# nothing, and only then are chunks worked on side by side.
Carried = Mapping[str, Floats]


class Chunk(NamedTuple):
    """Points `start` to `stop` of every replicate."""

    start: int
    stop: int


class Advance(NamedTuple):
    tally: Tally  # of one chunk
    carried: Carried


class Layout(NamedTuple):
    replicates: int  # 1 for independent points
    period: int  # a replicate is unbiased after any multiple of this many points
    evaluations: int  # of the integrand, for one more point in every replicate
    knows_spread: bool = False  # from earlier points, so that a run need not wait for its rare ones


class Findings(NamedTuple):
    """All that a measurement has to say at the end."""

    estimates: Estimates
    histograms: Mapping[str, HistogramFields]
    warnings: Sequence[WarningFields]
    strategy: str  # in words
    samplers: Mapping[str, str]  # how each weighted variable was drawn
    chains: ChainFields | None = None
    backend: str = "numpy"


class Measurement(Protocol):
    """It never changes. Its randomness depends only on the seed, the chunk's start, and `Carried`."""

    @property
    def description(self) -> str: ...

    @property
    def layout(self) -> Layout: ...

    def start(self) -> Carried: ...

    def chunk_end(self, start: int, target: int) -> int: ...

    def advance(self, carried: Carried, chunk: Chunk) -> Advance: ...

    def estimates(self, tally: Tally) -> Estimates:
        """Of the outputs, from the merged tally of the chunks so far."""

    def cautious_errors(self, tally: Tally, found: Estimates) -> Floats:
        """Errors that are hardly ever too small, even early in the run."""

    def error_floors(self, found: Estimates) -> Floats:
        """The part of each error that another run would share, and pooling would not reduce."""

    def finish(self, tally: Tally) -> Findings: ...


@runtime_checkable
class Diagnosing(Protocol):
    """A measurement that has more to say from what it carries, such as whether its chains have mixed."""

    def diagnosed(self, findings: Findings, tally: Tally, carried: Carried) -> Findings: ...


class Strategy(Protocol):
    def stored(self) -> StoredStrategy: ...

    def measurement(self, setting: Setting, seed: int) -> Measurement: ...


class PilotRound(NamedTuple):
    points: int  # at most, for each candidate
    ranking: Sequence[tuple[str, float]]  # each candidate's description and forecast error, the winner first


class TrainingReport(NamedTuple):
    spent: int = 0  # evaluations; they count towards `samples`, but stay out of the estimate
    pilots: Sequence[EarlierEstimate] = ()  # which the result should not fall short of
    rounds: Sequence[PilotRound] = ()  # for `explain`
    chart: int = 0  # the index of the one that was chosen, where there is a choice
    dropped: Sequence[tuple[int, str]] = ()  # the index of each chart that was at fault, and why
    planned: int = 0  # the samples for which the rounds forecast their errors
    notes: Sequence[str] = ()  # for `explain`


class Training(NamedTuple):
    strategy: Strategy
    report: TrainingReport = TrainingReport()


class Method(Protocol):
    def train(self, setting: Setting, seed: int, goal: Goal) -> Training: ...

    def restored(self, stored: StoredStrategy) -> Strategy: ...
