"""What Windows, macOS and slow machines do differently, acted out here."""

import errno
import io
import os
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from mcdsl.runtime.interface.command import guarded_command
from mcdsl.runtime.runs.checkpoint_file import read_checkpoint_lines, write_checkpoint_lines


@pytest.mark.parametrize(
    ("platform", "file", "status"), [("win32", None, 141), ("win32", "a?.mc", 2), ("linux", None, 2)]
)
def test_einval_without_a_file_is_a_broken_pipe_on_windows(monkeypatch, capsys, platform, file, status):
    def command():
        raise OSError(errno.EINVAL, "Invalid argument", file)

    monkeypatch.setattr(sys, "platform", platform)
    assert guarded_command(command) == status
    assert ("error[io]" in capsys.readouterr().err) == (status == 2)


@pytest.mark.parametrize("command", ["run --csv", "compare --csv", "sample"])
def test_csv_is_utf_8_whatever_the_code_page(mcdsl, monkeypatch, command):
    Path("greek.mc").write_text("problem θ\nintegrate θ\nover θ in [0, 1]\n", encoding="utf-8")
    written = io.BytesIO()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", io.TextIOWrapper(written, "cp1252"))
        assert mcdsl(f"{command} greek.mc --samples 256").status == 0
        assert "θ" in written.getvalue().decode("utf-8")


@pytest.mark.skipif(os.name != "posix", reason="syncs a folder")
@pytest.mark.parametrize("is_refused", [False, True])
def test_a_checkpoint_reaches_the_drive_on_macos(monkeypatch, tmp_path, is_refused):
    calls = []

    def fcntl(descriptor, operation):
        calls.append(operation)
        if is_refused:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=fcntl, F_FULLFSYNC="full"))
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("plain"))
    path = str(tmp_path / "run.json")
    write_checkpoint_lines(path, [b"{}"])
    assert calls == 2 * (["full", "plain"] if is_refused else ["full"])  # the file, then its folder
    assert read_checkpoint_lines(path) == [b"{}"]


def test_a_comparison_has_the_same_digits_on_a_slow_machine(mcdsl, monkeypatch):
    Path("kink.mc").write_text("integrate abs(x - 0.3)\nover x in [0, 1]\n")

    def digits():
        rows = mcdsl("compare kink.mc --samples 256 --seed 1 --json").json
        return [(row["value"], row["error"]) for row in rows]

    usual = digits()
    clock = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: 1000 * clock())
    assert usual and digits() == usual
