"""The `generator` statement."""

from ...runtime.core.generators import BIT_GENERATORS, Congruence, GeneratorChoice
from ...syntax.source import shorten
from ...syntax.spelling import suggest
from ...syntax.tree import Call, Formula, Name, Node, Number, Operation, Statement
from ..expansion.expander import Expander
from ..findings import Invalid

GENERATORS = {
    "sfc64": "Small and fast; the default.",
    "pcg64": "numpy's own default.",
    "philox": "Based on a counter.",
    "mt19937": "The Mersenne Twister.",
    "lcg": "lcg(a, c, m) is the linear congruential generator x -> (a x + c) mod m.",
}
LARGEST_MODULUS = 2**64
EXACT_IN_FLOATS = 2**53
LARGEST_EXACT_POWER = 128  # no modulus needs a larger exponent
LONGEST_EXACT_NUMBER = 40  # digits
LCG_EXAMPLE = "as in `generator lcg(16807, 0, 2^31 - 1)`"


def is_congruential(statement: Statement | None) -> bool:
    body = statement.body if isinstance(statement, Formula) else None
    return isinstance(body, Call) and body.function.key.lower() == "lcg"


def _exact_integer(node: Node, expander: Expander) -> int:
    """Sums, products and powers of whole numbers keep every digit, which floats would not."""
    if isinstance(node, Number) and node.text.isdigit() and len(node.text) < LONGEST_EXACT_NUMBER:
        return int(node.text)
    is_binary = isinstance(node, Operation) and len(node.operands) == 2
    if isinstance(node, Operation) and is_binary and node.operator in ("PLUS", "MINUS", "TIMES", "POWER"):
        left, right = (_exact_integer(each, expander) for each in node.operands)
        if node.operator != "POWER":
            return {"PLUS": left + right, "MINUS": left - right, "TIMES": left * right}[node.operator]
        if 0 <= right <= LARGEST_EXACT_POWER and abs(left) <= LARGEST_MODULUS:
            return int(left**right)
    whole = expander.integer(node, "a constant of `lcg`")
    if abs(whole) >= EXACT_IN_FLOATS:
        raise Invalid("bad-value", "a number this large may have lost digits", node.span, "write it out here")
    return whole


def _congruence(body: Node, expander: Expander) -> Congruence:
    if not isinstance(body, Call) or len(body.operands) != len(Congruence._fields):
        message = "`lcg` takes a multiplier, an increment and a modulus"
        raise Invalid("bad-value", message, body.span, LCG_EXAMPLE)
    a, c, m = (_exact_integer(each, expander) for each in body.operands)
    faults = (
        (2, not 2 <= m <= LARGEST_MODULUS, "the modulus must be from 2 to 2^64"),
        (0, not 0 < a < m, "the multiplier must be above 0 and below the modulus"),
        (1, not 0 <= c < m, "the increment must be at least 0 and below the modulus"),
    )
    for place, is_wrong, message in faults:
        if is_wrong:
            raise Invalid("bad-value", message, body.operands[place].span, LCG_EXAMPLE)
    return Congruence(a, c, m)


def read_generator(statement: Formula, expander: Expander) -> GeneratorChoice:
    body = statement.body
    word = body.function if isinstance(body, Call) else body
    if not isinstance(word, Name):
        raise Invalid(
            "bad-value", "this is not a generator", body.span, f"use one of {', '.join(GENERATORS)}"
        )
    name = word.key.lower()
    if name == "lcg":
        return _congruence(body, expander)
    if name not in BIT_GENERATORS:
        hint = "it is `lcg(65539, 0, 2^31)`" if name == "randu" else suggest(word.key, GENERATORS)
        raise Invalid("unknown-name", f"`{shorten(word.text)}` is not a generator", word.span, hint)
    if word is not body:
        raise Invalid("bad-value", f"`{name}` takes no arguments", body.span, "give the seed with `seed`")
    return name
