import argparse
import os
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import nullcontext

from ..diagnostics import Diagnostic, Error
from ..model.build import outline
from ..runtime.core.options import Options, checked_options
from ..runtime.interface.command import (
    EXIT_DOUBT,
    EXIT_FAILURE,
    EXIT_INTERRUPTED,
    EXIT_OK,
    add_backend_option,
    add_data_option,
    add_functions_option,
    number_argument,
)
from ..runtime.interface.stage_line import end_wait, stages_shown
from ..testing.junit import junit_xml
from ..testing.verdicts import Verdict, judge_problem
from .errors import as_diagnostics
from .shared import SharedData, writing

_WHOLE_FILE = "(the whole file)"


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paths", nargs="+", metavar="PATH", help="a file, a folder to search for .mc, or - for standard input"
    )
    add("--junit", metavar="FILE", help="write a JUnit XML report too")
    add("--seed", type=number_argument, metavar="S", help="instead of each problem's own, or the fixed one")
    add("--workers", type=number_argument, metavar="N", help="threads (default: one for each usable core)")
    add_backend_option(parser)
    add_data_option(parser)
    add_functions_option(parser)


@stages_shown()
def execute(given: argparse.Namespace) -> int:
    options = checked_options(Options(seed=given.seed, workers=given.workers, backend=given.backend))
    files = list({os.path.realpath(file): file for path in given.paths for file in _files(path)}.values())
    verdicts: list[Verdict] = []
    data = SharedData(given)
    status, started = EXIT_OK, time.perf_counter()
    with writing(given.junit) if given.junit else nullcontext() as report:
        try:
            for file in files:
                print(file, flush=True)
                for verdict in _judge_file(file, options, data):
                    verdicts.append(verdict)
                    _show(verdict)
        except KeyboardInterrupt:
            status = EXIT_INTERRUPTED
        if report:
            report.write(junit_xml(verdicts))
    failed = sum(not verdict.passed for verdict in verdicts)
    ending = ", then interrupted" if status == EXIT_INTERRUPTED else ""
    print(
        f"{len(verdicts) - failed} passed, {failed} failed in {time.perf_counter() - started:.1f} s{ending}"
    )
    if status != EXIT_INTERRUPTED:
        data.require_all_used()
    if any(verdict.name == _WHOLE_FILE for verdict in verdicts):
        status = max(status, EXIT_FAILURE)
    return max(status, EXIT_DOUBT if failed else EXIT_OK)


def _judge_file(file: str, options: Options, data: SharedData) -> Iterator[Verdict]:
    try:
        source = data.source(file)
        headings = outline(source.text, source.file)
    except Error as error:
        yield Verdict(file, _WHOLE_FILE, "", error.diagnostics, 0.0)
        return
    for heading in headings:
        try:
            with as_diagnostics(source.file):
                verdict = judge_problem(source, heading, options)
        except Error as error:
            verdict = Verdict(source.file, heading.name, "", error.diagnostics, 0.0)
        yield verdict


def _files(path: str) -> Iterator[str]:
    if path == "-" or (os.path.exists(path) and not os.path.isdir(path)):
        yield path
        return
    if not os.path.isdir(path):
        raise Error(Diagnostic("unreadable", "there is no such file or folder", path))
    found: list[str] = []
    for folder, subfolders, names in os.walk(path, onerror=_reraise):
        if "pyvenv.cfg" in names and folder != path:  # a virtual environment holds our own starter files
            subfolders.clear()
            continue
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        visible = (name for name in sorted(names) if not name.startswith("."))
        found += (os.path.join(folder, name) for name in visible if name.lower().endswith(".mc"))
    if not found:
        raise Error(Diagnostic("no-tests", "there are no .mc files in this folder", path))
    yield from found


def _reraise(error: OSError) -> None:
    raise error


def _show(verdict: Verdict) -> None:
    print(f"  {'ok  ' if verdict.passed else 'FAIL'}  {verdict.name}  {verdict.summary}".rstrip())
    for complaint in verdict.complaints:
        print(textwrap.indent(str(complaint), " " * 8))
    sys.stdout.flush()
    end_wait()
