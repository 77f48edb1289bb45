"""The text of a .mc file. What a cached run needs to know of it comes without loading the front end."""

import os
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, NamedTuple

from .diagnostics import Diagnostic, Error
from .runtime.core.externs import UserFunction, supplied_functions
from .runtime.core.failure import Failure
from .storage.cache import cached
from .syntax.reading import read_source

if TYPE_CHECKING:
    from .model.problem import Problem
    from .runtime.tables.supplied import SuppliedData


class Source(NamedTuple):
    text: str
    file: str
    data: "tuple[tuple[str, SuppliedData], ...]" = ()  # by name, in place of the files that the text names
    functions: tuple[UserFunction, ...] = ()  # for `extern` statements; they are no part of any key

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> "Source":
        file = os.fspath(path)
        return cls(read_source(file), file)

    @property
    def key(self) -> tuple[object, ...]:
        """For the cache. It covers a problem's data files only once they are read."""
        return self.text, self.file, *((name, each.digest) for name, each in self.data)

    def data_paths(self, name: str) -> dict[str, str | None]:
        def read_paths() -> dict[str, str | None]:
            from .model.build import data_paths

            return data_paths(self.text, self.file, name)

        return cached(("data", self.text, self.file, name), read_paths) if "data" in self.text.lower() else {}

    def data_names(self) -> list[str]:
        return list({table: 0 for name in self.names() for table in self.data_paths(name)})

    def with_data(self, given: Mapping[str, object] | None) -> "Source":
        """Each value is a path, an array, columns by name or a data frame."""
        if given is not None and not isinstance(given, Mapping):
            message = f"`data` takes a dict, not {type(given).__name__}"
            raise Error(Diagnostic("bad-option", message, hint='give each table its name: data={"d": ...}'))
        if not given:
            return self
        from .runtime.tables.supplied import SuppliedData

        data = dict(self.data)
        for name, value in given.items():
            if name not in (known := self.data_names()):
                hint = f"the data are: {', '.join(known)}" if known else f"declare it: data {name}"
                raise Error(Diagnostic("unknown-name", f"there is no data `{name}`", self.file, hint=hint))
            try:
                data[name] = SuppliedData.of(name, value)
            except Failure as failure:
                raise Error(Diagnostic(failure.code, failure.message, hint=failure.hint)) from None
        return self._replace(data=tuple(data.items()))

    def with_functions(self, given: object) -> "Source":
        """Functions by name, or the path of a Python file, which is run now."""
        try:
            functions = {each.name: each for each in self.functions} | supplied_functions(given)
        except Failure as failure:
            raise Error(Diagnostic(failure.code, failure.message, hint=failure.hint)) from None
        return self._replace(functions=tuple(functions.values()))

    def with_files_read(self, name: str) -> "Source":
        """With one problem's data as they are now. The front end reports a file that is missing."""
        supplied, data = dict(self.data), {}
        for table, path in self.data_paths(name).items():
            if table in supplied:
                data[table] = supplied[table]
            elif path is not None and os.path.isfile(path):
                from .runtime.tables.supplied import SuppliedData

                with suppress(Failure):
                    data[table] = SuppliedData.of(table, path)
        return self._replace(data=tuple(data.items()))

    def names(self) -> list[str]:
        """Those of its problems."""

        def read_names() -> list[str]:
            from .model.build import outline

            return [heading.name for heading in outline(self.text, self.file)]

        return cached(("names", self.text, self.file), read_names)

    def choose(self, name: str | None) -> str:
        """The problem of that name, or the only one."""
        names = self.names()
        if name in names or (name is None and len(names) == 1):
            return name or names[0]
        return self.problem(name).name  # it knows other spellings of a name, or else says what is wrong

    def problem(
        self, name: str | None, settings: Mapping[str, float] | None = None, method: str | None = None
    ) -> "Problem":
        from dataclasses import replace

        from .model.build import build_problem

        problem = build_problem(self.text, self.file, name, settings or {}, method, dict(self.data))
        return (
            replace(problem, functions={each.name: each for each in self.functions})
            if self.functions
            else problem
        )

    def params(self, name: str, method: str | None = None) -> dict[str, bool] | None:
        """Whether each parameter of a problem fixes a size; None if the problem has errors as it stands."""

        def read_params() -> dict[str, bool]:
            return {param.name: param.fixed for param in self.problem(name, None, method).params}

        try:
            return cached(("params", *self.with_files_read(name).key, name, method), read_params)
        except Error:
            return None
