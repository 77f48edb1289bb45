"""The `%%mc` cell of IPython and Jupyter, which `%load_ext mcdsl` switches on."""

import argparse
import re
import shlex
from typing import Any, NoReturn

from .diagnostics import Diagnostic, Error
from .display import Result, sweep_table
from .estimator import Estimator
from .program import Program, checked_settings, kept_open_for
from .runtime.core.failure import Failure
from .runtime.core.options import Options
from .runtime.interface.command import (
    add_data_option,
    add_functions_option,
    add_sampling_options,
    chosen_options,
)
from .runtime.interface.sweeps import collect_sweep, sweep_axes
from .runtime.result import FailedPoint
from .source import Source


class CellError(Error):
    """Stops "run all" like any exception, but shows only its diagnostics."""

    def _render_traceback_(self) -> list[str]:
        return str(self).splitlines()


class _CellParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Failure("bad-option", message, hint="`%%mc?` lists the options")


class _Sweep(list[Result | FailedPoint]):
    markdown = ""

    def _repr_markdown_(self) -> str:
        return self.markdown


def _parser() -> argparse.ArgumentParser:
    description = "Run the cell as a .mc file. Its value is the result, or a list of them."
    parser = _CellParser(prog="%%mc", description=description, add_help=False)
    parser.add_argument("variable", nargs="?", help="keep the estimator in this Python variable")
    parser.add_argument("--problem", metavar="NAME", help="run only this problem")
    parser.add_argument("--method", metavar="M", help="override the cell's method")
    parser.add_argument("--explain", action="store_true", help="show the derivation too")
    add_sampling_options(parser)
    add_data_option(parser)
    add_functions_option(parser)
    return parser


def _run_problem(
    source: Source, name: str, given: argparse.Namespace, options: Options, shell: Any
) -> Result | _Sweep:
    from IPython.display import display

    program = Program(source, name, checked_settings(options.params), given.method)
    estimator = Estimator(program)
    if given.variable:
        shell.push({given.variable: estimator})
    if given.explain:
        display(estimator)  # type: ignore[no-untyped-call]
    with program.placing_failures():
        outcomes = collect_sweep(program.sweep(options))
    swept = list(sweep_axes(program.plan, options.params))
    sweep = _Sweep(each if isinstance(each, FailedPoint) else Result.adopt(each) for each in outcomes)
    if not swept and isinstance(sweep[0], Result):
        return sweep[0]
    sweep.markdown = sweep_table(list(sweep), swept)
    return sweep


def _words(line: str) -> list[str]:
    """Quotes group words as in a shell, but a backslash is itself, as in a Windows path."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split = True
    lexer.commenters = ""
    lexer.escape = ""
    return list(lexer)


def _with_notebook_data(source: Source, files: dict[str, str], shell: Any) -> Source:
    """A `data` statement that names no file takes the variable of its name."""
    paths = [each for name in source.names() for each in source.data_paths(name).items()]
    variables = {name: shell.user_ns[name] for name, path in paths if path is None and name in shell.user_ns}
    return source.with_data(variables | files)


def _notebook_functions(cell: str, shell: Any) -> dict[str, object]:
    """An `extern` statement takes the notebook's function of its name."""
    names = re.findall(r"(?im)^\s*extern\s+(\w+)", cell)
    return {name: shell.user_ns[name] for name in names if callable(shell.user_ns.get(name))}


def _run_cell(line: str, cell: str, shell: Any) -> Result | _Sweep:
    try:
        given = _parser().parse_args(_words(line))
    except ValueError as error:
        raise Failure("bad-option", str(error)) from None
    if given.variable and not given.variable.isidentifier():
        raise Failure("bad-option", f"{given.variable!r} is not the name of a Python variable")
    source = _with_notebook_data(Source(cell, "<cell>"), dict(given.data or ()), shell)
    source = source.with_functions([_notebook_functions(cell, shell), given.functions])
    names = [source.choose(given.problem)] if given.problem or given.variable else source.names()
    options = chosen_options(given)
    problems = dict.fromkeys(names, checked_settings(options.params))
    with kept_open_for(source, problems, given.method, options) as opened:
        values = [_run_problem(source, name, given, opened, shell) for name in names]
    if len(values) == 1:
        return values[0]
    everything = _Sweep(each for value in values for each in (value if isinstance(value, list) else [value]))
    everything.markdown = "\n\n".join(value._repr_markdown_() for value in values)
    return everything


def load_ipython_extension(shell: Any) -> None:
    def mc(line: str, cell: str) -> Result | _Sweep:
        try:
            return _run_cell(line, cell, shell)
        except Failure as failure:
            raise CellError(Diagnostic(failure.code, failure.message, hint=failure.hint)) from None
        except Error as error:
            raise CellError(*error.diagnostics) from None

    mc.__doc__ = _parser().format_help()
    shell.register_magic_function(mc, "cell")
