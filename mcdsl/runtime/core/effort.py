"""Work is counted in additions, never clocked, so that a search stops at the same place on every machine.

A search whose findings shape a strategy is allowed a share of a run of the default size, not of the run
at hand, so that a longer run from a checkpoint finds the same. The exchange rates are our own, from
measurement.
"""

from typing import NamedTuple

STEP_WORK = 1500  # one call of numpy, whatever the size of its arrays
SEARCH_SHARE = 1 / 4  # of the work of a run, for each kind of search
LEAST_SEARCH_WORK = 3e9  # a second or two, which no search of an ordinary formula comes near
WIDE_WORK = 25  # times that of floats, for wide numbers
INTERVAL_WORK = 10  # likewise


class Effort(NamedTuple):
    """Of one formula."""

    steps: int = 1  # calls of numpy
    cost: float = 1.0  # for each point

    def at(self, points: int) -> float:
        return STEP_WORK * self.steps + self.cost * points

    @property
    def worthwhile_points(self) -> int:
        """With fewer in a call, most of the work would be Python's."""
        return int(STEP_WORK * self.steps / self.cost)

    def search_work(self, samples: int) -> float:
        """What a search may take, beside a run of so many evaluations of this formula."""
        return max(LEAST_SEARCH_WORK, SEARCH_SHARE * samples * self.cost)


class Allowance:
    """The work that is left to one search."""

    def __init__(self, work: float) -> None:
        self.left = work
        self.has_refused = False

    def spend(self, work: float) -> None:
        self.left -= work

    def permits_more(self) -> bool:
        """Ask only with more to do, since a refusal marks the search as cut short."""
        self.has_refused |= self.left <= 0
        return not self.has_refused

    def charge(self, work: float) -> None:
        """For a search that can stop anywhere."""
        if not self.permits_more():
            raise SearchCutShort
        self.spend(work)


class SearchCutShort(Exception):
    """Ends a search from inside the formula that it evaluates."""
