"""Bytes, however an editor saved them, to text. Cached runs use this, so it imports nothing heavy."""

import os
import re

from ..diagnostics import Diagnostic, Error
from ..runtime.tables.encodings import decoded_text, with_plain_line_ends
from .limits import MAX_CHARACTERS

_MAX_BYTES = 4 * MAX_CHARACTERS + 4
_SAVE_AS_TEXT = "save it as plain text in UTF-8"


def read_source(path: str | os.PathLike[str]) -> str:
    file = os.fspath(path)
    if os.path.isdir(file):
        raise Error(Diagnostic("unreadable", "this is a folder, not a .mc file", file))
    try:
        with open(file, "rb") as stream:
            data = stream.read(_MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        hint = f"did you mean {file}.mc?" if os.path.isfile(f"{file}.mc") else ""
        raise Error(Diagnostic("unreadable", f"cannot read the file: {reason}", file, hint=hint)) from None
    return decode(data, file)


def decode(data: bytes, file: str) -> str:
    if len(data) > _MAX_BYTES:
        raise _too_large(file)
    try:
        text = decoded_text(data)
    except ValueError as error:
        raise Error(Diagnostic("unreadable", str(error), file, hint=_SAVE_AS_TEXT)) from None
    return normalise(text, file)


def normalise(text: str, file: str) -> str:
    """The text without a byte-order mark or lone surrogates, and with one kind of line end."""
    if len(text) > MAX_CHARACTERS:
        raise _too_large(file)
    text = with_plain_line_ends(text)
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def _too_large(file: str) -> Error:
    return Error(Diagnostic("too-large", f"the file has over {MAX_CHARACTERS:,} characters", file))
