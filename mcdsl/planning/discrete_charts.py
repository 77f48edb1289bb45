"""The charts that `auto` offers where some variables are discrete: first the sums, and then samples."""

from collections.abc import Callable
from dataclasses import replace

from ..model.graph.expr import ONE, total
from .auto_charts import auto_charts, is_readable, on_support
from .charts.chart import MOST_DENOMINATORS, Chart, UnboundedChart, has_jumps, plain_chart
from .charts.enumeration import enumerated_chart
from .charts.mode_charts import MOST_TERMS, mode_chart
from .charts.separation import separated_chart
from .forms.discrete import as_continuous
from .forms.form import Form
from .forms.normal_form import simplified, with_guards_in_cut, with_plain_cut
from .transforms.bounds import solved_bounds
from .transforms.summing import Terms, summed_terms

MOST_TRANSFORMED_TERMS = 32  # each has its own limits to solve for, and its own units to fit


def _chart_of(terms: Terms) -> Chart:
    """The steps of a tail are as small as the tail. Where they are not, the runtime measures them."""
    return replace(plain_chart(*terms.exact, *terms.tails), has_jumps=any(map(has_jumps, terms.exact)))


def _with_each(transform: Callable[[Form], Form | None], terms: Terms) -> Terms | None:
    """None unless it changes some term, and leaves them all with the variables that they had."""
    changed = []
    for form in terms.exact:
        new = transform(with_plain_cut(with_guards_in_cut(simplified(form))))
        if new and {v.symbol for v in new.variables} != {v.symbol for v in form.variables}:
            return None
        changed.append(new or form)
    is_better = any(new is not old for new, old in zip(changed, terms.exact, strict=True))
    return terms._replace(exact=changed) if is_better else None


def _summed_mode_chart(terms: Terms) -> Chart | None:
    """Each term has a search of its own, since no climb can step from one whole number to another."""
    forms = [*terms.exact, *terms.tails]
    charts = list(filter(None, map(mode_chart, forms))) if len(forms) <= MOST_TERMS else []
    if len(charts) < len(forms):
        return None
    return replace(
        charts[0],
        rows=tuple(map(total, zip(*(chart.rows for chart in charts), strict=True))),
        terms=tuple(term for chart in charts for term in chart.terms),
        sources=tuple(source for chart in charts for source in chart.sources),
        unit_probes=tuple(dict.fromkeys(probe for chart in charts for probe in chart.unit_probes)),
        denominators=tuple({d: None for chart in charts for d in chart.denominators})[:MOST_DENOMINATORS],
        has_jumps=any(map(has_jumps, terms.exact)),
        has_kinks=any(chart.has_kinks for chart in charts),
        systematic_error=max(chart.systematic_error for chart in charts),
        pieces=len(charts),
    )


def _mixed_charts(form: Form) -> list[Chart | None]:
    sampled = [plain_chart(form), *auto_charts(as_continuous(form))]
    terms = summed_terms(form)
    if terms is None:
        return [*sampled]
    transforms = (solved_bounds, on_support) if len(terms.exact) <= MOST_TRANSFORMED_TERMS else ()
    changed = filter(None, (_with_each(transform, terms) for transform in transforms))
    at_modes = _summed_mode_chart(terms)
    if at_modes:
        sampled = [chart for chart in sampled if not isinstance(chart, UnboundedChart)]
    return [*map(_chart_of, changed), _chart_of(terms), at_modes, *sampled]


def discrete_charts(form: Form) -> list[Chart]:
    form = replace(form, weight=ONE)
    if not is_readable(form):
        charts = [enumerated_chart(form), plain_chart(form)]
    elif all(variable.is_discrete for variable in form.variables):
        plain = plain_chart(form)
        charts = [enumerated_chart(form), separated_chart(plain), plain]
    else:
        charts = _mixed_charts(form)
    return list(dict.fromkeys(filter(None, charts)))
