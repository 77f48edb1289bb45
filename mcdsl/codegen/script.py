"""A plan as one standalone script."""

import hashlib
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..model.graph.expr import TRUE, Expr, substitute, take, var, walk
from ..model.graph.show import show
from ..model.problem import Problem
from ..planning.charts.chart import Chart, Claim, Draw
from ..planning.planner import REPLICATED, Plan
from ..syntax.source import Source
from ..syntax.tokens import statements
from ..version import __version__
from .formulas import Formulas
from .inline import inline_runtime
from .kernels import Kernel, write_kernel
from .numpy_text import number_code, string_code, tuple_code
from .tables import LATTICE_DIMENSIONS, SOBOL_CREDIT, lattice_vector, sobol_directions
from .user_functions import integrand_function, parameters_function, suspects_function

_ENGINES = {"mean": "MEAN", "importance": "IMPORTANCE", "self_normalised": "IMPORTANCE"}
_SAMPLERS = {"rejection": "ByRejection", "numeric": "ByNumericInverse"}
_WIDTH = 100
# What can change without making a checkpoint's work useless.
_STATEMENTS_OF_A_RUN = ("problem", "method", "samples", "tolerance", "seed", "sweep", "derive", "expect")
_FIELDS_OF_A_RUN = {"name", "file", "places", "version", "fingerprint", "wording", "defaults", "sweeps"}
_FIELDS_OF_A_RUN |= {"samples", "tolerance", "absolute_tolerance", "seed"}


@dataclass(frozen=True)
class _WrittenChart:
    name: str
    kernel_name: str
    kernel: Kernel
    description: str
    fields: dict[str, str]


def _literal(value: object) -> str:
    if isinstance(value, str):
        return string_code(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_literal(key)}: {_literal(each)}" for key, each in value.items()) + "}"
    if isinstance(value, tuple):
        is_run = (
            len(value) > 8
            and isinstance(value[0], int)
            and value == tuple(range(value[0], value[0] + len(value)))
        )
        return (
            f"tuple(range({value[0]}, {value[-1] + 1}))"
            if is_run
            else tuple_code([_literal(e) for e in value])
        )
    return number_code(value) if isinstance(value, float) else repr(value)


def _wrapped(code: str) -> str:
    """For long tables of numbers."""
    return textwrap.fill(
        code, _WIDTH, subsequent_indent=" " * 8, break_long_words=False, break_on_hyphens=False
    )


def _comment_lines(text: str) -> list[str]:
    """Text that cannot end its comment, declare an encoding or address a tool."""
    lines = ("".join(c if c.isprintable() else " " for c in line).rstrip() for line in text.split("\n"))
    return [f"#   {line}".rstrip() for line in lines]


def _fingerprint(problem: Problem) -> str:
    digest, numbers = hashlib.sha256(), dict[Expr, int]()
    limits = [arg for variable in problem.variables for arg in variable.args]
    observed = [each for h in problem.histograms for each in (h.expression, h.low, h.high)]
    roots = [*problem.outputs.values(), problem.cut, *limits, *observed, problem.weight]
    roots += filter(None, [problem.envelope])
    for node in walk(*roots):
        numbers[node] = len(numbers)
        digest.update(repr((node.op, node.value, [numbers[arg] for arg in node.args])).encode())
    shape = [(v.name, v.size, v.kind) for v in problem.variables], [h.bins for h in problem.histograms]
    digest.update(
        repr(([numbers[root] for root in roots], list(problem.outputs), shape, problem.sampler)).encode()
    )
    return digest.hexdigest()[:32]


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:32]


def _wording(problem: Problem) -> str:
    """Checkpoints are recognised by this for good, so it must never change for the same text."""
    written = statements(Source(problem.text, problem.file))
    return _digest(
        "\n".join("".join(each) for each in written if each[0].lower() not in _STATEMENTS_OF_A_RUN)
    )


class _ScriptWriter:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.problem, self.formulas = plan, plan.problem, Formulas()
        self.charts: dict[Chart, _WrittenChart] = {}

    def chart(self, chart: Chart, wish: str = "chart") -> str:
        if chart not in self.charts:
            identifiers = self.formulas.identifiers
            stem = identifiers.fresh(wish) if wish == "box" else identifiers.numbered(wish)
            kernel = write_kernel([*chart.rows, *chart.observed], chart.names)
            fields = self._chart_fields(chart, stem, kernel)
            self.charts[chart] = _WrittenChart(
                stem.upper(), f"{stem}_kernel", kernel, chart.description, fields
            )
        return self.charts[chart].name

    def _chart_fields(self, chart: Chart, stem: str, kernel: Kernel) -> dict[str, str]:
        add, names = self.formulas.add, chart.names
        rows = sum(row.size or 1 for row in chart.rows)
        plain = {
            "buffers": kernel.buffers,
            "widest": kernel.widest > 1 and kernel.widest,
            "cost": kernel.cost,
            "uses_complement": kernel.uses_complement,
            "has_jumps": chart.has_jumps,
            "systematic_error": chart.systematic_error,
            "pieces": chart.pieces > 1 and chart.pieces,
            "line_axes": chart.line_axes,
            "samplers": chart.samplers,
        }
        fields = {
            "description": _literal(chart.description),
            "dimension": str(chart.dimension),
            "kernel": f"{stem}_kernel",
            "point": add(f"{stem}_point", "The variables at a point.", chart.point),
            "rows": str(rows),
            **{key: _literal(value) for key, value in plain.items() if value},
        }
        lists = {
            "denominators": [
                add("denominator", "Where this vanishes there may be a pole.", d) for d in chart.denominators
            ],
            "terms": [
                f"({output}, {add('log_term', 'Its logarithm, and the cut.', pair, {'$u': 'y'}, names)})"
                for output, *pair in chart.terms
            ],
            "claims": [self._claim(claim) for claim in chart.claims],
            "draws": [self._draw(draw) for draw in chart.draws],
        }
        fields |= {key: tuple_code(items) for key, items in lists.items() if items}
        if chart.applies is not TRUE:
            fields["applies"] = add(
                f"{stem}_applies", "Whether the parameters suit the chart.", chart.applies, {}
            )
        if chart.combine:
            is_each = chart.factor_axes == tuple((k,) for k in range(rows))
            fields["factor_axes"] = (
                f"tuple(zip(range({rows})))" if is_each else _wrapped(_literal(chart.factor_axes))
            )
            fields["combine"] = add(f"{stem}_combine", "The outputs.", chart.combine, {"$means": "means"})
        return fields

    def _claim(self, claim: Claim) -> str:
        add, others = self.formulas.add, {"$others": "others"}
        parts = [
            _literal(claim.variable),
            add("inverse_cdf", "To be verified.", claim.quantile, {**others, "$u": "u", "$v": "v"}),
            add("inverted_weight", "What the inverse is held to.", claim.weight, {**others, "$x": "x"}),
            add("normaliser_and_limits", "To be verified.", claim.constants, others),
            add("conditioned_on", "What an inverse depends on.", claim.others),
        ]
        return f"Claim({', '.join(parts)})"

    def _draw(self, draw: Draw) -> str:
        parts = [_SAMPLERS[draw.sampler], _literal(draw.axes), str(draw.dimension)]
        parts.append(self.formulas.add("density", "The weight on the cube.", draw.density))
        if draw.envelope:
            parts.append(self.formulas.add("envelope", "The envelope on the cube.", draw.envelope))
        return f"Draw({', '.join(parts)})"

    def plan_fields(self) -> dict[str, str]:
        plan, problem, add = self.plan, self.problem, self.formulas.add
        stepped = problem.method == "hit_or_miss" and not problem.envelope
        fields = {
            "name": _literal(problem.name),
            "version": _literal(__version__),
            "fingerprint": _literal(_fingerprint(problem)),
            "wording": _literal(_wording(problem)),
            "method": _literal(problem.method),
            "engine": "STEPPED_HIT_OR_MISS"
            if stepped
            else _ENGINES.get(problem.method, problem.method.upper()),
            "outputs": _literal(tuple(problem.outputs)),
            "variables": _literal(tuple((variable.name, variable.size) for variable in problem.variables)),
            "box": self.chart(plan.box, "box"),
            "charts": tuple_code([self.chart(chart) for chart in plan.charts]),
            "sampling": tuple_code([self.chart(chart, "drawing") for chart in plan.sampling]),
            "defaults": _literal({each.name: each.value for each in problem.params}),
            "parameters": "parameters",
            "suspects": "suspects",
            "file": _literal(problem.file),
            "places": _literal({word: (*span, line) for word, (span, line) in problem.places.items()}),
            "sweeps": _literal(problem.sweeps),
        }
        plain = {
            name: getattr(problem, name) for name in ("samples", "tolerance", "absolute_tolerance", "seed")
        }
        plain["fixed"] = tuple(each.name for each in problem.params if each.fixed) or None
        fields |= {key: _literal(value) for key, value in plain.items() if value is not None}
        if plan.requirements:
            pairs = (
                f"({_literal(show(c))}, {add('requirement', 'Of a distribution.', c, {})})"
                for c in plan.requirements
            )
            fields["requirements"] = tuple_code(list(pairs))
        return fields | self._weight_fields() | self._study_fields() | self._table_fields()

    def _weight_fields(self) -> dict[str, str]:
        plan, add, fields, checks = self.plan, self.formulas.add, {}, []
        if plan.weight:
            fields["weight"] = add("box_weight", "The weight on the box.", plan.weight, names=plan.box.names)
            checks += ["check_weight"] if self.problem.method != "hit_or_miss" else []
        if plan.headroom:
            doc = "The envelope, less what it bounds."
            fields["headroom"] = add("headroom", doc, plan.headroom, names=plan.box.names)
            checks.append("check_envelope")
        if any(chart.samplers for chart in (*plan.charts, *plan.sampling)):
            fields["weigh"] = "first_verified"
        return fields | ({"checks": tuple_code(checks)} if checks else {})

    def _study_fields(self) -> dict[str, str]:
        problem, add, fields = self.problem, self.formulas.add, {}
        if problem.derived:
            outputs = var("$outputs", len(problem.outputs))
            rows = {var(name): take(outputs, k) for k, name in enumerate(problem.outputs)}
            derived = [substitute(each, rows) for each in problem.derived.values()]
            names = {row: symbol.value for symbol, row in rows.items()}
            fields["derived"] = _literal(tuple(problem.derived))
            fields["derive"] = add(
                "derived_values", "From the outputs.", derived, {"$outputs": "outputs"}, names
            )
        if problem.histograms:
            ends = [add("histogram_range", "Its two ends.", (h.low, h.high), {}) for h in problem.histograms]
            entries = [
                f"({_literal(h.name)}, {h.bins}, {e})" for h, e in zip(problem.histograms, ends, strict=True)
            ]
            fields |= {"histograms": tuple_code(entries), "binner": "Binner"}
        return fields

    def _table_fields(self) -> dict[str, str]:
        method, fields = self.problem.method, {}
        dimension = max(chart.dimension for chart in self.plan.charts)
        if method in REPLICATED and method != "vegas":
            fields["sobol"] = _wrapped(repr(sobol_directions(dimension)))
        if method == "auto":
            fields["lattice"] = _wrapped(repr(lattice_vector(min(dimension, LATTICE_DIMENSIONS))))
        return fields


def write_script(plan: Plan, derivation: str) -> str:
    templates = Environment(
        loader=PackageLoader("mcdsl.codegen"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["tuple"] = tuple_code
    problem, writer = plan.problem, _ScriptWriter(plan)
    fields = writer.plan_fields()
    functions = [parameters_function(problem), *writer.formulas.functions, suspects_function(problem)]
    charts = list(writer.charts.values())
    formulas = templates.get_template("formulas.py.jinja").render(
        integrand=integrand_function(problem), charts=charts, functions=functions
    )
    credit = _comment_lines(SOBOL_CREDIT) if "sobol" in fields else []
    ending = templates.get_template("plan.py.jinja").render(charts=charts, fields=fields, credit=credit)
    runtime = inline_runtime(formulas + ending)
    deciding = {key: code for key, code in fields.items() if key not in _FIELDS_OF_A_RUN}
    fields["code"] = _literal(
        _digest(repr((charts, writer.formulas.functions, deciding, runtime.definitions)))
    )
    ending = templates.get_template("plan.py.jinja").render(charts=charts, fields=fields, credit=credit)
    return templates.get_template("script.py.jinja").render(
        version=__version__,
        dependencies=_dependencies(runtime.needs_scipy),
        problem=_comment_lines(problem.text.strip()),
        derivation=_comment_lines(derivation),
        runtime=runtime,
        formulas=formulas,
        ending=ending,
    )


def _dependencies(needs_scipy: bool) -> str:
    return '"numpy>=2.0"' + ', "scipy>=1.13"' * needs_scipy
