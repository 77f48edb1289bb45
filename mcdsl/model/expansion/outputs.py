"""An output or derived value, which may be complex, a vector or a matrix, as the real numbers it reports."""

from itertools import product

from ..graph.expr import Expr, call, const, entries_of, rebuild, shaped, stack, take, var, walk

# While expanding, an output is a variable whose name no user can write, so it cannot be mistaken for one.
OUTPUT_MARK = "="
MOST_SPELT_OUT = 3000  # operations; in a larger vector only the factors are taken element by element


def element_names(name: str, value: Expr) -> list[str]:
    """`M`, or `M[1]`, `M[2]`, ..., or `M[1,1]`, `M[1,2]`, ..."""
    if not value.size:
        return [name]
    places = product(*(range(1, count + 1) for count in value.type.shape))
    return [f"{name}[{','.join(map(str, place))}]" for place in places]


def elements_of(value: Expr) -> list[Expr]:
    """Element k of `b * L` is `b[k] * L`, in which the planner can see the factors."""
    if not value.size:
        return [value]
    root = entries_of(value)

    def is_kept_whole(node: Expr) -> bool:
        return not node.size or node.operation.kind != "elementwise"

    nodes = list(walk(root, stop=is_kept_whole))
    opened = {node for node in nodes if not is_kept_whole(node)}
    if len(opened) * root.size > MOST_SPELT_OUT:
        nodes = list(walk(root, stop=lambda node: node not in opened or node.op not in ("mul", "div")))
        opened = {node for node in nodes if node in opened and node.op in ("mul", "div")}
    elements = []
    for k in range(root.size):
        image: dict[Expr, Expr] = {}
        for node in nodes:
            if node in opened:
                image[node] = rebuild(node, [image[arg] for arg in node.args])
            else:
                image[node] = take(node, k) if node.size else node
        elements.append(image[root])
    return elements


def marked_output(name: str, integrand: Expr) -> Expr:
    """What stands for an output in `derive`."""
    parts = [
        var(f"{each}.re") + 1j * var(f"{each}.im") if integrand.is_complex else var(each)
        for each in element_names(OUTPUT_MARK + name, integrand)
    ]
    return shaped(stack(parts), integrand.type.shape) if integrand.size else parts[0]


def complex_part(part: str, expr: Expr) -> Expr:
    """`re` or `im`. Those of a bare output are its own two variables, so neither is touched by the other."""
    if expr.size:
        return shaped(stack(complex_part(part, each) for each in elements_of(expr)), expr.type.shape)
    if not expr.is_complex:
        return expr if part == "re" else const(0)
    if expr.op == "add" and expr.args[0].op == "var" and expr.args[0].value.startswith(OUTPUT_MARK):
        imaginary = var(expr.args[0].value.removesuffix(".re") + ".im")
        if expr.args[1] is 1j * imaginary:
            return expr.args[0] if part == "re" else imaginary
    return call("re" if part == "re" else "im", expr)


def real_parts(name: str, value: Expr) -> dict[str, Expr]:
    parts: dict[str, Expr] = {}
    for label, element in zip(element_names(name, value), elements_of(value), strict=True):
        if value.is_complex:
            parts |= {f"{label}.{part}": complex_part(part, element) for part in ("re", "im")}
        else:
            parts[label] = element
    return parts
