import argparse
import os
import sys
from collections.abc import Mapping
from importlib.util import find_spec

from ..runtime.core.failure import Failure
from ..runtime.core.options import Options, checked_options
from ..runtime.interface.command import EXIT_OK, add_set_option, number_argument
from ..source import Source
from ..studies.status import show_status
from ..studies.subject import Subject
from .shared import add_problem_options, chosen_problems, given_source, writing

FORMATS = ("png", "svg", "pdf")


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_set_option(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT.html", required=True, help="the page, or - for standard output")
    add("--quantity", metavar="NAME", help="the output or derived value to compare (default: the first)")
    add("--samples", type=number_argument, metavar="N", help="for the result, however long it takes")
    add("--seed", type=number_argument, metavar="S", help="fix the random numbers")
    add("--figures", metavar="DIR", help="save each plot in this folder too")
    add("--format", choices=FORMATS, action="append", help="of those files; repeatable (default: png)")


def execute(given: argparse.Namespace) -> int:
    if missing := [name for name in ("matplotlib", "latex2mathml") if find_spec(name) is None]:
        message = f"a report needs {' and '.join(missing)}"
        raise Failure("missing-extra", message, hint=f"pip install {' '.join(missing)}")
    if given.format and not given.figures:
        raise Failure("bad-option", "--format is for saved plots", hint="name their folder with --figures")
    options, source = checked_options(Options(given.samples, given.seed)), given_source(given)
    name = source.choose(given.problem)
    params = chosen_problems(source, given)[name]
    subject = Subject(source, name, params, options.seed, given.quantity, given.method)
    from ..studies.page import write_page  # slow to import, so bad input is refused first
    from ..studies.plots import draw_pictures
    from ..studies.report import make_report

    with writing(given.output, source) as stream:
        try:
            report = make_report(subject, options.samples)
            show_status("plotting")
            pictures = draw_pictures(report)
        finally:
            show_status()
        stream.write(write_page(report, pictures))
    if given.figures:
        kinds = given.format or FORMATS[:1]
        files = {f"{name}.{kind}": each.files[kind] for name, each in pictures.items() for kind in kinds}
        _save(given.figures, files, source)
    for warning in report.result.warnings:
        print(f"{name}: warning[{warning.code}]: {warning.message}", file=sys.stderr)
    if given.output != "-":
        print(f"Wrote {given.output}. Plots: {', '.join(pictures) or 'none'}.", file=sys.stderr)
    return EXIT_OK


def _save(folder: str, files: Mapping[str, bytes], source: Source) -> None:
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise Failure("io", f"cannot make the folder {folder}: {error.strerror}") from None
    for name, content in files.items():
        with writing(os.path.join(folder, name), source) as stream:
            stream.write(content)
