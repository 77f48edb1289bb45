"""Outputs that only serve a `derivative`. They are measured like any other, but left out of results."""

DERIVATIVE_MARK = ")/d("  # no name of the user's holds it


def auxiliary_name(output: str, parameter: str) -> str:
    """`d(F)/d(a)`, and `d(F)/d(a).re` for a part of it."""
    whole, dot, part = output.partition(".")
    return f"d({whole}{DERIVATIVE_MARK}{parameter}){dot}{part}"


def is_reported(name: str) -> bool:
    return DERIVATIVE_MARK not in name
