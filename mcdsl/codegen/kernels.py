"""The hot path: one operation a line, each into a scratch buffer that is reused once its value is dead."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.graph.expr import Expr, walk
from ..model.graph.functions import FUNCTIONS, NUMPY_NAMES, OPERATORS, QUANTILES, REDUCTIONS
from ..model.graph.show import show
from .lowering import lowered
from .numpy_text import ATOM, INFIX, Body, index_code, matrix_code, node_code

_COSTS = {
    "div": 2,
    "sqrt": 3,
    "exp": 5,
    "log": 6,
    "expm1": 8,
    "log1p": 8,
    "pow": 15,
    "if": 4,
    "cbrt": 6,
    "sin": 15,
    "cos": 15,
}
_CHEAP = frozenset(
    {*OPERATORS, *REDUCTIONS, "abs", "min", "max", "sign", "floor", "ceil", "stack", "re", "im"}
)
_TUNED = {"sin": "kernel_sin", "cos": "kernel_cos", "matmul": "matrix_times"}
_IN_PLACE = ("add", "sub", "mul", "div")
MOST_COMMENTED = 300


@dataclass(frozen=True)
class Kernel:
    constants: list[str]  # statements that run once for each set of parameter values
    statements: list[str]
    results: list[str]
    buffers: tuple[int, ...]
    widest: int
    cost: float
    uses_complement: bool


def _cost(node: Expr) -> float:
    rows = max(1, node.size, *(arg.size for arg in node.args))
    if node.op in ("take", "matmul"):
        return 0 if node.op == "take" else node.size * node.args[0].size / 8 + rows
    is_special = node.op in FUNCTIONS and not FUNCTIONS[node.op].numpy.startswith("np.")
    each = _COSTS.get(node.op) or (1 if node.op in _CHEAP else 200 if is_special else 25)
    return each * rows * (6 if node.is_complex else 1)


def _takes_out(node: Expr) -> bool:
    name = NUMPY_NAMES.get(node.op, "")
    is_ufunc = name.startswith(("np.", "special.")) and node.op != "if"
    is_ours = node.op in QUANTILES or node.op in ("matmul", "cumsum", "cumprod")
    return (is_ufunc or is_ours) and not node.is_complex and not node.is_condition


class _Writer:
    def __init__(self, rows: Sequence[Expr], names: Mapping[Expr, str]) -> None:
        self.body, self.names = Body({"$u": "u", "$v": "v"}, names, ["t", "kernel"]), names
        self.nodes = [node for node in walk(*rows) if node.variables]
        self.last_use = {arg: k for k, node in enumerate(self.nodes) for arg in node.args}
        self.last_use |= dict.fromkeys(rows, len(self.nodes))
        for node in reversed(self.nodes):
            if node.op in ("take", "re", "im"):  # views keep what they look at alive
                self.last_use[node.args[0]] = max(self.last_use[node.args[0]], self.last_use[node])
        self.buffers: list[int] = []
        self.held: dict[Expr, int] = {}
        self.free: list[int] = []
        self.locals: dict[int, str] = {}
        self.statements: list[str] = []
        # With vectors of many sizes, as in a sum over pairs, each buffer serves a range of them.
        self.is_ragged = len({node.size for node in self.nodes}) > 8
        # Names of unbuffered values are reused too, so that those arrays are freed.
        self.loose: dict[Expr, str] = {}
        self.spare_names: list[str] = []

    def code(self, node: Expr) -> tuple[str, int]:
        if node not in self.body.codes:
            text = self.body.write([node], "c")[0]
            if (node.args or node.size) and not text.isidentifier():
                self.body.bind(node, text, None, "c")
        return self.body.codes[node]

    def _buffer_for(self, node: Expr) -> int:
        height = 1 << (node.size - 1).bit_length() if self.is_ragged and node.size else node.size
        fitting = [k for k in self.free if self.buffers[k] == height]
        if not fitting:
            self.buffers.append(height)
            return len(self.buffers) - 1
        self.free.remove(fitting[-1])
        return fitting[-1]

    def _name(self, node: Expr, buffer: int | None) -> str:
        if node in self.names:
            return self.body.identifiers.fresh(self.names[node])
        if buffer is None:
            self.loose[node] = (
                self.spare_names.pop() if self.spare_names else self.body.identifiers.numbered("b")
            )
            return self.loose[node]
        if buffer not in self.locals:
            self.locals[buffer] = self.body.identifiers.numbered("a")
        return self.locals[buffer]

    def write(self, position: int, node: Expr) -> None:
        args = [self.code(arg) for arg in node.args]
        is_view = node.op == "take" and not index_code(node.value).startswith("[")
        if node.op == "var" or (is_view and node not in self.names):
            self.body.codes[node] = node_code(node, args) if args else (node.value[1:], ATOM)
            return
        dying = [arg for arg in self.held if self.last_use[arg] <= position]
        is_elementwise = node.op not in ("matmul", "cumsum", "cumprod", *REDUCTIONS)
        reusable = [a for a in node.args if a in dying and a.size == node.size and is_elementwise]
        # A view of a dying vector may be among the arguments, so only whole ones are overwritten.
        reusable = [] if any(arg.op == "take" and arg.args[0] in dying for arg in node.args) else reusable
        if not _takes_out(node):
            name = self._name(node, None)
            statement = f"{name} = {node_code(node, args)[0]}"
        else:
            buffer = self.held.pop(reusable[0]) if reusable else self._buffer_for(node)
            self.held[node], name = buffer, self._name(node, buffer)
            statement = self._into_buffer(node, [text for text, _ in args], name, buffer)
        self.free += [self.held.pop(arg) for arg in dying if arg in self.held]
        self.spare_names += [
            self.loose.pop(arg) for arg in list(self.loose) if self.last_use[arg] <= position
        ]
        comment = self._comment(node)
        self.statements.append(f"{statement:<44}  # {comment}" if comment else statement)
        self.body.codes[node] = name, ATOM

    def _comment(self, node: Expr) -> str:
        """What a notable line has computed, if that can be said in the user's own names."""
        is_notable = node in self.names or node.op not in _CHEAP or self.last_use[node] == len(self.nodes)
        if not is_notable or len(self.nodes) > MOST_COMMENTED:
            return ""
        parts = walk(node, stop=lambda part: part in self.names and part is not node)
        if any(part.op == "var" for part in parts):
            return ""
        return show(node, self.names, most=50).encode("ascii", "backslashreplace").decode()

    def _into_buffer(self, node: Expr, args: list[str], name: str, buffer: int) -> str:
        if node.op in _IN_PLACE and name in args[: 1 + (node.op in ("add", "mul"))]:
            return f"{name} {INFIX[node.op][1]}= {args[args[0] == name]}"
        function = _TUNED.get(node.op) or NUMPY_NAMES[node.op]
        if node.op == "matmul":
            matrix = self.body.identifiers.numbered("matrix")
            self.body.lines.append(f"{matrix} = {matrix_code(node.value)}")
            args = [matrix, *args]
        elif node.op == "mul" and args[0] == args[1]:
            function, args = "np.square", args[:1]
        out = f"t[{buffer}]" if self.buffers[buffer] == node.size else f"first_rows(t[{buffer}], {node.size})"
        return f"{name} = {function}({', '.join(args)}, out={out})"


def write_kernel(rows: Sequence[Expr], names: Mapping[Expr, str]) -> Kernel:
    image = lowered(rows)
    rows = [image[row] for row in rows]
    writer = _Writer(
        rows, {image[node]: name for node, name in names.items() if node in image and image[node].args}
    )
    for position, node in enumerate(writer.nodes):
        writer.write(position, node)
    results = [writer.code(row)[0] for row in rows]
    return Kernel(
        constants=writer.body.lines,
        statements=writer.statements,
        results=results,
        buffers=tuple(writer.buffers),
        widest=max((node.size for node in writer.nodes if node.args), default=1),
        cost=float(round(sum(_cost(node) for node in writer.nodes if node.args))),
        uses_complement=any("$v" in row.variables for row in rows),
    )
