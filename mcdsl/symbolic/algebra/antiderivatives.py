"""Antiderivatives: standard forms and substitution first, since `sympy.integrate` is slow to start."""

from collections.abc import Iterator

import sympy

from .effort import NoClosedForm, attempt
from .held import Formula, atan
from .pieces import Piece
from .polynomials import coefficients
from .values import Values

MOST_SUBSTITUTIONS = 2  # nested ones, each of which multiplies the search
MOST_TERMS = 24  # of an expanded weight, each of which is integrated on its own
# By function and power, for an argument of slope 1.
_OF_LINEAR = {
    (sympy.sin, 1): lambda y: -sympy.cos(y),
    (sympy.cos, 1): sympy.sin,
    (sympy.tan, 1): lambda y: -sympy.log(sympy.cos(y)),
    (sympy.sinh, 1): sympy.cosh,
    (sympy.cosh, 1): sympy.sinh,
    (sympy.tanh, 1): lambda y: sympy.log(sympy.cosh(y)),
    (sympy.log, 1): lambda y: y * sympy.log(y) - y,
    (sympy.sin, 2): lambda y: y / 2 - sympy.sin(2 * y) / 4,
    (sympy.cos, 2): lambda y: y / 2 + sympy.sin(2 * y) / 4,
    (sympy.cos, -2): sympy.tan,
    (sympy.cosh, -1): lambda y: 2 * sympy.atan(sympy.exp(y)),
    (sympy.cosh, -2): sympy.tanh,
}


def antiderivative(piece: Piece) -> Formula:
    weight, x, values = piece.weight, piece.x, piece.values
    angles = [wave.args[0] for wave in weight.atoms(sympy.sin, sympy.cos)]
    weight = weight.xreplace({sympy.sin(2 * y): 2 * sympy.sin(y) * sympy.cos(y) for y in angles if y.has(x)})
    found = _by_rules(weight, x, values, MOST_SUBSTITUTIONS)
    if found is None:
        found = attempt(lambda: sympy.integrate(weight, x, conds="none", meijerg=False, heurisch=False))
    if found is None or found.has(sympy.Integral):
        raise NoClosedForm("No antiderivative of the weight was found.")
    # Each differs by a constant from the logarithm that is real on this piece.
    return found.replace(
        lambda part: part.func == sympy.log and part.has(x),
        lambda part: sympy.log(values.sign(part.args[0]) * part.args[0]),
    )


def _by_rules(weight: Formula, t: Formula, values: Values, substitutions: int) -> Formula | None:
    scale, core = weight.as_independent(t, as_Add=False)
    if not weight.has(t):
        return weight * t
    core = _gathered(core, t)
    found = None if core.is_Add else _standard(core, t, values)
    if found is None and not core.is_Add and substitutions:
        found = _by_substitution(core, t, values, substitutions - 1) or _by_angle(core, t, values)
    if found is None:
        found = _term_by_term(core, t, values, substitutions)
    return None if found is None else scale * found


def _gathered(product: Formula, t: Formula) -> Formula:
    """With one power of each base, and one exponential."""
    exponents: dict[Formula, Formula] = {}
    for factor in sympy.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if exponent.has(t) and not base.has(t):
            base, exponent = sympy.E, exponent * sympy.log(base)
        exponents[base] = exponents.get(base, 0) + exponent
    return sympy.Mul(*(base**exponent for base, exponent in exponents.items()))


def _term_by_term(core: Formula, t: Formula, values: Values, substitutions: int) -> Formula | None:
    if not core.is_Add:
        if any(power.exp.is_Number and power.exp > MOST_TERMS for power in core.atoms(sympy.Pow)):
            return None
        core = sympy.expand_mul(sympy.expand_multinomial(core), deep=False)
    if not core.is_Add or len(core.args) > MOST_TERMS:
        return None
    terms = []
    for term in core.args:
        if (found := _by_rules(term, t, values, substitutions)) is None:
            return None
        terms.append(found)
    return sympy.Add(*terms)


def _standard(core: Formula, t: Formula, values: Values) -> Formula | None:
    if core.func == sympy.exp:
        return _of_exponential(core.args[0], t, values)
    bases, exponents = zip(*(factor.as_base_exp() for factor in sympy.Mul.make_args(core)), strict=True)
    base, n = sympy.Mul(*bases), exponents[0]
    if len(set(exponents)) > 1 or n.has(t):
        return None
    if (base.func, n) in _OF_LINEAR and not (slope := base.args[0].diff(t)).has(t):
        return _OF_LINEAR[base.func, n](base.args[0]) / slope
    match coefficients(base, t):
        case [_, slope]:
            return sympy.log(base) / slope if n == -1 else base ** (n + 1) / (slope * (n + 1))
        case [_, b, a] if n in (-1, -sympy.S.Half):
            centre, height = _vertex(base, t, a, b)
            return _of_quadratic(a, t - centre, height, n, values)
    return None


def _vertex(quadratic: Formula, t: Formula, a: Formula, b: Formula) -> tuple[Formula, Formula]:
    centre = sympy.factor(-b / (2 * a))
    return centre, sympy.factor(quadratic.xreplace({t: centre}))


def _of_exponential(exponent: Formula, t: Formula, values: Values) -> Formula | None:
    match coefficients(exponent, t):
        case [_, slope]:
            return sympy.exp(exponent) / slope
        case [_, b, a] if values.sign(a) < 0:
            centre, height = _vertex(exponent, t, a, b)
            rate = sympy.sqrt(sympy.factor(-a))
            return sympy.exp(height) * sympy.sqrt(sympy.pi) / (2 * rate) * sympy.erf(rate * (t - centre))
    return None


def _of_quadratic(a: Formula, s: Formula, height: Formula, n: Formula, values: Values) -> Formula:
    """The integral of (a s^2 + height)^n over s, where n is -1 or -1/2."""
    side = values.sign(s)
    if height == 0:
        return side * a**n * (side * s) ** (2 * n + 1) / (2 * n + 1)
    sign = values.sign(a * height)
    reach = sympy.sqrt(sign * height / a)
    if n == -1 and sign > 0:
        return sympy.atan(s / reach) / (a * reach)
    if n == -1:
        return sympy.log(1 - 2 * reach / (s + reach)) / (2 * a * reach)
    if values.sign(a) < 0:
        return sympy.asin(s / reach) / sympy.sqrt(-a)
    return (sympy.asinh(s / reach) if sign > 0 else side * sympy.acosh(side * s / reach)) / sympy.sqrt(a)


def _by_substitution(core: Formula, t: Formula, values: Values, substitutions: int) -> Formula | None:
    for inner in dict.fromkeys(_inner_functions(core, t)):
        is_root = inner.is_Pow and inner.base == t and not inner.exp.is_integer and not inner.exp.has(t)
        s = sympy.Dummy(real=True, positive=is_root or inner.is_positive or None)
        rest = _gathered(sympy.factor_terms(core) / sympy.factor_terms(inner.diff(t)), t)
        if is_root:
            rest = rest.xreplace({t: s ** (1 / inner.exp)})
        elif inner.func == sympy.exp:
            rest = rest.xreplace(_as_powers(rest, inner, s, t))
        else:
            rest = rest.subs(inner, s)
        if not rest.has(t):
            found = _by_rules(rest, s, values.naming(s, inner), substitutions)
            if found is not None:
                return found.xreplace({s: inner})
    return None


def _as_powers(formula: Formula, inner: Formula, s: Formula, t: Formula) -> dict[Formula, Formula]:
    """The exponentials in `formula` that are multiples of a power of the exponential s = `inner`."""
    powers = {}
    for other in formula.atoms(sympy.exp):
        n = sympy.cancel(other.args[0].diff(t) / inner.args[0].diff(t))
        if other.has(t) and not n.has(t):
            powers[other] = sympy.exp(sympy.expand(other.args[0] - n * inner.args[0])) * s**n
    return powers


def _by_angle(core: Formula, t: Formula, values: Values) -> Formula | None:
    """Clears a power of a positive quadratic by making t a tangent."""
    for factor in sympy.Mul.make_args(core):
        base, n = factor.as_base_exp()
        match coefficients(base, t):
            case [_, b, a] if (2 * n).is_Integer and n < -1 and (core / factor).is_polynomial(t):
                centre, height = _vertex(base, t, a, b)
                if values.all_positive(a) and values.all_positive(height):
                    reach, angle = sympy.sqrt(height / a), sympy.Dummy(real=True)
                    sine, cosine, inner = sympy.sin(angle), sympy.cos(angle), atan((t - centre) / reach)
                    rest = (core / factor).xreplace({t: centre + reach * sine / cosine})
                    weight = rest * reach * height**n * cosine ** (-2 * n - 2)
                    found = _by_rules(weight, angle, values.naming(angle, inner), 1)
                    return None if found is None else found.xreplace({angle: inner})
    return None


def _inner_functions(core: Formula, t: Formula) -> Iterator[Formula]:
    for part in sympy.preorder_traversal(core):
        if part != core and part.has(t) and part.diff(t).has(t):
            yield part
    for factor in sympy.Mul.make_args(core):
        base, n = factor.as_base_exp()
        if base == t and n != -1 and not n.has(t):
            yield t ** (n + 1)
