"""How a run stops without a result."""


class Failure(Exception):
    """`statement` is the keyword of the statement at fault, if there is one."""

    def __init__(self, code: str, message: str, statement: str = "", hint: str = "") -> None:
        super().__init__(code, message, statement, hint)
        self.code, self.message, self.statement, self.hint = code, message, statement, hint

    def __str__(self) -> str:
        return f"error[{self.code}]: {self.message}" + (f"\n  hint: {self.hint}" if self.hint else "")
