import ast
import subprocess
import sys
from collections import Counter

import pytest

from mcdsl.codegen.catalogue import RUNTIME, catalogue
from mcdsl.codegen.inline import inline_runtime

ALPHA = '''"""Comes first by name, but builds on the other."""

import os
import time
from typing import Protocol

from .omega import BASE, Heavy, Number

# Twice the base.
DOUBLE = 2 * BASE  # worked out once


class Shape(Protocol):
    def area(self) -> "Number": ...


def wanted(shape: Shape, heavy: "Heavy | None" = None) -> Number:
    return DOUBLE + len(os.sep)


def unwanted() -> float:
    from scipy import special

    return special.erf(time.time())
'''
OMEGA = '''"""The foundations."""

BASE = 20
Number = int | float


class Heavy:
    pass
'''


@pytest.fixture
def tiny_runtime(tmp_path):
    (tmp_path / "alpha.py").write_text(ALPHA)
    (tmp_path / "omega.py").write_text(OMEGA)
    return tmp_path


def script_of(body, folder=RUNTIME):
    inlined = inline_runtime(body, folder)
    return f"{inlined.imports}\n\n{inlined.definitions}\n\n\n{body}"


def test_only_what_is_reached_is_copied_in_an_order_that_runs(tiny_runtime):
    namespace = {}
    exec(script_of("answer = wanted(None)\n", tiny_runtime), namespace)  # noqa: S102
    assert namespace["answer"] == 41
    assert not {"unwanted", "time"} & set(namespace)


def test_an_import_inside_a_function_is_followed_and_left_out(tiny_runtime):
    (tiny_runtime / "late.py").write_text("def late():\n    from .omega import BASE\n\n    return BASE\n")
    script, namespace = script_of("answer = late()\n", tiny_runtime), {}
    exec(script, namespace)  # noqa: S102
    assert namespace["answer"] == 20
    assert "def late():\n    return BASE\n" in script


def test_comments_come_along(tiny_runtime):
    assert "# Twice the base.\nDOUBLE = 2 * BASE  # worked out once\n" in script_of("DOUBLE", tiny_runtime)


def test_an_annotation_keeps_types_but_drags_in_no_code(tiny_runtime):
    script = script_of("wanted", tiny_runtime)
    assert "def wanted(shape: Shape, heavy: Any = None) -> Number:" in script
    assert "class Shape" in script
    assert "class Heavy" not in script
    assert 'heavy: "Heavy | None" = None' in script_of("wanted, Heavy", tiny_runtime)


def test_a_local_name_of_the_body_pulls_nothing_in(tiny_runtime):
    inlined = inline_runtime("def top(time, wanted):\n    return time + wanted\n", tiny_runtime)
    assert (inlined.definitions, inlined.imports) == ("", "")


@pytest.mark.parametrize(("body", "needed"), [("wanted", False), ("unwanted", True), ("special.erf", True)])
def test_scipy_is_needed_only_where_it_is_reached(tiny_runtime, body, needed):
    assert inline_runtime(body, tiny_runtime).needs_scipy == needed


def test_an_unknown_name_is_refused(tiny_runtime):
    with pytest.raises(NameError, match="wantde"):
        inline_runtime("def top():\n    return len(wantde())\n", tiny_runtime)


def test_a_name_that_both_define_is_refused(tiny_runtime):
    with pytest.raises(NameError, match="DOUBLE"):
        inline_runtime("DOUBLE = 3\nanswer = wanted(None)\n", tiny_runtime)


def defined_names():
    return [name for module in catalogue(RUNTIME).values() for name in module.defined]


def test_the_whole_runtime_inlined_runs_and_passes_ruff(tmp_path):
    script = tmp_path / "everything.py"
    script.write_text(script_of(f"EVERYTHING = [special, np, {', '.join(defined_names())}]\n"), "utf-8")
    for command in (["-m", "ruff", "check", "--isolated", "--no-cache"], ["-I"]):
        done = subprocess.run([sys.executable, *command, script], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr


def test_a_name_means_one_thing_across_the_runtime():
    imports = {pair for module in catalogue(RUNTIME).values() for pair in module.imports.items()}
    entry_points = ["PLAN", "COMPILED", "run", "sweep", "sample", "main"]
    counts = Counter([*defined_names(), *(name for name, _ in imports), *entry_points])
    assert [name for name, count in counts.items() if count > 1] == []


@pytest.mark.parametrize("path", sorted(RUNTIME.rglob("*.py")), ids=lambda path: path.stem)
def test_a_runtime_module_can_be_copied_into_a_script(path):
    tree = ast.parse(path.read_bytes())
    for node in tree.body[1:]:
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
            assert all(isinstance(each, ast.ImportFrom) and each.level for each in node.body)
            continue
        targets = getattr(node, "targets", [])
        assert isinstance(
            node, ast.Import | ast.ImportFrom | ast.FunctionDef | ast.ClassDef | ast.AnnAssign
        ) or (targets and all(isinstance(target, ast.Name | ast.Tuple) for target in targets)), ast.unparse(
            node
        )
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            assert node.module, ast.unparse(node)
            assert not any(item.asname for item in node.names), ast.unparse(node)
        elif isinstance(node, ast.Import | ast.ImportFrom):
            modules = (
                [node.module] if isinstance(node, ast.ImportFrom) else [item.name for item in node.names]
            )
            allowed = {
                *sys.stdlib_module_names,
                "numpy",
                *(() if node in tree.body else ("scipy", "distributed", "llvmlite")),
            }
            assert {module.partition(".")[0] for module in modules} <= allowed, ast.unparse(node)
