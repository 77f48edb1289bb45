"""Bytes, however an editor saved them, to text. Cached runs use this, so it imports nothing heavy."""

import codecs
import os
import re

from ..diagnostics import Diagnostic, Error
from .limits import MAX_CHARACTERS

_MAX_BYTES = 4 * MAX_CHARACTERS + 4
# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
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
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_narrow(data)
    except UnicodeDecodeError:
        message = "this is not a text file, or it is cut short"
        raise Error(Diagnostic("unreadable", message, file, hint=_SAVE_AS_TEXT)) from None
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text or text.startswith(("{\\rtf", "%PDF-")):
        raise Error(Diagnostic("unreadable", "this is not a plain text file", file, hint=_SAVE_AS_TEXT))
    return normalise(text, file)


def normalise(text: str, file: str) -> str:
    """The text without a byte-order mark or lone surrogates, and with one kind of line end."""
    if len(text) > MAX_CHARACTERS:
        raise _too_large(file)
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if text.isascii() else re.sub("[\ud800-\udfff]", "\ufffd", text)


def _too_large(file: str) -> Error:
    return Error(Diagnostic("too-large", f"the file has over {MAX_CHARACTERS:,} characters", file))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data.rstrip(b"\0"):
        return None
    # Without a mark, the right guess is the one that finds the most ASCII.
    head = data[:4096]
    found = {name: len(re.findall("[ -~\n]", head.decode(name, "ignore"))) for _, name in _MARKS}
    widths = {name: 4 if "32" in name else 2 for name in found}
    best = max(found, key=lambda name: found[name] * widths[name])
    return best if found[best] * widths[best] > 4 + len(head) / 50 else None


def _decode_narrow(data: bytes) -> str:
    """UTF-8, with Windows-1252 for each byte that is not: a file edited on two systems has both."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        legacy = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(legacy)
