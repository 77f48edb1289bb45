"""Leaves out of a chart the fitted scales that came to 1 and the centres that came to 0."""

from collections.abc import Mapping
from dataclasses import replace

from ..model.graph.expr import ONE, ZERO, Expr, param, rewrite
from ..planning.charts.chart import Chart

_NEUTRAL = {0.0: ZERO, 1.0: ONE}


def _is_all(node: Expr, number: float) -> bool:
    return node.op == "const" and all(entry == number for entry in node.entries)


def _without_idle_operand(node: Expr) -> Expr:
    if node.op not in ("add", "sub", "mul", "div"):
        return node
    identity = 0.0 if node.op in ("add", "sub") else 1.0
    left, right = node.args
    if _is_all(right, identity) and left.type == node.type:
        return left
    if _is_all(left, identity) and right.type == node.type and node.op in ("add", "mul"):
        return right
    return node


def without_neutral_units(chart: Chart, constants: Mapping[str, float]) -> Chart:
    neutral = {param(name): _NEUTRAL[value] for name, value in constants.items() if value in _NEUTRAL}
    if not neutral:
        return chart
    image = rewrite([*chart.rows, *chart.observed, *chart.point], _without_idle_operand, neutral)
    return replace(
        chart,
        rows=tuple(image[each] for each in chart.rows),
        observed=tuple(image[each] for each in chart.observed),
        point=tuple(image[each] for each in chart.point),
        names={image[node]: name for node, name in chart.names.items() if node in image},
    )
