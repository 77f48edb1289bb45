"""The charts that `auto` offers where some variables are discrete: first the sums, and then samples."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from ..model.graph.expr import ONE
from .auto_charts import auto_charts, is_readable, on_support
from .charts.chart import Chart, has_jumps, plain_chart
from .charts.enumeration import enumerated_chart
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


def _summed_charts(form: Form) -> Iterator[Chart | None]:
    terms = summed_terms(form)
    if terms is None:
        return
    if len(terms.exact) <= MOST_TRANSFORMED_TERMS:
        changed = (_with_each(transform, terms) for transform in (solved_bounds, on_support))
        yield from map(_chart_of, filter(None, changed))
    yield _chart_of(terms)


def discrete_charts(form: Form) -> list[Chart]:
    form = replace(form, weight=ONE)
    plain = plain_chart(form)
    if not is_readable(form):
        return list(filter(None, [enumerated_chart(form), plain]))
    if all(variable.is_discrete for variable in form.variables):
        charts = [enumerated_chart(form), separated_chart(plain), plain]
    else:
        charts = [*_summed_charts(form), plain, *auto_charts(as_continuous(form))]
    return list(dict.fromkeys(filter(None, charts)))
