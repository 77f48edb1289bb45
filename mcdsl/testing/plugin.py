"""A pytest plugin that collects .mc files. It loads in every pytest run, so it imports the rest on demand."""

from pathlib import Path

import pytest


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("mcdsl").addoption("--mc", action="store_true", help="collect .mc files as tests")
    parser.addini("mc_files", "collect the .mc files that match these patterns as tests", "args", default=[])


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    patterns = ["*.mc"] if parent.config.getoption("mc") else parent.config.getini("mc_files")
    if file_path.suffix == ".mc" and any(map(file_path.match, patterns)):
        from .items import ProblemFile

        return ProblemFile.from_parent(parent, path=file_path)
    return None
