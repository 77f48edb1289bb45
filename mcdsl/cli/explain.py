import argparse

from ..runtime.interface.command import add_set_option
from ..runtime.interface.stage_line import end_wait, stages_shown
from .errors import ErrorLog
from .shared import add_problem_options, chosen_problems, given_source


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_set_option(parser)
    parser.add_argument("--latex", action="store_true", help="write LaTeX instead of plain text")


@stages_shown()
def execute(given: argparse.Namespace) -> int:
    source = given_source(given)
    log, gap = ErrorLog(), ""
    for name, settings in chosen_problems(source, given).items():
        with log.catching(source.file):
            problem = source.problem(name, settings, given.method)
            from ..compiler.pipeline import explain  # slow to import, so bad input is refused first

            print(gap + explain(problem, latex=given.latex).rstrip(), flush=True)
            gap = "\n"
            end_wait()
    return log.status
