import argparse
from contextlib import closing

from ..program import Program, kept_open_for
from ..runtime.interface.command import (
    EXIT_INTERRUPTED,
    EXIT_OK,
    add_run_options,
    chosen_options,
    chosen_printer,
    run_and_print,
)
from ..runtime.interface.stage_line import stages_shown
from .errors import ErrorLog
from .shared import add_problem_options, chosen_problems, given_source


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_run_options(parser)


@stages_shown()
def execute(given: argparse.Namespace) -> int:
    options, source = chosen_options(given), given_source(given)
    problems = chosen_problems(source, given)
    printer = chosen_printer(given, several_problems=len(problems) > 1)
    status, log = EXIT_OK, ErrorLog()
    with closing(printer), kept_open_for(source, problems, given.method, options) as opened:
        for name, params in problems.items():
            with log.catching(source.file):
                program = Program.for_params(source, name, params, given.method)
                program, own = program.prepared(opened._replace(params=params))
                status = max(
                    status, run_and_print(program.plan, program.integrate, own, printer, given.strict)
                )
            if status == EXIT_INTERRUPTED:
                break
    return max(status, log.status)
