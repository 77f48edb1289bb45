"""Functions that sympy must leave as they are written, and the symbols for u and 1 - u.

It would turn `erfc(-y)` into `2 - erfc(y)`, for one, which loses the digits that the form was chosen for.
"""

from typing import Any, TypeAlias

import sympy

Formula: TypeAlias = Any  # sympy has no types

U, V = sympy.symbols("u v", positive=True)

atan, atan2, cbrt = (sympy.Function(name, real=True) for name in ("atan", "atan2", "cbrt"))
erfc, floor, normal_quantile = (
    sympy.Function(name, real=True) for name in ("erfc", "floor", "normal_quantile")
)
lesser, greater, difference = (sympy.Function(name, real=True) for name in ("min", "max", "sub"))
less = sympy.Function("lt", real=True)  # 1 or 0
choose = sympy.Function("if", real=True)
_expm1, _log1p = (sympy.Function(name, real=True) for name in ("expm1", "log1p"))


def expm1(y: Formula) -> Formula:
    return sympy.exp(y) - 1 if y == 0 or is_infinite(y) else _expm1(y)


def log1p(y: Formula) -> Formula:
    return sympy.log(1 + y) if y == 0 or is_infinite(y) else _log1p(y)


def is_infinite(y: Formula) -> bool:
    return y in (sympy.oo, -sympy.oo)
