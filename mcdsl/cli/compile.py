import argparse
import sys

from ..program import Program
from ..runtime.interface.command import EXIT_OK, add_set_option
from ..runtime.interface.stage_line import stages_shown
from .shared import add_problem_options, chosen_problems, given_source, writing


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_set_option(parser)
    parser.add_argument("-o", "--output", default="-", metavar="OUT.py", help="default: standard output")
    parser.add_argument(
        "--minimal", action="store_true", help="a short script to read, with the checks and choices made now"
    )


def _minimal_script(program: Program) -> str:
    from ..minimal.compiling import minimal_script

    with program.placing_failures():
        script = minimal_script(program.problem())
    for note in script.notes:
        print(f"note: {note}", file=sys.stderr)
    for code, message in script.warnings:
        print(f"warning[{code}]: {message}", file=sys.stderr)
    return script.text


@stages_shown()
def execute(given: argparse.Namespace) -> int:
    source = given_source(given)
    name = source.choose(given.problem)
    program = Program(source, name, chosen_problems(source, given)[name], given.method)
    script = _minimal_script(program) if given.minimal else program.script
    with writing(given.output, source) as stream:
        stream.write(script.encode())
    if '"scipy' in script.partition('"""')[0]:
        print("note: the script needs scipy as well as numpy", file=sys.stderr)
    return EXIT_OK
