"""The degrees and parameters for which the runtime can evaluate each orthogonal polynomial."""

from collections.abc import Mapping, Sequence

from ...runtime.numerics.orthogonal import FRACTIONAL_DEGREE_REACH

_LEAST_PARAMETER = {"assoc_laguerre": -1.0, "gegenbauer": -0.5, "jacobi": -1.0}
_WHOLE_DEGREES_ONLY = ("hermite", "gegenbauer", "jacobi")
_WITH_NEGATIVE_DEGREES = ("legendre", "assoc_legendre", "chebyshevt")


def polynomial_fault(name: str, known: Mapping[str, Sequence[float]], is_complex: bool) -> str | None:
    """What is wrong, if anything. `known` has the values of the arguments before x, by their names."""
    for n in known.get("n", ()):
        if n % 1 == 0:
            if n < 0 and name not in _WITH_NEGATIVE_DEGREES:
                return f"the degree of `{name}` cannot be {n:g}, which is negative"
        elif name in _WHOLE_DEGREES_ONLY:
            return f"the degree of `{name}` must be a whole number, not {n:g}"
        elif is_complex:
            return f"with a complex argument, the degree of `{name}` must be a whole number, not {n:g}"
        elif abs(n) > FRACTIONAL_DEGREE_REACH:
            return f"a degree of `{name}` beyond {FRACTIONAL_DEGREE_REACH} must be a whole number, not {n:g}"
    for m in known.get("m", ()):
        if m % 1 != 0:
            return f"the order of `{name}` must be a whole number, not {m:g}"
    for parameter in ("a", "b"):
        for value in known.get(parameter, ()):
            if value <= _LEAST_PARAMETER[name]:
                return f"`{name}` needs {parameter} > {_LEAST_PARAMETER[name]:g}, and here it is {value:g}"
    return None
