"""Print mcdsl/runtime/native/elementary_coefficients.py.

Each function is expanded in Chebyshev polynomials, and the series is cut where the rest is within a
tolerance. That is close to the minimax fit (Trefethen 2013, Approximation theory and approximation practice).
"""

import mpmath as mp

mp.mp.dps = 60  # the fitted quotients cancel near 0, and so does the change to plain powers
NODES = 48  # more than any fit has terms; even, so that none is at the middle
EPS = mp.mpf(2) ** -53
MARGIN = mp.mpf("1.0001")  # round-off lets a reduced argument stray a little


def fit(function, low, high, tolerance, origin=0):
    """Coefficients in powers of x - origin, lowest first."""
    middle, radius = (mp.mpf(high) + low) / 2, (mp.mpf(high) - low) / 2
    angles = [mp.pi * (k + 0.5) / NODES for k in range(NODES)]
    values = [function(middle + radius * mp.cos(angle)) for angle in angles]
    series = [2 * mp.fdot(values, [mp.cos(n * angle) for angle in angles]) / NODES for n in range(NODES)]
    series[0] /= 2
    terms = next(n for n in range(NODES - 4) if mp.fsum(series[n:], absolute=True) < tolerance)
    shift, stretch = (origin - middle) / radius, 1 / radius
    total, previous, current = [0] * terms, [0] * terms, [1] + [0] * (terms - 1)
    for n, weight in enumerate(series[:terms]):
        total = [a + weight * b for a, b in zip(total, current, strict=True)]
        times_x = [shift * a + stretch * b for a, b in zip(current, [0, *current], strict=False)]
        following = [(2 if n else 1) * a - b for a, b in zip(times_x, previous, strict=True)]
        previous, current = current, following
    return total


def pieces(value, *widths):
    """Positive floats of so many bits each, which add up to the value."""
    found = []
    for width in widths:
        mantissa, exponent = mp.frexp(value - sum(found))
        found.append(mp.ldexp(mp.floor(mp.ldexp(mantissa, width)), exponent - width))
    return found


def of_square(function):
    return lambda square: function(mp.sqrt(square))


def quantile(log_product):
    """The size of the normal quantile, given log(4uv)."""
    tail = mp.exp(log_product) / (2 * (1 + mp.sqrt(-mp.expm1(log_product))))
    return mp.findroot(lambda x: mp.log(mp.ncdf(-x) / tail), mp.sqrt(-2 * mp.log(2 * tail)))


def quantile_ratio(log_product):
    return quantile(log_product) / mp.sqrt(-mp.expm1(log_product))


def tail_excess(y):
    return quantile(-(y**-4)) * y**2 - 1


def loggamma_excess(t):
    x = 2 * (1 + t) / (1 - t)
    return mp.loggamma(x) / ((x - 1) * t) - 2


def stirling_rest(inverse):
    x = 1 / inverse
    return (mp.loggamma(x) - (x - 0.5) * (mp.log(x) - 1) - (mp.log(2 * mp.pi) - 1) / 2) * x


def erfc_excess(t):
    x = 4 * t / (1 - t)
    return ((1 + 2 * x) * mp.exp(x * x) * mp.erfc(x) - 1) / t


def exponential_tables():
    r = MARGIN * mp.ln2 / 2
    s = MARGIN * (mp.sqrt(2) - 1) / (mp.sqrt(2) + 1)
    yield "LN2_PIECES", "log 2; multiples of the first piece are exact", pieces(mp.ln2, 42, 53)
    yield "EXP", "(exp(r) - 1 - r) / r^2", fit(lambda x: (mp.expm1(x) - x) / x**2, -r, r, 2 * EPS)
    yield "EXPM1", "The same, more closely", fit(lambda x: (mp.expm1(x) - x) / x**2, -r, r, EPS / 4)
    series = of_square(lambda x: 2 * (mp.atanh(x) - x) / x**3)
    yield "LOG", "2 (atanh(s) - s) / s^3, in s^2", fit(series, 0, s**2, 8 * EPS)
    series = of_square(lambda t: (2 * mp.atanh(t / 2) - t - t**3 / 12) / t**5)
    yield "LOG_PRECISE", "(2 atanh(t/2) - t - t^3/12) / t^5, in t^2", fit(series, 0, 4 * s**2, EPS / 50)
    yield "CBRT", "cbrt(m) to half precision, in m - 1", fit(mp.cbrt, mp.sqrt(0.5), mp.sqrt(2), 2e-9, 1)


def trigonometric_tables():
    reach = (MARGIN * mp.pi / 4) ** 2
    yield "HALF_PI_PIECES", "pi/2", pieces(mp.pi / 2, 53, 53, 53)
    yield "HALF_PI_SHORT_PIECES", "pi/2, with room for exact multiples", pieces(mp.pi / 2, 30, 30, 30, 53)
    for name, meaning, function, high, tolerance in (
        ("SIN", "(sin(r) - r) / r^3", lambda r: (mp.sin(r) - r) / r**3, reach, EPS / 4),
        ("COS", "(cos(r) - 1) / r^2", lambda r: (mp.cos(r) - 1) / r**2, reach, EPS / 4),
        ("TAN", "(r cot(r) - 1) / r^2", lambda r: (r * mp.cot(r) - 1) / r**2, reach, EPS / 4),
        ("ATAN", "(atan(r) - r) / r^3", lambda r: (mp.atan(r) - r) / r**3, 1, EPS / 4),
        ("ASIN", "(asin(r) - r) / r^3", lambda r: (mp.asin(r) - r) / r**3, 0.25, EPS / 2),
    ):
        yield name, f"{meaning}, in r^2", fit(of_square(function), 0, high, tolerance)


def about(name, meaning, function, low, high, tolerance, origin):
    yield name, f"{meaning}, about the origin", fit(function, low, high, tolerance, origin)
    yield f"{name}_ORIGIN", None, origin


def statistical_tables():
    yield "ERF", "erf(x) / x - 1, in x^2", fit(of_square(lambda x: mp.erf(x) / x - 1), 0, 1, EPS / 4)
    meaning = "((1 + 2x) exp(x^2) erfc(x) - 1) / t, in t = x / (x + 4)"
    yield from about("ERFC", meaning, erfc_excess, 0, 27.3 / 31.3, EPS / 4, 0.5)
    edge = 9 * mp.ln2
    meaning = "The normal quantile over u - v, in log(4uv)"
    yield from about("QUANTILE", meaning, quantile_ratio, -edge, 0, EPS / 2, -2.5)
    meaning = "The normal quantile over sqrt(w), less 1, where w = -log(4uv), in w^(-1/4)"
    yield from about("QUANTILE_TAIL", meaning, tail_excess, 36**-0.25, edge**-0.25, EPS / 2, 0.53125)
    yield from about("QUANTILE_FAR", meaning, tail_excess, 745**-0.25, 36**-0.25, EPS / 2, 0.3125)
    meaning = "loggamma(x) / ((x - 1) t) - 2, in t = (x - 2) / (x + 2)"
    yield "LOGGAMMA", meaning, fit(loggamma_excess, -0.6, 6.5 / 10.5, EPS / 4)
    meaning = "x times the rest of Stirling's series for loggamma(x), in 1 / x^2"
    yield "STIRLING", meaning, fit(of_square(stirling_rest), 0, 8.5**-2, 8 * EPS)


def module_text():
    lines = [
        '"""Polynomials, lowest power first, and split constants. Written by tools/fit_elementary.py."""',
        "",
    ]
    for name, meaning, values in (*exponential_tables(), *trigonometric_tables(), *statistical_tables()):
        if meaning is None:
            lines.append(f"VEC_{name} = {values!r}")
            continue
        lines += [f"# {meaning}.", f"VEC_{name} = ("]
        for start in range(0, len(values), 4):
            lines.append("    " + " ".join(f"{float(c)!r}," for c in values[start : start + 4]))
        lines.append(")  # fmt: skip")
    return "\n".join(lines)


if __name__ == "__main__":
    print(module_text())
