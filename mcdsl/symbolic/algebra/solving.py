"""sympy's general limits and solver, for antiderivatives that are not chains."""

import mpmath
import sympy

from .effort import NoClosedForm, attempt
from .held import Formula, U, V
from .pieces import Piece
from .values import number


def value_at_end(antiderivative: Formula, piece: Piece, end: Formula) -> Formula:
    value = antiderivative.xreplace({piece.x: end})
    if not value.has(sympy.oo, -sympy.oo, sympy.AccumBounds) and mpmath.isfinite(piece.values.typical(value)):
        return value
    value = attempt(lambda: sympy.limit(antiderivative, piece.x, end, "+" if end == piece.start else "-"))
    if value is None or value.has(sympy.Limit, sympy.AccumBounds):
        raise NoClosedForm("The weight's antiderivative has no limit that sympy can find at an end.")
    return value


def solved_quantile(antiderivative: Formula, piece: Piece) -> Formula | None:
    """The root that is right on this piece, moved by whole half turns if need be."""
    x, point = piece.x, piece.values.points[0]
    if _is_hopeless(antiderivative, x):
        return None
    t, level = sympy.Dummy(real=True), sympy.Dummy(real=True)
    equation = antiderivative.xreplace({x: t}) - level
    roots = attempt(
        lambda: sympy.solve(equation, t, check=False, simplify=False, cubics=False, quartics=False)
    )
    first, last = (value_at_end(antiderivative, piece, end) for end in (piece.start, piece.end))
    known = {**point, level: number(antiderivative, point)}
    periodic = antiderivative.atoms(sympy.sin, sympy.cos, sympy.tan)
    slopes = [wave.args[0].diff(x) for wave in periodic if wave.has(x)]
    for root in roots or []:
        if root.has(sympy.LambertW, sympy.I, sympy.Piecewise):
            continue
        if slopes and mpmath.isfinite(turns := number((x - root) * slopes[0] / sympy.pi, known)):
            root += int(mpmath.nint(turns)) * sympy.pi / slopes[0]
        if abs(number(root - x, known)) <= 1e-12 * abs(point[x]):
            return root.xreplace({level: V * first + U * last})
    return None


def _is_hopeless(antiderivative: Formula, x: Formula) -> bool:
    """Polynomials past the cubic, and x both inside and outside a transcendental function."""
    if antiderivative.is_polynomial(x):
        return True
    functions = [part for part in antiderivative.atoms(sympy.Function) if part.has(x)]
    return bool(functions) and antiderivative.xreplace({part: sympy.Dummy() for part in functions}).has(x)
