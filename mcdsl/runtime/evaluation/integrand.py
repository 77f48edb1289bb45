"""A chart's kernel for one set of parameter values, and what to do where it gives inf or NaN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core.failure import Failure
from ..core.plan import Chart, Params, Plan
from ..numerics.arrays import Floats
from ..numerics.wide import Wide

NUDGES = 2.0 ** np.arange(-52, -19, 4)
WIDE_NUMBERS = 2**16  # in one array
NEAR_AN_END = 16.0  # a free coordinate past this is within 1e-7 of a finite limit


def wide_rows(rows: Any, count: int) -> Wide:
    """What a formula returned, as one array of shape (rows, count)."""
    blank = Wide.of(np.zeros((0, count)))
    return blank.joined([blank, *rows])


class Integrand:
    def __init__(self, plan: Plan, chart: Chart, p: Params) -> None:
        self.plan, self.chart, self.p = plan, chart, p
        self.kernel = chart.kernel(p)
        self.no_buffers = (None,) * len(chart.buffers)

    def __call__(self, u: Any, v: Any) -> Any:
        return self.kernel(u, v, self.no_buffers)

    def wide(self, u: Floats, v: Floats) -> Wide:
        step = max(16, WIDE_NUMBERS // max(self.chart.widest, len(u)))
        batches = [(u[:, k : k + step], v[:, k : k + step]) for k in range(0, u.shape[1], step)]
        parts = (wide_rows(self(Wide.of(u), Wide.of(v)), u.shape[1]).parts() for u, v in batches)
        return Wide.from_parts([np.hstack(part) for part in zip(*parts, strict=True)])

    def settled(self, evaluate: Callable[..., Wide], u: Floats, v: Floats, allow_inf: bool = False) -> Floats:
        """Finite values at points where floats failed, or a failure that names the point.

        Wide numbers cure overflow. A point that rounding put exactly on a singularity takes the value
        of its nearest neighbour; the survey counts what that can cost in the error bar.
        """

        def is_bad(values: Floats) -> Any:
            return np.isnan(values) if allow_inf else ~np.isfinite(values)

        wide = evaluate(u, v)
        values: Floats = wide.sure_floats()
        # Unequal steps, so that the point also leaves a diagonal.
        inward = np.where(u < v, 1.0, -1.0) * (1 + np.arange(len(u))[:, None] * 0.618 % 1)
        if self.chart.terms:
            values[~np.isfinite(values) & ~wide.invalid & (abs(u).max(axis=0) > NEAR_AN_END)] = 0.0
        for nudge in NUDGES:
            bad = is_bad(values).any(axis=0)
            if wide.invalid.any() or not bad.any():
                break
            step = nudge * inward[:, bad]
            values[:, bad] = evaluate(u[:, bad] + step, v[:, bad] - step).floats()
        bad = wide.invalid.any(axis=0) if wide.invalid.any() else is_bad(values).any(axis=0)
        if bad.any():
            first = int(bad.argmax())
            raise self.not_a_number(u[:, first], v[:, first], bool(np.isnan(values[:, first]).any()))
        return values

    def from_cube(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """On a chart with terms: the free coordinates of points of the plain cube, and their derivatives."""
        y, slope, lines = np.log(u / v), 1 / (u * v), list(self.chart.line_axes)
        y[lines], slope[lines] = (1 / v - 1 / u)[lines], (1 / u**2 + 1 / v**2)[lines]
        return y, slope

    def underflows(self, y: Floats) -> Any:
        """On a chart with terms: the points where their logarithms show at little cost that all are zero."""
        logs = np.broadcast_arrays(*(term(self.p, y)[0] for _, term in self.chart.terms), y[0])[:-1]
        return np.max(logs, axis=0) < -750

    def variables(self, u: Floats, v: Floats) -> list[Any]:
        return list(self.chart.point(self.p, u[:, None], v[:, None]))

    def where(self, u: Floats, v: Floats) -> str:
        """One point of the cube, in the user's variables."""
        values = zip(self.plan.variables, self.variables(u, v), strict=True)
        return ", ".join(f"{name} = {coordinates_text(value, size)}" for (name, size), value in values)

    def not_a_number(self, u: Floats, v: Floats, is_nan: bool = True) -> Failure:
        suspects = self.plan.suspects(self.p, *self.variables(u, v))
        faulty = np.isnan if is_nan else np.isinf
        culprit = next((text for text, value in suspects.items() if faulty(value).any()), None)
        subject = f"`{culprit}`" if culprit else "the integrand"
        message = f"{subject} is {'not a number' if is_nan else 'infinite'} at {self.where(u, v)}"
        hint = "cut such points out of the domain with `where`, or guard the expression with `if`"
        return Failure("not-a-number", message, "integrate", hint if is_nan else "")

    def on_floats(self, formula: Callable[[Any, Any], Any], embed: Any = None) -> Callable[..., Floats]:
        """A formula of one row that settles its own inf and NaN. `embed` completes a partial point."""

        def values(u: Floats, v: Floats) -> Floats:
            result = np.array(np.broadcast_to(formula(u, v), u.shape[1:]), float)
            bad = ~np.isfinite(result)
            if bad.any():
                whole_u, whole_v, axes = embed(u[:, bad], v[:, bad]) if embed else (u[:, bad], v[:, bad], ...)

                def wide(u: Floats, v: Floats) -> Wide:
                    return wide_rows([formula(Wide.of(u[axes]), Wide.of(v[axes]))], u.shape[1])

                result[bad] = self.settled(wide, whole_u, whole_v, allow_inf=True)[0]
            return result

        return values


def coordinates_text(value: Any, size: int) -> str:
    entries = [f"{entry + 0.0:.6g}" for entry in np.broadcast_to(np.ravel(value), max(size, 1))[:7]]
    if not size:
        return entries[0]
    return f"[{', '.join(entries if size <= 6 else [*entries[:5], '...'])}]"
