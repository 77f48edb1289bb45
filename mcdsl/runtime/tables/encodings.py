"""Bytes, however an editor or a spreadsheet saved them, to text."""

import codecs
import re

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    if b"\0" not in data.rstrip(b"\0"):
        return None
    # Without a mark, the right guess is the one that finds the most ASCII.
    head = data[:4096]
    found = {name: len(re.findall("[ -~\n]", head.decode(name, "ignore"))) for _, name in BYTE_ORDER_MARKS}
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


def decoded_text(data: bytes) -> str:
    """Raises `ValueError`, with the reason, if the bytes are not plain text."""
    encoding = _wide_encoding(data)
    try:
        text = data.decode(encoding) if encoding else _decode_narrow(data)
    except UnicodeDecodeError:
        raise ValueError("this is not a text file, or it is cut short") from None
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text or text.startswith(("{\\rtf", "%PDF-")):
        raise ValueError("this is not a plain text file")
    return text


def with_plain_line_ends(text: str) -> str:
    """And without a byte-order mark."""
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
