"""Numbers that cannot overflow and that know their own round-off.

Generated formulas run on these unchanged. They settle the few points where floats gave inf or NaN, and
let the survey follow an integrand deep into its corners.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .special import join_rows

EPSILON = 2.0**-52
LOG_2 = 0.6931471805599453


def _shifted(mantissa: Any, exponent: Any) -> Any:
    if np.iscomplexobj(mantissa):
        return _shifted(mantissa.real, exponent) + 1j * _shifted(mantissa.imag, exponent)
    return np.ldexp(mantissa, np.fmin(np.fmax(exponent, -4000), 4000).astype(np.int32))


class Wide(np.lib.mixins.NDArrayOperatorsMixin):
    """(mantissa ± noise) * 2^exponent. `invalid` marks what came from outside a function's domain.

    A NaN that is not `invalid` is a 0/0 or the like, which rounding onto a singular point can cause.
    """

    def __init__(self, mantissa: Any, exponent: Any = 0.0, noise: Any = 0.0, invalid: Any = False) -> None:
        size = np.abs(mantissa)
        noise = np.fmin(noise, 1e300) + 0.5 * EPSILON * size
        lead = np.where(size > 0, size, noise)
        shift = np.frexp(lead)[1]
        self.mantissa = (
            _shifted(mantissa * 1.0, -shift) if np.iscomplexobj(mantissa) else np.ldexp(mantissa, -shift)
        )
        self.noise = np.fmin(np.ldexp(noise, -shift), 1e300)
        self.exponent = np.where(lead == 0, -1e300, np.fmin(np.fmax(exponent + shift, -1e299), 1e299))
        self.invalid = invalid | np.zeros(np.shape(lead), bool)

    @staticmethod
    def of(value: Any) -> "Wide":
        return value if isinstance(value, Wide) else Wide(np.multiply(value, 1.0))

    def parts(self) -> tuple[Any, ...]:
        return self.mantissa, self.exponent, self.noise, self.invalid

    @staticmethod
    def from_parts(parts: Any) -> "Wide":
        made = Wide.__new__(Wide)
        made.mantissa, made.exponent, made.noise, made.invalid = parts
        return made

    def floats(self) -> Any:
        return np.where(self.invalid, np.nan, _shifted(self.mantissa, self.exponent))

    def sure_floats(self) -> Any:
        """With 0 where no digit is left. The survey counts the mass of such places as lost."""
        floats = self.floats()
        return np.where(np.isfinite(floats) & (self.noise > abs(self.mantissa) / 4), 0.0, floats)

    def spread(self) -> Any:
        """The round-off, as floats."""
        return _shifted(self.noise, self.exponent)

    def log2_size(self) -> Any:
        return np.log2(np.abs(self.mantissa)) + self.exponent

    def __getitem__(self, index: Any) -> "Wide":
        return Wide.from_parts(part[index] for part in self.parts())

    def __len__(self) -> int:
        return len(self.mantissa)

    @property
    def real(self) -> "Wide":
        return Wide(self.mantissa.real, *self.parts()[1:])

    @property
    def imag(self) -> "Wide":
        return Wide(self.mantissa.imag, *self.parts()[1:])

    def joined(self, rows: Sequence[Any]) -> "Wide":
        columns = zip(*(Wide.of(row).parts() for row in rows), strict=True)
        return Wide.from_parts([join_rows(*column) for column in columns])

    def through(self, function: Callable[[Any], Any]) -> "Wide":
        return _through_floats(function, [self])

    def through_quantile(self, function: Callable[..., Any], v: Any, *shapes: Any) -> "Wide":
        return Wide.of(function(*(Wide.of(a).floats() for a in (self, v, *shapes))))

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return _wide_where(*map(Wide.of, args)) if function is np.where else NotImplemented

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **ignored: Any) -> Any:
        if ufunc is np.matmul:
            return _wide_linear(lambda rows: inputs[0] @ rows, lambda rows: abs(inputs[0]) @ rows, inputs[1])
        args = [Wide.of(value) for value in inputs]
        if method != "__call__":
            return _along_rows(ufunc, method, args[0])
        if ufunc.__name__ == "airy":
            return [_wide_airy(ufunc, args[0], 0), None, _wide_airy(ufunc, args[0], 2), None]
        rule = _WIDE_RULES.get(ufunc.__name__)
        return rule(ufunc, *args) if rule else _through_floats(ufunc, args)


def _wide_where(test: Wide, a: Wide, b: Wide) -> Wide:
    taken = test.mantissa != 0
    *number, invalid = (np.where(taken, x, y) for x, y in zip(a.parts(), b.parts(), strict=True))
    return Wide.from_parts([*number, invalid | test.invalid])


def _truth(holds: Any, invalid: Any) -> Wide:
    return Wide(holds * 1.0, invalid=invalid)


def _wide_sum(ufunc: Any, a: Wide, b: Wide) -> Wide:
    top = np.maximum(a.exponent, b.exponent)
    left, right = np.exp2(a.exponent - top), np.exp2(b.exponent - top)
    mantissa = ufunc(a.mantissa * left, b.mantissa * right)
    return Wide(mantissa, top, a.noise * left + b.noise * right, a.invalid | b.invalid)


def _wide_product(_: Any, a: Wide, b: Wide) -> Wide:
    noise = a.noise * (abs(b.mantissa) + b.noise) + b.noise * abs(a.mantissa)
    return Wide(a.mantissa * b.mantissa, a.exponent + b.exponent, noise, a.invalid | b.invalid)


def _wide_quotient(_: Any, a: Wide, b: Wide) -> Wide:
    mantissa = a.mantissa / b.mantissa
    noise = (a.noise + b.noise * abs(mantissa)) / abs(b.mantissa)
    return Wide(mantissa, a.exponent - b.exponent, noise, a.invalid | b.invalid)


def _wide_exp(_: Any, a: Wide) -> Wide:
    x = _shifted(a.mantissa, np.minimum(a.exponent, 990))
    whole = np.where(abs(x.real) < 700, 0.0, np.floor(x.real / LOG_2))
    mantissa = np.exp(np.where(abs(whole) < 2.0**50, x - whole * LOG_2, 0.0))
    return Wide(mantissa, whole, abs(mantissa) * a.spread(), a.invalid)


def _below_zero(a: Wide) -> Any:
    """Real and negative, by more than round-off."""
    return np.isrealobj(a.mantissa) & (a.mantissa.real < -4 * a.noise)


def _wide_log(_: Any, a: Wide) -> Wide:
    value = np.where(abs(a.exponent) < 1000, np.log(a.floats()), np.log(a.mantissa) + a.exponent * LOG_2)
    return Wide(value, 0.0, a.noise / abs(a.mantissa), a.invalid | _below_zero(a))


def _wide_power(_: Any, a: Wide, b: Wide) -> Wide:
    k = b.floats()
    if np.iscomplexobj(a.mantissa) or np.iscomplexobj(k):
        return _wide_exp(None, b * _wide_log(None, a * (1 + 0j)))
    fractional, size = k % 1 != 0, abs(a.mantissa)
    # A base that is zero, or negative by rounding alone, is as large as its noise for all we know.
    vanishes = (size == 0) | (fractional & (a.mantissa < 0))
    inner, outer = k * np.log2(np.where(vanishes, a.noise, size)), k * a.exponent
    inner = np.where(k == 0, 0.0, np.clip(inner, -1e200, 1e200))
    magnitude = np.exp2(inner % 1 + outer % 1)
    sign = np.where((a.mantissa < 0) & (k % 2 == 1), -1.0, 1.0)
    mantissa = np.where(vanishes, 0.0**k, sign * magnitude)
    relative = np.where(vanishes, a.noise > 0, abs(k) * a.noise / size)
    invalid = a.invalid | b.invalid | (fractional & _below_zero(a))
    return Wide(mantissa, np.floor(inner) + np.floor(outer), magnitude * relative, invalid)


def _wide_comparison(ufunc: Any, a: Wide, b: Wide) -> Wide:
    gap = np.where(a.mantissa * 0 + b.mantissa * 0 == 0, (a - b).mantissa, 0.0)
    infinite = np.isinf(a.mantissa) | np.isinf(b.mantissa)
    return _truth(np.where(infinite, ufunc(a.mantissa, b.mantissa), ufunc(gap, 0)), a.invalid | b.invalid)


def _wide_logic(ufunc: Any, a: Wide, b: Wide) -> Wide:
    decisive = ufunc is np.logical_or
    settled = (((a.mantissa != 0) == decisive) & ~a.invalid) | (((b.mantissa != 0) == decisive) & ~b.invalid)
    return _truth(ufunc(a.mantissa != 0, b.mantissa != 0), (a.invalid | b.invalid) & ~settled)


def _through_floats(function: Any, args: Sequence[Wide]) -> Wide:
    """Any other function: its float value, and how far that moves within the last argument's noise."""
    *leading, x = (_shifted(a.mantissa, np.minimum(a.exponent, 1000)) for a in args)
    value, step = function(*leading, x), 4 * args[-1].spread()
    below, above = function(*leading, x - step), function(*leading, x + step)
    invalid = np.isnan(value) & np.isnan(below) & np.isnan(above) & (abs(x) < 1e8)
    for arg in args:
        invalid = invalid | arg.invalid
    value = np.where(np.isnan(value), np.where(np.isnan(below), above, below), value)
    noise = np.fmax(abs(below - value), abs(above - value)) / 4
    return Wide(value, 0.0, np.where(step > 1, np.fmax(noise, abs(value) * (noise > 0)), noise), invalid)


def _linear_near_zero(ufunc: Any, a: Wide) -> Wide:
    return _wide_where(_truth(a.exponent < -60, False), a, _through_floats(ufunc, [a]))


def _with_asymptote(far: Callable[..., Any], start: float, near: Any = None) -> Callable[..., Wide]:
    """A rule for a function that overflows or underflows past `start`, where `far` takes over."""

    def rule(ufunc: Any, *args: Wide) -> Wide:
        usual = near(ufunc, *args) if near else _through_floats(ufunc, args)
        x = args[-1].floats().real
        beyond = abs(x) > -start if start < 0 else x > start
        return _wide_where(_truth(beyond, False), far(*args), usual) if beyond.any() else usual

    return rule


def _scaled_special(name: str, *args: Any) -> Any:
    from scipy import special

    if name in ("ive", "kve"):
        limit = np.sqrt((0.5 / np.pi if name == "ive" else 0.5 * np.pi) / args[1])
        return np.where(args[1] > 1e8, limit, getattr(special, name)(*args))
    return getattr(special, name)(*args)


def _wide_airy(airy: Any, x: Wide, which: int) -> Wide:
    def far(x: Any) -> Any:
        size = (1 + which / 2) / (2 * np.pi**0.5) * x**-0.25
        scaled = np.where(x > 1e5, size, x.through(lambda at: _scaled_special("airye", at)[which]))
        return scaled * np.exp((which - 1) * 2 / 3 * x**1.5)

    return _with_asymptote(far, 50)(lambda at: airy(at)[which], x)


def _wide_linear(apply: Any, apply_to_sizes: Any, rows: Wide) -> Wide:
    top = rows.exponent.max(axis=0)
    scale = np.exp2(rows.exponent - top)
    noise = apply_to_sizes(rows.noise * scale)
    return Wide(apply(rows.mantissa * scale), top, noise, apply_to_sizes(rows.invalid * 1.0) > 0)


def _along_rows(ufunc: Any, method: str, rows: Wide) -> Wide:
    if ufunc is np.add:
        return _wide_linear(getattr(ufunc, method), getattr(ufunc, method), rows)
    reach = 1
    while reach < len(rows):
        if method == "reduce":
            half = len(rows) // 2
            rows = rows.joined([ufunc(rows[:half], rows[half : 2 * half]), rows[2 * half :]])
        else:
            rows = rows.joined([rows[:reach], ufunc(rows[reach:], rows[:-reach])])
            reach *= 2
    return rows[0] if method == "reduce" else rows


_WIDE_RULES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("add", "subtract"), _wide_sum),
    **dict.fromkeys(("less", "less_equal", "greater", "greater_equal"), _wide_comparison),
    **dict.fromkeys(("equal", "not_equal"), _wide_comparison),
    **dict.fromkeys(("logical_and", "logical_or"), _wide_logic),
    **dict.fromkeys(("sin", "tan", "tanh", "arcsin", "arctan", "arctanh"), _linear_near_zero),
    **dict.fromkeys(("negative", "absolute", "conjugate"), lambda f, a: Wide(f(a.mantissa), *a.parts()[1:])),
    "multiply": _wide_product,
    "divide": _wide_quotient,
    "power": _wide_power,
    "exp": _wide_exp,
    "log": _wide_log,
    "square": lambda _, a: a * a,
    "reciprocal": lambda _, a: 1.0 / a,
    "sqrt": lambda _, a: np.power(a, 0.5),
    "cbrt": lambda _, a: np.sign(a) * np.power(abs(a), 1 / 3),
    "sign": lambda _, a: Wide(np.sign(a.mantissa), invalid=a.invalid),
    "logical_not": lambda _, a: _truth(a.mantissa == 0, a.invalid),
    "minimum": lambda _, a, b: _wide_where(a <= b, a, b),
    "maximum": lambda _, a, b: _wide_where(a >= b, a, b),
    "expm1": _with_asymptote(np.exp, 700, _linear_near_zero),
    "log1p": _with_asymptote(np.log, 1e20, _linear_near_zero),
    "cosh": _with_asymptote(lambda x: (np.exp(x) + np.exp(-x)) / 2, -700),
    "sinh": _with_asymptote(lambda x: (np.exp(x) - np.exp(-x)) / 2, -700, _linear_near_zero),
    "gamma": _with_asymptote(lambda x: np.exp(_scaled_special("loggamma", x)), 170),
    "erfc": _with_asymptote(lambda x: _scaled_special("erfcx", x) * np.exp(-x * x), 25),
    "iv": _with_asymptote(lambda n, x: _scaled_special("ive", n, x) * np.exp(x), 600),
    "kv": _with_asymptote(lambda n, x: _scaled_special("kve", n, x) * np.exp(-x), 600),
}
