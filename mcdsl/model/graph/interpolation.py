"""Interpolation in a table, as look-ups in its cell. What follows from the table alone does not vary."""

from weakref import WeakKeyDictionary

from .expr import Expr, call, const, entries_of, lookup, stack, take, whole

MOST_VARYING_KNOTS = 64  # of a spline whose gradient by its values is wanted, since each takes a formula


# The call that each interpolation was built from, which is how a reader wants it shown.
WRITTEN_CALLS: WeakKeyDictionary[Expr, tuple[str, tuple[Expr, ...]]] = WeakKeyDictionary()


def cell(knots: Expr, x: Expr) -> Expr:
    """Counted from 1, and NaN outside the knots. They must rise, and may depend on no variable."""
    return whole("cell", (knots, x), (), x.size)


def _starts(v: Expr) -> Expr:
    return take(v, range(v.size - 1))


def _ends(v: Expr) -> Expr:
    return take(v, range(1, v.size))


def steps_of(v: Expr) -> Expr:
    return _ends(v) - _starts(v)


def _share(x: Expr, xs: Expr) -> Expr:
    """Of the way across its cell."""
    k = cell(xs, x)
    return (x - lookup(xs, k)) / lookup(steps_of(xs), k)


def _between(start: Expr, end: Expr, share: Expr) -> Expr:
    """Exact at both ends, however unequal they are."""
    return (1 - share) * start + share * end


def linear(x: Expr, xs: Expr, ys: Expr) -> Expr:
    k = cell(xs, x)
    return _between(lookup(ys, k), lookup(_ends(ys), k), _share(x, xs))


def power_law(x: Expr, xs: Expr, ys: Expr) -> Expr:
    k = cell(xs, x)
    powers = steps_of(call("log", ys)) / call("log", _ends(xs) / _starts(xs))
    return lookup(ys, k) * call("exp", lookup(powers, k) * call("log", x / lookup(xs, k)))


def cubic_spline(x: Expr, xs: Expr, ys: Expr) -> Expr:
    """Each cell's Hermite cubic, by Horner's rule in the share of the way across it."""
    slopes = whole("spline_slopes", (xs, ys), (), xs.size)
    rise, first, last = steps_of(ys), _starts(slopes) * steps_of(xs), _ends(slopes) * steps_of(xs)
    k, share = cell(xs, x), _share(x, xs)
    value = lookup(first + last - 2 * rise, k)
    for coefficients in (3 * rise - 2 * first - last, first, ys):
        value = value * share + lookup(coefficients, k)
    return value


def slopes_by_value(xs: Expr) -> Expr:
    """A matrix, row after row. Row k has the spline's slopes when value k is 1 and the others are 0."""
    units = (const([float(j == k) for j in range(xs.size)]) for k in range(xs.size))
    return stack(whole("spline_slopes", (xs, unit), (), xs.size) for unit in units)


def bilinear(x: Expr, y: Expr, xs: Expr, ys: Expr, grid: Expr) -> Expr:
    entries = entries_of(grid)
    corner = (cell(xs, x) - 1) * ys.size + cell(ys, y)
    near, far = (
        _between(lookup(entries, corner + row), lookup(entries, corner + (row + 1)), _share(y, ys))
        for row in (0, ys.size)
    )
    return _between(near, far, _share(x, xs))
