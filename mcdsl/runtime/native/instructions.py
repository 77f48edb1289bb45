"""Each elementwise operation in IR. None is fused or reordered, so round-off is as the survey found it."""

from collections.abc import Sequence

from ..points.bits import FRACTION_BITS
from .assembly import REAL_LANES, WORD_LANES, ZERO_LANES, Assembly, real_lanes
from .elementary import VECTOR_FUNCTIONS

EXPONENT_BIAS = 1023

_LANE_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "fmod": "frem"}
_LANE_INTRINSICS = {
    "sqrt": "sqrt",
    "absolute": "fabs",
    "floor": "floor",
    "ceil": "ceil",
    "trunc": "trunc",
    "rint": "rint",
    "copysign": "copysign",
    "fmin": "minnum",
    "fmax": "maxnum",
}
_LANE_COMPARISONS = {
    "less": "olt",
    "less_equal": "ole",
    "greater": "ogt",
    "greater_equal": "oge",
    "equal": "oeq",
    "not_equal": "une",
}
_LANE_LOGIC = {"logical_and": "and", "logical_or": "or"}
_LANE_EXTREMES = {"minimum": "olt", "maximum": "ogt"}
_LANE_OPERATIONS = frozenset(
    {
        *_LANE_ARITHMETIC,
        *_LANE_INTRINSICS,
        *_LANE_COMPARISONS,
        *_LANE_LOGIC,
        *_LANE_EXTREMES,
        "negative",
        "where",
        "binary_exponent",
        "power_of_two",
    }
)


def has_instruction(op: str) -> bool:
    return op in _LANE_OPERATIONS or op in VECTOR_FUNCTIONS


def is_condition(op: str) -> bool:
    return op in _LANE_COMPARISONS or op.startswith(("logical_", "is"))


def _lane_exponent(code: Assembly, x: str) -> str:
    """floor(log2 |x|) of a normal float. A whole number that is added to 2^52 lands in the last bits."""
    bits = code.let(f"bitcast {REAL_LANES} {code.intrinsic('fabs', x)} to {WORD_LANES}")
    biased = code.word(
        "or", code.word("lshr", bits, FRACTION_BITS), (EXPONENT_BIAS + FRACTION_BITS) << FRACTION_BITS
    )
    offset = real_lanes(2.0**FRACTION_BITS + EXPONENT_BIAS)
    return code.real("fsub", code.let(f"bitcast {WORD_LANES} {biased} to {REAL_LANES}"), offset)


def _lane_power_of_two(code: Assembly, k: str) -> str:
    """Of a whole number. It is 0 below the normal floats, and infinite above them."""
    clipped = code.clipped(k, -EXPONENT_BIAS, EXPONENT_BIAS + 1)
    biased = code.real("fadd", clipped, real_lanes(2.0**FRACTION_BITS + EXPONENT_BIAS))
    bits = code.word("shl", code.let(f"bitcast {REAL_LANES} {biased} to {WORD_LANES}"), FRACTION_BITS)
    return code.let(f"bitcast {WORD_LANES} {bits} to {REAL_LANES}")


def _lanes_that_hold(code: Assembly, condition: str) -> str:
    return code.real("fcmp une", condition, ZERO_LANES)


def _as_ones(code: Assembly, mask: str) -> str:
    """LLVM sees through this to the mask."""
    return code.select(mask, real_lanes(1.0), ZERO_LANES)


def lane_instruction(code: Assembly, op: str, operands: Sequence[str]) -> str:
    if op in _LANE_ARITHMETIC:
        return code.real(_LANE_ARITHMETIC[op], *operands)
    if op in _LANE_INTRINSICS:
        return code.intrinsic(_LANE_INTRINSICS[op], *operands)
    if op in _LANE_COMPARISONS:
        return _as_ones(code, code.real(f"fcmp {_LANE_COMPARISONS[op]}", *operands))
    if op in _LANE_LOGIC:
        return _as_ones(
            code, code.mask(_LANE_LOGIC[op], *(_lanes_that_hold(code, each) for each in operands))
        )
    if op in _LANE_EXTREMES:  # NaN wins, as in numpy
        a, b = operands
        extreme = code.select(code.real(f"fcmp {_LANE_EXTREMES[op]}", a, b), a, b)
        return code.select(code.real("fcmp uno", a, a), a, extreme)
    if op == "negative":
        return code.let(f"fneg {REAL_LANES} {operands[0]}")
    if op == "where":
        return code.select(_lanes_that_hold(code, operands[0]), *operands[1:])
    if op == "binary_exponent":
        return _lane_exponent(code, *operands)
    if op == "power_of_two":
        return _lane_power_of_two(code, *operands)
    return code.elementary(op, *operands)
