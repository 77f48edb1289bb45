import argparse
import sys

from ..program import Program
from ..runtime.interface.command import EXIT_OK, add_set_option
from .shared import add_problem_options, chosen_problems, read_argument, writing


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem_options(parser)
    add_set_option(parser)
    parser.add_argument("-o", "--output", default="-", metavar="OUT.py", help="default: standard output")


def execute(given: argparse.Namespace) -> int:
    source = read_argument(given.file)
    name = source.choose(given.problem)
    script = Program(source, name, chosen_problems(source, given)[name], given.method).script
    with writing(given.output, source) as stream:
        stream.write(script.encode())
    if '"scipy' in script.partition('"""')[0]:
        print("note: the script needs scipy as well as numpy", file=sys.stderr)
    return EXIT_OK
