"""What a minimal script tests for itself, since it may be run with values that the compiler never saw."""

import numpy as np

from ..codegen.literals import literal
from ..model.graph.expr import TRUE, Expr, call, substitute, take, total, var
from ..model.graph.show import show
from ..planning.algebra.terms import is_positive
from ..planning.charts.chart import ClosedFormInverse, WeightedChart
from ..planning.forms.distributions import condition_text
from .draft import Draft
from .trial import Trial


class Guards:
    def __init__(self, draft: Draft, trial: Trial) -> None:
        self.draft = draft
        self.trial = trial
        self.problem = trial.plan.problem
        self.chart = trial.chart

    def _require(self, condition: Expr, message: str, code: str = "bad-parameter") -> None:
        holds = self.draft.formula("requirement", "What the parameters must meet.", condition, {})
        self.draft.set_up.append(f'require(np.all({holds}(p)), "{code}", {literal(message)})')

    def write_requirements(self) -> None:
        for each in self.problem.assumptions:
            self._require(each.holds, f"{each.message}; {each.hint}", each.code)
        for condition in self.trial.plan.requirements:
            self._require(condition, f"a distribution needs `{condition_text(condition)}`")
        if self.chart.applies is not TRUE:
            advice = "compile again with these values"
            self._require(self.chart.applies, f"the derivation needs `{show(self.chart.applies)}`; {advice}")
        if isinstance(self.chart, WeightedChart):
            for inverse in self.chart.inverses:
                self._write_inverse_check(inverse)

    def _write_inverse_check(self, inverse: ClosedFormInverse) -> None:
        """For other values than the compiler's. One that other variables condition fixes its parameters."""
        normaliser, low, high = inverse.constants
        parts = [inverse.quantile, inverse.weight / normaliser, low, high]
        params = frozenset().union(*(each.params for each in (*parts, *inverse.others)))
        if not params - self.draft.fixed:
            return
        if any(other.variables or other.size for other in inverse.others):
            self.draft.fixed.update(params)
            if params & self.problem.data.keys():
                self.draft.set_up.append('require("@" not in p, "bad-data", "compile again with these data")')
            return
        others = var("$others", max(1, len(inverse.others)))
        given = {take(others, k): other for k, other in enumerate(inverse.others)}
        x = substitute(inverse.quantile, given)
        formulas = [substitute(each, {**given, var("$x"): x}) for each in parts]
        doc = "The inverse CDF, the density there and the limits, to be verified for other values."
        name = self.draft.formula("inverse_cdf", doc, formulas, names={x: inverse.variable})
        self.draft.set_up += ["if p != CHECKED:", f"    require_inverse(functools.partial({name}, p))"]

    def _has_free_params(self) -> bool:
        names = [*(each.name for each in self.problem.params), *self.problem.data]
        return any(name not in self.draft.fixed for name in names)

    def write_support_check(self, points: int) -> None:
        """If the weight vanishes somewhere, or may come to without an inverse's check showing it."""
        plan = self.trial.plan
        written = self.problem.envelope if self.problem.method_entry.counts_hits else self.problem.weight
        if not (
            isinstance(self.chart, WeightedChart) and plan.weight and written and self._has_free_params()
        ):
            return
        shape = (plan.box.dimension, points)
        u = np.random.default_rng(self.trial.result.seed).random(shape)
        vanishes = not np.all(self.trial.value_of(plan.weight, u, 1 - u) > 0)
        if is_positive(written) or not (vanishes or (self.chart.draws and written.params)):
            return
        size = total(call("abs", row) for row in plan.box.rows)
        doc = "The size of the integrand, and the weight, on the domain as written."
        name = self.draft.formula("sizes", doc, (size, plan.weight), names=plan.box.names)
        check = f"require_support(functools.partial({name}, p), rng.random({shape}))"
        self.draft.set_up += ["if p != CHECKED:", f"    {check}"]

    def needs_coverage_check(self) -> bool:
        """Whether some map was fitted to the integrand, which the parameters can change."""
        strategy = self.trial.replicated
        if strategy is None or not self._has_free_params():
            return False
        return bool(strategy.grid or strategy.substitution.proposal or strategy.substitution.powers)
