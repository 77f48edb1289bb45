"""Plain values, and the user's text, as they stand in a script."""

import re
from collections.abc import Mapping

from .numpy_text import number_code, string_code, tuple_code

TABLE_WIDTH = 100
TABLE_INDENT = " " * 8
LONGEST_SPELT_RUN = 8  # of consecutive whole numbers; a longer one is written as a range


def _is_long_run(items: tuple[object, ...]) -> bool:
    if len(items) <= LONGEST_SPELT_RUN or not isinstance(items[0], int):
        return False
    return items == tuple(range(items[0], items[0] + len(items)))


def literal(value: object) -> str:
    if isinstance(value, str):
        return string_code(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{literal(key)}: {literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, tuple):
        if _is_long_run(value):
            return f"tuple(range({value[0]}, {value[-1] + 1}))"
        return tuple_code([literal(each) for each in value])
    return number_code(value) if isinstance(value, float) else repr(value)


def wrapped_table(code: str) -> str:
    """Broken at spaces. `textwrap` would take most of a second over the largest."""
    lines = re.findall(rf"(.{{1,{TABLE_WIDTH - len(TABLE_INDENT)}}}|\S+)(?: |$)", code)
    return f"\n{TABLE_INDENT}".join(lines)


def comment_lines(text: str) -> list[str]:
    """Text that cannot end its comment, declare an encoding or address a tool."""
    lines = ("".join(c if c.isprintable() else " " for c in line).rstrip() for line in text.split("\n"))
    return [f"#   {line}".rstrip() for line in lines]
