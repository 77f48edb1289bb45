"""A line that says what a study is doing, in a terminal."""

import sys


def show_status(text: str = "") -> None:
    """Without text, it clears the line."""
    if sys.stderr.isatty():
        print(f"\r{text:<60.60}\r", end="", file=sys.stderr, flush=True)
