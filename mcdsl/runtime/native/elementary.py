"""The elementary functions and the normal quantile as LLVM functions of `<N x double>`.

Each is known by the name of its ufunc in numpy or scipy, and is defined as `@vector_NAME`, with internal
linkage. `normal_quantile` takes u and 1 - u.

Each is within 4 ulp over its whole range (but for logaddexp where it cancels to near 0), and follows C99 at
infinities, NaN and signed zeros. A lane's value depends neither on the other lanes nor on their number.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache

from .elementary_builder import Vec, VecModule, VecTarget
from .elementary_exponential import (
    vec_acosh,
    vec_asinh,
    vec_atanh,
    vec_cbrt,
    vec_cosh,
    vec_exp,
    vec_expm1,
    vec_log,
    vec_log1p,
    vec_logaddexp,
    vec_pow,
    vec_sinh,
    vec_tanh,
)
from .elementary_statistical import vec_erf, vec_erfc, vec_loggamma, vec_normal_quantile
from .elementary_trigonometric import vec_acos, vec_asin, vec_atan, vec_atan2, vec_cos, vec_sin, vec_tan

# Each function's formula, and how many arguments it takes.
ELEMENTARY_FORMULAS: dict[str, tuple[Callable[..., Vec], int]] = {
    "exp": (vec_exp, 1),
    "expm1": (vec_expm1, 1),
    "log": (vec_log, 1),
    "log1p": (vec_log1p, 1),
    "logaddexp": (vec_logaddexp, 2),
    "power": (vec_pow, 2),
    "cbrt": (vec_cbrt, 1),
    "sin": (vec_sin, 1),
    "cos": (vec_cos, 1),
    "tan": (vec_tan, 1),
    "arcsin": (vec_asin, 1),
    "arccos": (vec_acos, 1),
    "arctan": (vec_atan, 1),
    "arctan2": (vec_atan2, 2),
    "sinh": (vec_sinh, 1),
    "cosh": (vec_cosh, 1),
    "tanh": (vec_tanh, 1),
    "arcsinh": (vec_asinh, 1),
    "arccosh": (vec_acosh, 1),
    "arctanh": (vec_atanh, 1),
    "erf": (vec_erf, 1),
    "erfc": (vec_erfc, 1),
    "loggamma": (vec_loggamma, 1),
    "normal_quantile": (vec_normal_quantile, 2),
}
VECTOR_FUNCTIONS = frozenset(ELEMENTARY_FORMULAS)


@cache
def _vector_function(name: str, target: VecTarget) -> dict[str, str]:
    module = VecModule(target)
    module.define(name, *ELEMENTARY_FORMULAS[name])
    return module.definitions


def vector_definitions(names: Iterable[str], lanes: int, fma: bool) -> str:
    """These functions and all that they need, each once. The same names always give the same text."""
    definitions: dict[str, str] = {}
    for name in sorted(set(names)):
        definitions |= _vector_function(name, VecTarget(lanes, fma))
    return "".join(f"{text}\n" for text in definitions.values())


def with_vector_definitions(text: str, lanes: int, fma: bool) -> str:
    """A module's IR, with the functions that it calls."""
    return (
        vector_definitions(VECTOR_FUNCTIONS.intersection(re.findall(r"@vector_(\w+)", text)), lanes, fma)
        + text
    )
