"""The generators of random numbers that a problem may choose."""

from typing import NamedTuple

DEFAULT_GENERATOR = "sfc64"
BIT_GENERATORS = {"sfc64": "SFC64", "pcg64": "PCG64", "philox": "Philox", "mt19937": "MT19937"}  # numpy's


class Congruence(NamedTuple):
    """The linear congruential generator x -> (a x + c) mod m, whose uniform numbers are x / m."""

    a: int
    c: int
    m: int


GeneratorChoice = str | Congruence


def generator_text(generator: GeneratorChoice) -> str:
    return generator if isinstance(generator, str) else f"lcg({generator.a}, {generator.c}, {generator.m})"
