"""The charts that `auto` offers its pilot, the most promising first."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..model.graph.expr import ONE, walk
from .algebra.terms import scalar_size
from .charts.chart import Chart, plain_chart
from .charts.mode_charts import mode_chart
from .charts.separation import separated_chart
from .charts.tilting import tilted_chart
from .forms.form import Form
from .forms.regions import indicators_as_cuts, without_idle_variables
from .transforms.balls import inside_balls, without_loose_limits
from .transforms.bounds import solved_bounds
from .transforms.differences import difference_form
from .transforms.radial import radial_form
from .transforms.rotation import rotated_form
from .transforms.splitting import split_forms

MOST_OPERATIONS = 3000  # a larger formula gets the plain chart alone, to keep compiling quick
MOST_SCALAR_OPERATIONS = 300_000  # likewise, with each element of a vector counted
_UNIONS = ("or", "abs", "min", "max", "least", "greatest")  # a cut with these may fall into several parts


def _symmetric(form: Form) -> Form | None:
    """Radial coordinates, in which the condition of a ball becomes a limit of the radius."""
    reduced = radial_form(without_loose_limits(form))
    if reduced is None:
        return None
    return solved_bounds(reduced) or reduced


# Each returns a form of the same integral that may be easier, or None if it has nothing to offer.
TRANSFORMS: tuple[Callable[[Form], Form | None], ...] = (
    _symmetric,
    difference_form,
    inside_balls,
    solved_bounds,
    rotated_form,
)


def _charts(form: Form) -> Iterator[Chart | None]:
    form = without_idle_variables(form)
    plain = plain_chart(form)
    yield separated_chart(plain)
    if pieces := split_forms(form):
        yield plain_chart(*pieces)
    yield mode_chart(form)
    if any(node.op in _UNIONS for node in walk(form.cut)):
        yield mode_chart(form, climbs_inside=True)
    yield tilted_chart(form)
    yield plain


def is_readable(form: Form) -> bool:
    """Whether the formula is small enough to be searched for structure."""
    operations = sum(1 for _ in walk(*form.integrated))
    return operations <= MOST_OPERATIONS and scalar_size(*form.integrated) <= MOST_SCALAR_OPERATIONS


def auto_charts(form: Form) -> list[Chart]:
    form = indicators_as_cuts(replace(form, weight=ONE))
    if not is_readable(form):
        return [plain_chart(form)]
    forms = [*filter(None, (transform(form) for transform in TRANSFORMS)), form]
    return list(dict.fromkeys(chart for each in forms for chart in _charts(each) if chart))
