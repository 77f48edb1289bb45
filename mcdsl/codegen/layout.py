"""How the formulas and the plan are laid out as text. Loading a template engine would slow a first run."""

from collections.abc import Iterable, Mapping, Sequence

from .chart_writer import WrittenChart
from .formulas import Function
from .numpy_text import tuple_code

KERNELS_HEADING = """\
# ---- kernels ----------------------------------------------------------------
# Each gives the integrand times the Jacobian at points u, one row for each axis. v is 1 - u, exact near
# 1, and t holds scratch arrays.
"""
FORMULAS_HEADING = "# ---- formulas for checks and set-up -----------------------------------------\n"
PLAN_HEADING = "# ---- the plan ---------------------------------------------------------------\n"


def _lines(lines: Iterable[str], depth: int) -> str:
    return "".join(f"{'    ' * depth}{line}\n" for line in lines)


def _definition(function: Function) -> str:
    return (
        f'def {function.name}({function.signature}):\n    """{function.doc}"""\n{_lines(function.lines, 1)}'
    )


def _kernel(chart: WrittenChart) -> str:
    return (
        f'def {chart.kernel_name}(p):\n    """See {chart.name} below."""\n'
        f"{_lines(chart.kernel.constants, 1)}\n"
        f"    def kernel(u, v, t):\n{_lines(chart.kernel.statements, 2)}"
        f"        return {tuple_code(chart.kernel.results)}\n\n"
        "    return kernel\n"
    )


def formulas_text(integrand: Function, charts: Sequence[WrittenChart], functions: Sequence[Function]) -> str:
    kernels = [KERNELS_HEADING, *map(_kernel, charts)]
    return "\n\n".join([_definition(integrand), *kernels, FORMULAS_HEADING, *map(_definition, functions)])


def _record(name: str, kind: str, fields: Mapping[str, str]) -> str:
    return f"{name} = {kind}(\n{_lines((f'{key}={code},' for key, code in fields.items()), 1)})\n"


def plan_text(
    credit: Sequence[str], data: str, charts: Sequence[WrittenChart], fields: Mapping[str, str], method: str
) -> str:
    heading = PLAN_HEADING + _lines([*credit, "", *filter(None, [data])], 0)
    records = "".join(_record(chart.name, chart.kind, chart.fields) for chart in charts)
    return f"{heading}{records}{_record('PLAN', 'Plan', fields)}COMPILED = Compiled(PLAN, {method})\n"
