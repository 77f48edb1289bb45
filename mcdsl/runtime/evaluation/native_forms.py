"""A chart's kernel, alone or behind its maps, as the native back end traces it."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar, cast

from ..core.block import PointBlock
from ..native.array_formula import ArrayFormula, array_formula
from ..native.fused_loop import FusedLoop, fused_loop
from ..native.traced_extended import TracedExtended
from ..numerics.extended import Extended
from ..points.lanes import LaneKind
from .integrand import Integrand
from .mapped import MappedIntegrand
from .scaled_kernel import ExtendedKernel, ScaledKernel

NATIVE_FORMS_KEPT = 64  # for one integrand; every VEGAS grid that is tried adds one

NativeForm = TypeVar("NativeForm")


def _kept_form(mapped: MappedIntegrand, label: Hashable, make: Callable[[], NativeForm]) -> NativeForm:
    """The maps are kept with it, so that nothing else can come to have their identities."""
    forms = mapped.integrand.native_forms
    key = (label, *map(id, mapped.maps))
    kept = forms.get(key)
    if kept is None:
        if len(forms) >= NATIVE_FORMS_KEPT:
            forms.clear()
        kept = forms[key] = make(), tuple(mapped.maps)
    return cast(NativeForm, kept[0])


def traced_extended_rows(kernel: ExtendedKernel, u: Any, v: Any) -> Any:
    points: Any = TracedExtended(u)
    complement: Any = TracedExtended(v)
    formula = kernel.chart.kernel(kernel.params_for(Extended))
    return points.joined(formula(points, complement, kernel.no_buffers))


def _traced_rows(integrand: Integrand, u: Any, v: Any) -> Any:
    kernel = integrand.kernel
    if isinstance(kernel, ScaledKernel):
        return traced_extended_rows(kernel.extended, u, v).in_units(kernel.units)
    return u.joined(integrand(u, v))


def native_kernel(integrand: Integrand) -> ArrayFormula | None:
    """It takes u, and v too if the chart uses that. Only the fused loop can set extended numbers aside."""
    if isinstance(integrand.kernel, ScaledKernel):
        return None
    chart = integrand.chart
    heights = [chart.dimension] * (1 + chart.uses_complement)

    def rows(u: Any, v: Any = None) -> Sequence[object]:
        return [_traced_rows(integrand, u, v)]

    return _kept_form(MappedIntegrand(integrand), "kernel", lambda: array_formula(rows, *heights))


def native_loop(mapped: MappedIntegrand, kind: LaneKind) -> FusedLoop | None:
    chart = mapped.chart

    def weighted_rows(u: Any) -> Sequence[object]:
        block, weight = mapped.moved(PointBlock(u))
        rows = _traced_rows(mapped.integrand, block.u, block.v)[: chart.rows]
        return [rows] if weight is None else [rows * weight, rows[0]]

    return _kept_form(mapped, kind, lambda: fused_loop(weighted_rows, chart.dimension, chart.rows, kind))
