"""Write mcdsl/codegen/lattice_vector.txt: one generating vector that is good at every power of two.

This is the fast component-by-component construction of Cools, Kuo and Nuyens (2006, Constructing embedded
lattice rules for multivariate integration), with a score of our own.

Components are chosen one at a time. Each candidate is scored, at each size, by the squared worst-case
error of the rule in two weighted Korobov spaces, relative to the best candidate at that size. Smoothness 2
is what a tent-folded smooth integrand has; smoothness 1 stands for kinks, and still tells candidates apart
where the other is lost in round-off.

The odd residues modulo 2^k are +-5^i, and the kernels are even, so the errors of all candidates at once are
a cyclic correlation in i: one FFT for each size.
"""

from pathlib import Path

import numpy as np

DIMENSIONS = 64
SMALLEST, LARGEST = 5, 22  # sizes, as powers of two
BITS = 40  # of each component, so the sequence has 2^40 points
ROUND_OFF = 1e-17  # squared errors that differ by less cannot be told apart
FIRST_WEIGHT = 0.03  # small, so that projections on few coordinates count most
HALF_WEIGHT_COORDINATE = 12  # the weights fall as an inverse square from about here
TARGET = Path(__file__).resolve().parent.parent / "mcdsl" / "codegen" / "lattice_vector.txt"


def rough_kernel(x):
    """The sum of exp(2 pi i h x) / h^2 over h other than 0."""
    return 2 * np.pi**2 * (x * x - x + 1 / 6)


def smooth_kernel(x):
    """The same over h^4."""
    return 2 * np.pi**4 / 3 * (1 / 30 - (x * (1 - x)) ** 2)


def weight(coordinate):
    return FIRST_WEIGHT / (1 + (coordinate / HALF_WEIGHT_COORDINATE) ** 2)


class Space:
    """The rule so far in one space. Level k holds the points +-5^i / 2^k; level 0 and 1 hold 0 and 1/2."""

    def __init__(self, kernel, residues):
        self.kernels = [kernel(residues[: max(1, 2**k // 4)] % 2**k / 2**k) for k in range(LARGEST + 1)]
        self.spectra = [np.fft.rfft(values) for values in self.kernels]
        self.excess = [np.zeros(len(values)) for values in self.kernels]  # the product of kernels, less 1

    def errors(self, weight):
        """For each size, what every candidate would add to the squared error."""
        total = np.zeros(1)
        for k, (excess, spectrum) in enumerate(zip(self.excess, self.spectra, strict=True)):
            if k > 2:
                level = np.fft.irfft(np.conj(np.fft.rfft(excess)) * spectrum, len(excess))
            else:
                level = excess * self.kernels[k]
            signs = 2 if k > 1 else 1
            total = np.tile(total, len(level) // len(total)) + signs * level
            if k >= SMALLEST:
                yield weight * total / 2**k

    def add(self, exponent, weight):
        for excess, values in zip(self.excess, self.kernels, strict=True):
            excess += weight * np.roll(values, -exponent) * (1 + excess)


def construct(dimensions):
    residues = np.ones(1, np.int64)
    while len(residues) < 2**LARGEST // 4:
        residues = np.append(residues, residues * pow(5, len(residues), 2**LARGEST) % 2**LARGEST)
    spaces = {1: Space(rough_kernel, residues), 2: Space(smooth_kernel, residues)}
    vector, exponent = [], 0
    for coordinate in range(dimensions):
        if coordinate:
            penalty = np.zeros(len(residues))
            for smoothness, space in spaces.items():
                for errors in space.errors(weight(coordinate)):
                    ratio = 1 + (errors - errors.min()) / (max(errors.min(), 0) + ROUND_OFF)
                    penalty.reshape(-1, len(ratio))[:] += ratio ** (2 / smoothness)
            exponent = int(penalty.argmin())
        for space in spaces.values():
            space.add(exponent, weight(coordinate))
        vector.append(int(residues[exponent]))
    return vector


if __name__ == "__main__":
    # Random higher bits give a typical lattice at the sizes beyond the search.
    high = [0, *(np.random.PCG64(0).random_raw(DIMENSIONS - 1) >> 64 - BITS + LARGEST).tolist()]
    rows = [f"{low | top << LARGEST:x}" for low, top in zip(construct(DIMENSIONS), high, strict=True)]
    header = (
        "# The generating vector of the lattice, in hexadecimal. Written by tools/build_lattice_vector.py."
    )
    TARGET.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8", newline="\n")
