"""The first output, split into bins. Errors come from the spread between independent groups of points."""

import numpy as np

from .basics import Floats, require


class Histogram:
    """Successive runs of `run` points go to each of the `groups` in turn."""

    def __init__(self, name: str, ends: tuple[float, float], bins: int, groups: int, run: int) -> None:
        require(-np.inf < ends[0] < ends[1] < np.inf, "bad-parameter", f"`{name}` needs an ascending range")
        self.name = name
        self.edges = np.linspace(*ends, bins + 1)
        self.run = run
        self.seen = 0
        self.sums = np.zeros((groups, bins + 2))  # with a slot below the bins, and one above
        self.denominators = np.zeros(groups)
        self.hits, self.sizes = np.zeros((2, bins + 2))

    def add(self, observed: Floats, values: Floats, denominators: Floats | float = 1.0) -> None:
        require(not np.isnan(observed).any(), "not-a-number", f"`{self.name}` is not a number at some point")
        slots = np.searchsorted(self.edges, observed, side="right")
        slots[observed == self.edges[-1]] -= 1  # the last bin is closed
        groups = (self.seen + np.arange(len(values))) // self.run % len(self.sums)
        np.add.at(self.sums, (groups, slots), values)
        np.add.at(self.denominators, groups, denominators)
        np.add.at(self.hits, slots[values != 0], 1)
        np.add.at(self.sizes, slots, abs(values))
        self.seen += len(values)

    def values_and_errors(self) -> tuple[Floats, Floats]:
        total = self.denominators.sum()
        values = self.sums.sum(axis=0) / total
        residuals = self.sums - np.outer(self.denominators, values)
        spread = np.hypot.reduce(residuals, axis=0) / np.sqrt(1 - 1 / len(self.sums))
        # A bin's edges are jumps, so its error is at least what one point is worth.
        typical = self.sizes.sum() / max(self.hits.sum(), 1)
        worth = np.where(self.hits > 0, self.sizes / np.maximum(self.hits, 1), typical)
        return values, np.hypot(spread, worth) / abs(total)

    def fields(self) -> dict[str, object]:
        values, errors = (each.tolist() for each in self.values_and_errors())
        return {
            "edges": self.edges.tolist(),
            "values": values[1:-1],
            "errors": errors[1:-1],
            "below": {"value": values[0], "error": errors[0]},
            "above": {"value": values[-1], "error": errors[-1]},
        }

    def __str__(self) -> str:
        edges = [-np.inf, *self.edges, np.inf]
        bins = zip(edges[:-1], edges[1:], *self.values_and_errors(), strict=True)
        lines = [
            f"{low:10.4g} to {high:<10.4g} {value:.6g} +/- {error:.2g}" for low, high, value, error in bins
        ]
        return "\n".join([f"histogram {self.name}", *lines])
