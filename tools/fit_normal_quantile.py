"""Print NORMAL_NUMERATOR and NORMAL_DENOMINATOR for mcdsl/runtime/numerics/normal.py.

The normal quantile is (2u - 1) R(t), with t = sqrt(16 - log(4u(1 - u))) - 4, and R is smooth from the
centre (t = 0) to the least float (t = 23.6). A rational function is fitted to R by linear least squares,
reweighted by the last denominator so that what it minimises is the relative error. This is the iteration of
Sanathanan and Koerner (1963, Transfer function synthesis as a ratio of two complex polynomials).
"""

import mpmath as mp

DEGREE = 18  # enough for the precision of a float
NODES = 100  # a few for each coefficient
REACH = 23.6  # t at the least float
REWEIGHTINGS = 5  # the weights settle within a few
mp.mp.dps = 90  # a fit in plain powers is very ill-conditioned


def ratio(t):
    q = mp.exp(16 - (t + 4) ** 2) / 4
    gap = mp.sqrt(1 - 4 * q)
    tail = 2 * q / (1 + gap)
    return mp.findroot(lambda x: mp.log(mp.ncdf(-x) / tail), mp.sqrt(-2 * mp.log(2 * tail))) / gap


def fit(points, values):
    """Return numerator and denominator, highest power first."""
    denominator = [1]
    for _ in range(REWEIGHTINGS):
        rows, right = [], []
        for t, value in zip(points, values, strict=True):
            weight = 1 / (value * mp.polyval(denominator, t))
            powers = [weight * t**k for k in range(DEGREE, -1, -1)]
            rows.append(powers + [-value * power for power in powers[1:-1]])
            right.append(weight * value)
        solution = list(mp.qr_solve(mp.matrix(rows), mp.matrix(right))[0])
        numerator, denominator = solution[: DEGREE + 1], [*solution[DEGREE + 1 :], 1]
    return numerator, denominator


if __name__ == "__main__":
    points = [4 * (1 + REACH / 4) ** (mp.sin(mp.pi / 2 * (k + 0.5) / NODES) ** 2) - 4 for k in range(NODES)]
    values = [ratio(t) for t in points]
    numerator, denominator = fit(points, values)
    fitted = [mp.polyval(numerator, t) / mp.polyval(denominator, t) for t in points]
    print(f"# relative error {mp.nstr(max(abs(a / b - 1) for a, b in zip(fitted, values, strict=True)), 2)}")
    for name, coefficients in (("NORMAL_NUMERATOR", numerator), ("NORMAL_DENOMINATOR", denominator)):
        print(f"{name} = (")
        for start in range(0, len(coefficients), 4):
            print("    " + " ".join(f"{float(c)!r}," for c in coefficients[start : start + 4]))
        print(")  # fmt: skip")
