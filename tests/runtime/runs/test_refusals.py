"""What cannot be resumed, or saved, is told plainly and leaves the file as it was."""

import errno
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcdsl
from mcdsl.program import Program, kept_open_for
from mcdsl.runtime.core.failure import Failure
from mcdsl.runtime.core.options import Options
from mcdsl.source import Source

LINE = "param k = 1\nintegrate k * x\nover x in [0, 1]\nmethod mean\nsamples 1000\n"


@pytest.mark.parametrize(
    ("text", "arguments", "reason"),
    [
        (LINE, "--seed 6", "seed 5, not 6"),
        (LINE + "seed 7", "", "seed 5, not 7"),
        (LINE, "--set k=1.0000000000000002", "k = 1, not 1.0000000000000002"),
        (LINE.replace("k = 1", "k = 3"), "", "k = 1, not 3"),
        (LINE, "--method qmc", "method mean, not qmc"),
        (LINE.replace("k * x", "k + x"), "", "another problem"),
        (LINE + "problem other", "", "another problem (`line`)"),
    ],
)
def test_another_run_is_refused(command, text, arguments, reason):
    Path("line.mc").write_text(LINE)
    command("line.mc --checkpoint c --seed 5")
    saved = Path("c").read_bytes()
    Path("line.mc").write_text(text)
    status, lines, err = command(f"line.mc --checkpoint c --samples 5000 {arguments}")
    assert (status, lines, Path("c").read_bytes()) == (2, [], saved)
    assert err.startswith("error[bad-checkpoint]") and reason in err


def test_a_sweep_with_other_settings_is_refused_whole(command):
    Path("line.mc").write_text(LINE.replace("* x", "* x + j") + "param j = 0\nsweep j in [1, 2]\n")
    command("line.mc --checkpoint c")
    saved = Path("c").read_bytes()
    for arguments in ("--set k=2", "--set k=2 --set j=3"):
        status, lines, err = command(f"line.mc --checkpoint c {arguments}")
        assert (status, lines, Path("c").read_bytes()) == (2, [], saved) and "k = 1, not 2" in err


def test_the_stored_seed_outranks_an_unchanged_seed_statement(compiled, run, file):
    program = compiled(LINE + "seed 7", None, "line.mc")
    run(program, seed=5, checkpoint=file)
    assert run(program, checkpoint=file).seed == 5


def test_several_problems_share_a_file_that_is_checked_first(file):
    def run_all(text, *names, samples=100):
        source, problems = Source(text, "two.mc"), {name: {} for name in names}
        with kept_open_for(source, problems, None, Options(samples, checkpoint=file)) as options:
            programs = [Program(source, name) for name in names]
            return [program.integrate(options).samples for program in programs]

    text = "over x in [0, 1]\nmethod mean\nproblem a\nintegrate x\nproblem b\nintegrate x\n"
    run_all(text, "b", samples=500)
    saved = file.read_bytes()
    for changed, names in ((text, "a"), (text + "where x < 1/2\n", "ab")):
        with pytest.raises(Failure, match="another problem"):
            run_all(changed, *names)
    assert file.read_bytes() == saved
    assert run_all(text, "a", "b") == run_all(text, "a", "b", samples=2) == [100, 500]


@pytest.fixture(scope="module")
def saved(study, run, tmp_path_factory):
    file = tmp_path_factory.mktemp("saved") / "file"
    run(study(), samples=1000, seed=1, checkpoint=file)
    return file.read_bytes()


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.floats(0, 1), st.sampled_from(["cut", "change", "append"]))
def test_a_damaged_file_is_refused(study, saved, tmp_path_factory, place, damage):
    file, at = tmp_path_factory.getbasetemp() / "damaged", 1 + int(place * (len(saved) - 3))
    changed = saved[:at] + bytes([saved[at] ^ 0x41]) + saved[at + 1 :]
    damaged = {"cut": saved[:at], "change": changed, "append": saved + saved[at:]}[damage]
    file.write_bytes(damaged)
    with pytest.raises(mcdsl.Error, match="damaged") as caught:
        mcdsl.Estimator(study()).run(2000, checkpoint=file)
    assert caught.value.code == "bad-checkpoint" and file.read_bytes() == damaged


def test_a_newer_format_is_refused(study, run, saved, file):
    file.write_bytes(saved.replace(b'"version": 1', b'"version": 2', 1))
    with pytest.raises(Failure, match="(?s)version 2.*upgrade mcdsl"):
        run(study(), checkpoint=file)


def test_line_ends_from_another_system_do_no_harm(study, run, saved, file):
    file.write_bytes(saved.replace(b"\n", b"\r\n"))
    assert run(study(), samples=2, checkpoint=file).samples == 1000


@pytest.mark.parametrize(
    ("path", "reason"),
    [
        ("line.mc", "not a checkpoint"),
        (".", "ordinary file"),
        ("new/", "ordinary file"),
        ("no/c", "cannot use"),
    ],
)
def test_a_path_that_cannot_be_a_checkpoint_is_refused(command, path, reason):
    Path("line.mc").write_text(LINE)
    status, _, err = command(f"line.mc --checkpoint {path}")
    assert status == 2 and reason in err
    assert os.listdir() == ["line.mc"] and Path("line.mc").read_text() == LINE


def test_a_full_disk_keeps_the_old_file_and_tells_the_estimate(study, run, saved, file, monkeypatch):
    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    file.write_bytes(saved)
    with monkeypatch.context() as patch, pytest.raises(Failure) as caught:
        patch.setattr(os, "fsync", no_space)
        run(study(), samples=5000, checkpoint=file)
    assert file.read_bytes() == saved and list(file.parent.iterdir()) == [file]
    result = run(study(), samples=5000, checkpoint=file)
    assert caught.value.code == "checkpoint-not-saved" and "No space left" in caught.value.message
    assert "after 5000 samples" in caught.value.hint and f"Z = {result.outputs['Z']}" in caught.value.hint


def test_signal_handlers_are_put_back_and_other_threads_leave_them_alone(study, run, file):
    def own(*_):
        pass

    during = []
    options = Options(
        1000, checkpoint=file, progress=lambda *_: during.append(signal.getsignal(signal.SIGTERM))
    )
    before = signal.signal(signal.SIGTERM, signal.SIG_DFL)
    try:
        study().integrate(options)
        assert callable(during[0]) and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
        with ThreadPoolExecutor(1) as pool:
            pool.submit(study().integrate, options._replace(samples=2000)).result()
        signal.signal(signal.SIGTERM, own)
        study().integrate(options._replace(samples=3000))
        assert during[1:] == [signal.SIG_DFL, own] and signal.getsignal(signal.SIGTERM) is own
    finally:
        signal.signal(signal.SIGTERM, before)
