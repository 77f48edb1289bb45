"""Recognises polynomials of low degree, without expanding their coefficients."""

import sympy

from .held import Formula


def coefficients(formula: Formula, t: Formula) -> list[Formula] | None:
    """From the constant term up, if `formula` is at most cubic in `t`."""
    if not formula.is_polynomial(t):
        return None
    found = []
    for degree in range(4):
        found.append(formula.xreplace({t: sympy.S.Zero}) / sympy.factorial(degree))
        if not formula.has(t):
            while len(found) > 1 and found[-1] == 0:
                found.pop()
            return found
        formula = formula.diff(t)
    return None


def in_one_kernel(formula: Formula, x: Formula) -> tuple[Formula, list[Formula]] | None:
    """A kernel such as x, x^2, exp(-x) or cos(x), and the coefficients of `formula` as a polynomial in it."""
    if found := coefficients(formula, x):
        return x, found
    terms = []
    for term in sympy.Add.make_args(sympy.expand(formula, power_base=False, log=False)):
        scale, power = term.as_independent(x, as_Add=False)
        terms.append((scale, *sympy.powsimp(power).as_base_exp()))
    powers = [(base, exponent) for _, base, exponent in terms if base != 1]
    if len({base for base, _ in powers}) != 1:
        return None
    base, first = powers[0]
    ratios = [sympy.cancel(exponent / first) for _, exponent in powers]
    if not all(ratio.is_Rational and ratio > 0 for ratio in ratios):
        return None
    unit = first * sympy.gcd_list(ratios)
    t = sympy.Dummy()
    found = coefficients(sum(c * (1 if b == 1 else t ** sympy.cancel(n / unit)) for c, b, n in terms), t)
    return (base**unit, found) if found and base**unit != formula else None
