"""The text of a .mc file. What a cached run needs to know of it comes without loading the front end."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from .diagnostics import Error
from .storage.cache import cached
from .syntax.reading import read_source

if TYPE_CHECKING:
    from .model.problem import Problem


class Source(NamedTuple):
    text: str
    file: str

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Source":
        file = os.fspath(path)
        return cls(read_source(file), file)

    def names(self) -> list[str]:
        """Those of its problems."""

        def read_names() -> list[str]:
            from .model.build import outline

            return [heading.name for heading in outline(self.text, self.file)]

        return cached(("names", *self), read_names)

    def choose(self, name: str | None) -> str:
        """The problem of that name, or the only one."""
        names = self.names()
        if name in names or (name is None and len(names) == 1):
            return name or names[0]
        return self.problem(name).name  # it knows other spellings of a name, or else says what is wrong

    def problem(
        self, name: str | None, settings: Mapping[str, float] | None = None, method: str | None = None
    ) -> "Problem":
        from .model.build import build_problem

        return build_problem(self.text, self.file, name, settings or {}, method)

    def params(self, name: str, method: str | None = None) -> dict[str, bool] | None:
        """Whether each parameter of a problem fixes a size; None if the problem has errors as it stands."""

        def read_params() -> dict[str, bool]:
            return {param.name: param.fixed for param in self.problem(name, None, method).params}

        try:
            return cached(("params", *self, name, method), read_params)
        except Error:
            return None
