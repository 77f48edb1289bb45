"""The linear congruential generator x -> (a x + c) mod m (Lehmer 1951)."""

import numpy as np

from .basics import Floats


class Congruential:
    def __init__(self, a: int, c: int, m: int, seed: int) -> None:
        self.a, self.c, self.m = a, c, m
        self.x = seed % m or int(c == 0)
        self.mark, self.count = -1, 0
        self.warnings: list[tuple[str, str]] = []

    def uniform(self) -> float:
        self.x = (self.a * self.x + self.c) % self.m
        self.count += 1
        if (self.x == self.mark or self.count > self.m) and not self.warnings:
            self.warnings.append(("short-period", "the generator repeated itself, so the error is too small"))
        if self.count == 64:  # by now it is on its cycle
            self.mark = self.x
        return self.x / self.m

    def random(self, shape: int | tuple[int, ...]) -> Floats:
        """Consecutive numbers make one point, which is a column."""
        return np.array([self.uniform() for _ in range(np.prod(shape))]).reshape(shape, order="F")
