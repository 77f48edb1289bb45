"""The runtime's source, read as a catalogue of top-level definitions and the names that each uses."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

RUNTIME = Path(__file__).parent.parent / "runtime"


class Import(NamedTuple):
    """`from module import name as alias`, or `import module as alias` if there is no name."""

    module: str
    name: str = ""
    alias: str = ""


class Annotation(NamedTuple):
    node: ast.expr
    names: frozenset[str]


@dataclass(eq=False)
class Definition:
    module: "Module"
    node: ast.stmt
    lines: range  # counted from 0, with the comments just above

    @cached_property
    def uses(self) -> tuple[set[str], list[Annotation]]:
        """The names in its code, and its annotations."""
        names: set[str] = set()
        annotations: list[Annotation] = []
        pending: list[object] = [self.node]
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Name):
                names.add(node.id)
            elif isinstance(node, list):
                pending += node
            elif isinstance(node, ast.AST) and not isinstance(node, ast.Constant):
                for key in node._fields:
                    child = getattr(node, key, None)
                    if child and key in ("annotation", "returns"):
                        annotations.append(Annotation(child, frozenset(_annotation_names(child))))
                    elif child:
                        pending.append(child)
        return names, annotations


@dataclass(eq=False)
class Module:
    name: str
    summary: str
    lines: list[bytes]  # as bytes, since that is what the syntax tree counts columns in
    definitions: list[Definition] = field(default_factory=list)
    defined: dict[str, list[Definition]] = field(default_factory=dict)
    siblings: dict[str, str] = field(default_factory=dict)  # a name: the runtime module that it comes from
    imports: dict[str, Import] = field(default_factory=dict)


def _annotation_names(node: ast.AST) -> Iterator[str]:
    """Those inside quotes too."""
    match node:
        case ast.Constant(value=str(text)):
            yield from _annotation_names(ast.parse(text, mode="eval").body)
        case ast.Subscript(value=ast.Name(id="Literal")):
            yield "Literal"
        case ast.Name():
            yield node.id
        case _:
            for child in ast.iter_child_nodes(node):
                yield from _annotation_names(child)


def _bound_names(node: ast.stmt) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.Assign | ast.AnnAssign):
        for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
            yield from (part.id for part in ast.walk(target) if isinstance(part, ast.Name))


def _sibling(importer: str, level: int, module: str) -> str:
    """The dotted name, within the folder, that a relative import stands for."""
    return ".".join([*importer.split(".")[:-level], module])


def _read_module(path: Path, name: str) -> Module:
    source = path.read_bytes()
    tree = ast.parse(source, path.name)
    summary = (ast.get_docstring(tree) or "").partition("\n\n")[0]
    module = Module(name, " ".join(summary.split()), source.splitlines())
    previous_end = 0
    for node in tree.body:
        end = node.end_lineno or node.lineno
        if isinstance(node, ast.Import):
            for item in node.names:
                bound = item.asname or item.name.partition(".")[0]
                module.imports[bound] = Import(item.name, alias=item.asname or "")
        elif isinstance(node, ast.ImportFrom) and node.module:
            for item in node.names:
                if node.level:
                    module.siblings[item.name] = _sibling(module.name, node.level, node.module)
                else:
                    module.imports[item.asname or item.name] = Import(
                        node.module, item.name, item.asname or ""
                    )
        elif names := list(_bound_names(node)):
            start = next(k for k in range(previous_end, end) if module.lines[k].strip())
            definition = Definition(module, node, range(start, end))
            module.definitions.append(definition)
            for bound in names:
                module.defined.setdefault(bound, []).append(definition)
        previous_end = end
    return module


@cache
def catalogue(folder: Path) -> dict[str, Module]:
    """The modules in a folder and its packages, by dotted name."""
    paths = sorted(folder.rglob("[!_.]*.py"))
    names = [".".join(path.relative_to(folder).with_suffix("").parts) for path in paths]
    return {name: _read_module(path, name) for name, path in zip(names, paths, strict=True)}
