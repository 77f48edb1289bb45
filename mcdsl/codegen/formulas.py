"""The generated functions of a script. Equal ones are written once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.graph.expr import Expr
from .design_matrices import with_design_products
from .identifiers import Identifiers
from .numpy_text import Body, tuple_code

ON_THE_CUBE = {"$u": "u", "$v": "v"}
SCRIPT_NAMES = (
    "PLAN",
    "COMPILED",
    "DATA",
    "integrand",
    "check",
    "main",
    "run",
    "sample",
    "sweep",
    "parameters",
    "suspects",
)


@dataclass(frozen=True)
class Function:
    name: str
    signature: str
    doc: str
    lines: list[str]


class Formulas:
    def __init__(self) -> None:
        self.identifiers = Identifiers(SCRIPT_NAMES)
        self.functions: list[Function] = []
        self._written: dict[tuple[object, ...], str] = {}

    def add(
        self,
        wish: str,
        doc: str,
        value: Expr | Sequence[Expr],
        arguments: Mapping[str, str] = ON_THE_CUBE,
        names: Mapping[Expr, str] | None = None,
    ) -> str:
        """The name of a function of `p` and the `arguments` that returns a value, or a tuple of them."""
        roots = [value] if isinstance(value, Expr) else list(value)
        key = (isinstance(value, Expr), *roots, *arguments.items())
        if key not in self._written:
            body = Body(arguments, names or {})
            codes = body.write(with_design_products(roots))
            result = codes[0] if isinstance(value, Expr) else tuple_code(codes)
            name = self._written[key] = self.identifiers.fresh(wish)
            signature = ", ".join(["p", *arguments.values()])
            self.functions.append(Function(name, signature, doc, [*body.lines, f"return {result}"]))
        return self._written[key]
