import argparse
from collections.abc import Iterator

from ..diagnostics import Error
from ..model.build import outline
from ..program import Program
from ..runtime.core.failure import Failure
from ..runtime.interface.command import add_data_option, add_functions_option
from ..runtime.interface.stage_line import stages_shown
from ..runtime.interface.sweeps import point_label, sweep_grid
from ..source import Source
from .errors import ErrorLog
from .shared import SharedData


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a .mc file, or - for standard input")
    add_data_option(parser)
    add_functions_option(parser)


@stages_shown()
def execute(given: argparse.Namespace) -> int:
    log, data = ErrorLog(), SharedData(given)
    for file in given.files:
        with log.catching(file):
            source = data.source(file)
            for heading in outline(source.text, source.file):
                with log.catching(source.file):
                    for error in _errors(source, heading.name):
                        if all(each.code != heading.expected_failure for each in error.diagnostics):
                            raise error
    data.require_all_used()
    return log.status


def _errors(source: Source, name: str) -> Iterator[Error]:
    try:
        program = Program(source, name)
    except Error as error:
        yield error
        return
    for params in sweep_grid(program.plan, None):
        try:
            program.check(params)
        except Failure as failure:
            failure.message = point_label(params) + failure.message
            yield program.error(failure)
