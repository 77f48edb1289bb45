import io
import os
import sys

import pytest

from mcdsl.cli import main
from mcdsl.runtime.core import stages
from mcdsl.runtime.interface import stage_line
from mcdsl.runtime.interface.stage_line import StageLine, stages_shown


def test_the_innermost_stage_shows_after_a_second_and_is_wiped():
    stream = io.StringIO()
    line = StageLine(stream)
    line.enter("compiling")
    line.enter("inverting the weight")
    line.since += 3600
    line.redraw()
    assert not stream.getvalue()
    line.since -= 3602
    line.redraw()
    assert stream.getvalue().startswith("\rinverting the weight... ")
    line.leave("inverting the weight")
    line.leave("compiling")
    assert stream.getvalue().endswith(f"\r{' ' * 79}\r")


def test_nothing_watches_unless_standard_error_is_a_terminal(capsys):
    with stages_shown():
        assert not stages.STAGE_WATCHERS


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("command", "stage"),
    [
        ("run", "pilot"),
        ("test", "sampling"),
        ("check", "checking"),
        ("explain", "locating modes"),
        ("compile", "compiling"),
        ("sample --from integrand", "preparing"),
    ],
)
def test_each_command_names_its_stages_in_a_terminal(monkeypatch, tmp_path, capsys, command, stage):
    file = tmp_path / "peak.mc"
    file.write_text("integrate exp(-x)\nover x in [0, inf]\nexpect 1\nsamples 1e4")
    enter = StageLine.enter

    def enter_and_draw(line, name):
        enter(line, name)
        line.redraw()

    monkeypatch.setattr(stage_line, "QUIET_WAIT", 0)
    monkeypatch.setattr(stage_line, "terminal_columns", lambda stream: 20)  # so it all fits the buffer
    monkeypatch.setattr(StageLine, "enter", enter_and_draw)
    screen, terminal = os.openpty()
    with monkeypatch.context() as patch, open(terminal, "w") as stderr:
        patch.setattr(sys, "stderr", stderr)
        assert main([*command.split(), str(file)]) == 0
        print("end", file=stderr, flush=True)
        shown = b""
        while b"end" not in shown:
            shown += os.read(screen, 2**16)
    os.close(screen)
    assert f"\r{stage}...".encode() in shown
    assert f"\r{' ' * 19}\r".encode() in shown.rpartition(b"...")[2]
