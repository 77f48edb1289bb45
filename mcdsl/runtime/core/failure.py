"""How a run stops without a result."""

from ..numerics.arrays import Floats

# The code of a failure that is a chart's own, where the integrand as written is fine. It never ends a run.
CHART_FAULT = "chart-fault"
CHAINS_HINT = "use `sampler metropolis`, with no `envelope`"


class Failure(Exception):
    """`statement` is the keyword of the statement at fault, if there is one."""

    def __init__(self, code: str, message: str, statement: str = "", hint: str = "") -> None:
        super().__init__(code, message, statement, hint)
        self.code, self.message, self.statement, self.hint = code, message, statement, hint

    def __str__(self) -> str:
        return f"error[{self.code}]: {self.message}" + (f"\n  hint: {self.hint}" if self.hint else "")


class PointFailure(Failure):
    """A failure at one point of the unit cube. `u` and `v = 1 - u` have an entry for each axis."""

    def __init__(
        self, code: str, message: str, u: Floats, v: Floats, statement: str = "", hint: str = ""
    ) -> None:
        super().__init__(code, message, statement, hint)
        self.u, self.v = u, v
        self.args = (code, message, u, v, statement, hint)  # what pickle rebuilds it from
