"""The full standalone script: the generated part, the runtime that it reaches, and its entry points."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..version import __version__
from .generated import Generated
from .inline import inline_runtime
from .literals import comment_lines


@cache
def templates() -> Environment:
    return Environment(
        loader=PackageLoader("mcdsl.codegen"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )


def script_dependencies(needs_scipy: bool) -> str:
    """For a script's inline metadata."""
    return '"numpy>=2.0", "scipy>=1.15"' if needs_scipy else '"numpy>=2.0"'


def standalone_script(generated: Generated) -> str:
    entry_points = (
        templates()
        .get_template("entry_points.py.jinja")
        .render(
            has_data=generated.has_data, has_externs=generated.has_externs, has_chains=generated.has_chains
        )
    )
    runtime = inline_runtime(generated.formulas + generated.plan + entry_points)
    return (
        templates()
        .get_template("script.py.jinja")
        .render(
            version=__version__,
            dependencies=script_dependencies(runtime.needs_scipy),
            problem=comment_lines(generated.problem.strip()),
            derivation=comment_lines(generated.derivation),
            runtime=runtime,
            formulas=generated.formulas,
            ending=generated.plan + entry_points,
        )
    )
