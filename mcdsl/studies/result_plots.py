"""Histograms and sweeps, with their error bars."""

import math
from collections.abc import Iterator
from itertools import groupby, islice

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from ..runtime.result import FailedPoint, HistogramRecord, Result
from .comparison import settings_text
from .figures import BLUE, COLOURS, GREY, SKY, Plot, add_legend, new_figure
from .reference import expected_value
from .results import Sweep, coarse_to_fine
from .subject import Subject
from .units import Unit

MOST_PANELS = 6  # three rows of two are still legible
MOST_HISTOGRAMS = 4  # each is a figure of its own, and takes time to draw
MOST_OVERLAID = 5  # more outlines on one plot cannot be told apart
MOST_BARS = 200  # more error bars would merge, so a band is drawn instead
CROWDED_CURVE = 40  # points, from which on the dots are smaller
LEAST_LOG_RATIO = 8  # a geometric sweep that spans less reads as well on a linear axis
MOST_LABELLED_RATIO = 100  # a logarithmic axis that spans no more needs labels between the powers of ten


def _draw_bins(axes: Axes, histogram: HistogramRecord, unit: Unit, colour: str, label: str) -> None:
    edges = np.array(histogram.edges)
    values, errors = np.array(
        [(each.value, each.error) for each in map(unit.counted, histogram.bins()[1:-1])]
    ).T
    if label:
        axes.stairs(values, edges, color=colour, linewidth=1.2, label=label)
    else:
        axes.stairs(values, edges, fill=True, color=SKY, alpha=0.55)
    if len(values) <= MOST_BARS:
        axes.errorbar((edges[1:] + edges[:-1]) / 2, values, errors, fmt="none", ecolor=colour, capsize=2)
    else:
        axes.stairs(values + errors, edges, baseline=values - errors, fill=True, color=colour, alpha=0.5)


def histogram_plots(results: list[Result], swept: list[str]) -> Iterator[Plot]:
    """Of one result, or of a few points of a sweep laid over each other."""
    shown = [results[k] for k in sorted(islice(coarse_to_fine(len(results)), MOST_OVERLAID))]
    output = next(iter(shown[0].outputs))
    unit = Unit.for_estimate(max(shown, key=lambda result: result.log_value).outputs[output])
    for number, (name, first) in enumerate(islice(shown[0].histograms.items(), MOST_HISTOGRAMS), 1):
        figure, [axes] = new_figure()
        for result, colour in zip(shown, COLOURS, strict=False):
            label = settings_text({key: result.params[key] for key in swept})
            _draw_bins(axes, result.histograms[name], unit, colour if swept else BLUE, label)
        axes.set(xlabel=name, ylabel=f"{output} in each bin{unit.note}")
        add_legend(figure, axes)
        caption = f"`{output}` split by `{name}`, with one standard error on each bin."
        if swept:
            outside = [[unit.counted(r.histograms[name].bins()[k]).value for k in (0, -1)] for r in shown]
            sums = ", ".join(f"{sum(pair):.3g}" for pair in outside)
            caption += f" Outside the range lie{unit.note}, in turn: {sums}."
        else:
            below, *_, above = first.bins()
            caption += f" Below the range lies {below}, and above it {above}."
        yield Plot(f"histogram-{number}" if number > 1 else "histogram", caption, figure)


def _estimate(outcome: Result | FailedPoint, quantity: str, is_logarithmic: bool) -> tuple[float, float]:
    if isinstance(outcome, FailedPoint):
        return np.nan, np.nan
    found = outcome.outputs[quantity]
    if not is_logarithmic:
        return found.value, found.error
    return (found.log_value, found.relative_error) if found.scaled.value else (np.nan, np.nan)


def _scale_axis(axes: Axes, xs: tuple[float, ...]) -> None:
    values = np.array(xs)
    ratios = values[1:] / values[:-1]
    is_geometric = len(xs) > 2 and values.min() > 0 and np.allclose(ratios, ratios[0])
    if is_geometric and max(xs) >= LEAST_LOG_RATIO * min(xs):
        axes.set_xscale("log")
        if max(xs) <= MOST_LABELLED_RATIO * min(xs):
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
    elif (values % 1 == 0).all():
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _draw_curve(
    axes: Axes,
    subject: Subject,
    quantity: str,
    axis: str,
    curve: list[Result | FailedPoint],
    colour: str,
    label: str,
    is_logarithmic: bool,
) -> None:
    curve = sorted(curve, key=lambda outcome: outcome.params[axis])
    xs = np.array([outcome.params[axis] for outcome in curve], float)
    values, errors = np.array([_estimate(outcome, quantity, is_logarithmic) for outcome in curve]).T
    size = 4.5 if len(xs) < CROWDED_CURVE else 2.5
    stated = [
        None if it.failure or is_logarithmic else expected_value(subject, quantity, it.params) for it in curve
    ]
    marks = "o" if any(stated) else "o-"
    axes.errorbar(xs, values, errors, fmt=marks, ms=size, lw=1, capsize=size / 2, color=colour, label=label)
    warned = [bool(outcome.warnings) for outcome in curve]
    axes.plot(xs[warned], values[warned], "o", ms=size, color=colour, markerfacecolor="white", zorder=4)
    if any(stated):
        axes.plot(xs, [each[0] if each else np.nan for each in stated], color=GREY, linewidth=0.9, zorder=1)


def sweep_plot(subject: Subject, sweep: Sweep) -> Plot:
    problem = subject.problem
    quantities = [*problem.derived, *problem.reported][:MOST_PANELS]
    columns = min(len(quantities), 2)
    rows = math.ceil(len(quantities) / columns)
    figure, panels = new_figure(3.6 if columns == 1 else 0.4 + 2.5 * rows, rows, columns)

    def label(outcome: Result | FailedPoint) -> str:
        return settings_text({name: outcome.params[name] for name in subject.sweeps if name != sweep.axis})

    for axes, quantity in zip(panels, quantities, strict=False):
        is_logarithmic = any(result.outputs[quantity].scaled.exponent for result in sweep.results)
        for (text, curve), colour in zip(groupby(sweep.outcomes, label), COLOURS, strict=False):
            _draw_curve(axes, subject, quantity, sweep.axis, list(curve), colour, text, is_logarithmic)
        axes.set(xlabel=sweep.axis, ylabel=f"log |{quantity}|" if is_logarithmic else quantity)
        _scale_axis(axes, subject.sweeps[sweep.axis])
    for axes in panels[len(quantities) :]:
        axes.remove()
    add_legend(figure, panels[0])
    caption = (
        "Bars show one standard error, and may be smaller than the dots. "
        "All points share one seed, so their errors are correlated."
    )
    if any(expected_value(subject, quantity, subject.values) for quantity in quantities):
        caption += " A grey line joins the `expect` values."
    if any(outcome.warnings for outcome in sweep.outcomes):
        caption += " A hollow point has a warning."
    return Plot("sweep", caption, figure)
