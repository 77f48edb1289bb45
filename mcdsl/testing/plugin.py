"""A pytest plugin that collects .mc files. It loads in every pytest run, so it imports the rest on demand.

Collecting needs pytest 7. Under an older one the plugin must still load, and stay out of the way.
"""

from __future__ import annotations

from pathlib import Path

import pytest

CAN_COLLECT = hasattr(pytest, "version_tuple")  # it came with pytest 7, as did the hook's `file_path`


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("mcdsl").addoption("--mc", action="store_true", help="collect .mc files as tests")
    meaning = "take the `extern` functions of .mc files from this Python file"
    parser.getgroup("mcdsl").addoption(
        "--mc-functions", action="append", default=[], metavar="FILE.py", help=meaning
    )
    parser.addini("mc_functions", meaning, "args", default=[])
    parser.addini("mc_files", "collect the .mc files that match these patterns as tests", "args", default=[])


def _patterns(config: pytest.Config) -> list[str]:
    return ["*.mc"] if config.getoption("mc") else list(config.getini("mc_files"))


def pytest_configure(config: pytest.Config) -> None:
    if not CAN_COLLECT and _patterns(config):
        raise pytest.UsageError(f"collecting .mc files needs pytest 7 or later, not {pytest.__version__}")


if CAN_COLLECT:

    def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
        if file_path.suffix == ".mc" and any(map(file_path.match, _patterns(parent.config))):
            from .items import ProblemFile

            return ProblemFile.from_parent(parent, path=file_path)
        return None
