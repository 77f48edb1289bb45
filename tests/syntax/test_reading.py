import codecs
import subprocess
import sys

import pytest

from mcdsl.diagnostics import Error
from mcdsl.syntax.limits import MAX_CHARACTERS
from mcdsl.syntax.reading import decode, read_source

TEXT = "# Schrödinger – 5 €\nintegrate x² × 2\nover x in [0, 1]\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_encodings_and_line_ends_give_the_same_text(mark, encoding, line_end):
    assert decode((mark + TEXT.replace("\n", line_end)).encode(encoding), "a.mc") == TEXT


def test_windows_1252_is_read():
    assert decode(TEXT.encode("cp1252"), "a.mc") == TEXT


def test_legacy_comment_does_not_garble_utf8_mathematics():
    assert decode("integrate π".encode() + " # café".encode("cp1252"), "a.mc") == "integrate π # café"


def test_unmarked_utf16_with_a_long_foreign_comment_is_read():
    text = "# " + "積分の計算" * 40 + "\nintegrate x\nover x in [0, 1]\n"
    assert decode(text.encode("utf-16-le"), "a.mc") == text


@pytest.mark.parametrize(
    "data",
    [
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)),
        b"PK\x03\x04\x14\0\0\0\x08\0" + bytes(range(256)),
        b"{\\rtf1\\ansi integrate x}",
        codecs.BOM_UTF16_LE + b"a\0b",
    ],
)
def test_what_is_not_plain_text_is_refused(data):
    with pytest.raises(Error, match=r"a\.mc:1:1: error\[unreadable\]"):
        decode(data, "a.mc")


def test_missing_file_suggests_its_extension(tmp_path):
    (tmp_path / "fermi.mc").write_text("integrate x")
    with pytest.raises(Error, match=r"did you mean .*fermi\.mc"):
        read_source(tmp_path / "fermi")


def test_folder_is_refused(tmp_path):
    with pytest.raises(Error, match="folder"):
        read_source(tmp_path)


def test_oversized_file_is_too_large(tmp_path):
    (tmp_path / "big.mc").write_bytes(b"#" * (MAX_CHARACTERS + 1))
    with pytest.raises(Error, match="too-large"):
        read_source(tmp_path / "big.mc")


def test_reading_imports_neither_lark_nor_numpy():
    program = "import sys, mcdsl.syntax.reading; print({'lark', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "set()"
