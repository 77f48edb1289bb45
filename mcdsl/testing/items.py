"""A .mc file and its problems, as pytest sees them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from ..diagnostics import Error
from ..model.build import Heading, outline
from ..runtime.core.options import Options
from ..source import Source
from .verdicts import judge_problem


class ProblemItem(pytest.Item):
    def __init__(self, *, source: Source, heading: Heading, **node: Any) -> None:
        super().__init__(**node)
        self.source, self.heading = source, heading

    def runtest(self) -> None:
        verdict = judge_problem(self.source, self.heading, Options())
        if not verdict.passed:
            raise Error(*verdict.complaints)

    def repr_failure(self, excinfo: pytest.ExceptionInfo[BaseException], style: Any = None) -> Any:
        return (
            str(excinfo.value) if isinstance(excinfo.value, Error) else super().repr_failure(excinfo, style)
        )

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, self.heading.span.line - 1, f"problem {self.name}"


def _function_files(config: pytest.Config) -> list[Path]:
    home = config.inipath.parent if config.inipath else config.rootpath
    stated = [home / file for file in config.getini("mc_functions")]
    return stated + [config.invocation_params.dir / file for file in config.getoption("mc_functions")]


class ProblemFile(pytest.File):
    def collect(self) -> Iterator[ProblemItem]:
        try:
            source = Source.read(self.path).with_functions(_function_files(self.config))
            headings = outline(source.text, source.file)
        except Error as error:
            raise self.CollectError(str(error)) from None
        for heading in headings:
            yield ProblemItem.from_parent(self, name=heading.name, source=source, heading=heading)
