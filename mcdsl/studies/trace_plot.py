"""The first sweeps of a few Markov chains, with the measures of their mixing."""

from collections.abc import Mapping

import numpy as np

from ..runtime.chains.mixing import MIXED_R_HAT
from ..runtime.result import Record
from .binning import shortened
from .figures import COLOURS, Plot, new_figure

MOST_TRACED = 3  # outputs, beside the weight
TRACE_HEIGHT = 1.5  # inches


def _mixing_text(mixing: Mapping[str, float]) -> str:
    return f"R-hat {mixing['r_hat']:.3f}, effective sample size {mixing['effective_sample_size']:,.0f}"


def trace_plot(chains: Record) -> Plot:
    panels = [("log density", chains.log_density_traces, "")]
    for name, traces in chains.traces.items():
        if np.isfinite(traces).all() and len(panels) <= MOST_TRACED:
            label = "(f/w)" if name == "integral" else f"(f/w of {name})"
            panels.append((label, traces, _mixing_text(chains.outputs[name])))
    figure, rows = new_figure(0.7 + TRACE_HEIGHT * len(panels), len(panels))
    for axes, (name, traces, mixing) in zip(rows, panels, strict=True):
        label, origin, unit = shortened(name, np.min(traces), np.max(traces))
        for trace, colour in zip(traces, COLOURS, strict=False):
            sweeps = np.arange(1, len(trace) + 1)
            axes.plot(sweeps, (np.array(trace) - origin) / unit, color=colour, linewidth=0.7, alpha=0.8)
        axes.set_title(f"{label}\n{mixing}".strip(), loc="left", fontsize=9)
        axes.set(xlabel="sweeps after the warm-up", xmargin=0)
        axes.locator_params(axis="x", integer=True)
        axes.locator_params(axis="y", nbins=4)
        axes.label_outer()
    shown, length = np.shape(chains.log_density_traces)
    part = f"the first {length:,} of " * (length < chains.sweeps)
    caption = (
        f"{shown} of the {chains.count} chains, over {part}their {chains.sweeps:,} sweeps. "
        "Chains that have mixed overlap and show no trend."
    )
    caption += " Each f/w is an output's integrand over the weight." * (len(panels) > 1)
    if np.isfinite(chains.r_hat):
        caption += (
            " R-hat compares the halves of all the chains, and should be below "
            f"{MIXED_R_HAT}. The effective sample size is how many independent points they are worth. "
            f"The worst figures of the run are {_mixing_text(chains)}."
        )
    return Plot("traces", caption, figure)
