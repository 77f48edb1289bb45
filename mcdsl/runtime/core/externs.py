"""The Python functions behind `extern` statements: how they are supplied, and how their faults are told."""

import os
import sys
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Floats
from .failure import Failure

EXTERN_MARK = "&"  # starts the key of a function, which formulas read beside the parameters


class FunctionFile(NamedTuple):
    path: str
    text: bytes


def _exception_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


class UserFunction:
    """It gives a fresh array of one real number for each point, or a placed failure."""

    def __init__(
        self,
        name: str,
        call: Callable[..., object],
        file: FunctionFile | None = None,
        takes_rows: bool = False,
    ) -> None:
        self.name = name
        self.call = call
        self.file = file
        self.takes_rows = takes_rows  # one array with a row for each point, instead of one for each argument

    @property
    def portable(self) -> Any:
        """For a process that has no such class. A file goes as its text, since not all of it may pickle."""
        return (None, tuple(self.file), False) if self.file else (self.call, None, self.takes_rows)

    def __reduce__(self) -> tuple[object, ...]:
        return restored_function, (self.name, self.portable)

    def _fault(self, complaint: str, hint: str) -> Failure:
        return Failure("bad-function", f"`{self.name}` {complaint}", f"extern {self.name}", hint)

    def _raised(self, error: BaseException) -> Failure:
        import traceback

        frames = traceback.extract_tb(error.__traceback__)[1:]
        place = f"{frames[0].filename}:{frames[0].lineno}" if frames else ""
        form = "one array with a row for each point" if self.takes_rows else "an array for each argument"
        hint = f"it is called with {form}"
        return self._fault(f"raised {_exception_text(error)}", f"{hint}; see {place}" if place else hint)

    def __call__(self, *arguments: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                returned = self.call(np.column_stack(arguments)) if self.takes_rows else self.call(*arguments)
                values = np.array(returned.filled(np.nan) if hasattr(returned, "filled") else returned)
        except (Exception, SystemExit) as error:
            raise self._raised(error) from error
        if values.dtype.kind not in "biuf":
            kind = "complex numbers" if values.dtype.kind == "c" else type(returned).__name__
            hint = (
                "return the real and imaginary parts from two functions" if values.dtype.kind == "c" else ""
            )
            raise self._fault(f"must return an array of real numbers, not {kind}", hint)
        if values.shape != arguments[0].shape:
            found = f"shape {values.shape}" if values.ndim else "one number"
            hint = f"return one value for each point, as an array of shape {arguments[0].shape}"
            raise self._fault(f"returned {found} for {len(arguments[0])} points", hint)
        return values.astype(float, copy=False)


UserFunctions = Mapping[str, UserFunction]


def _functions_in(file: FunctionFile) -> dict[str, UserFunction]:
    """Runs the file as a module that can import its neighbours. No bytecode is kept."""
    import traceback

    module = ModuleType(f"mcdsl_functions_{os.urandom(8).hex()}")
    module.__file__ = file.path
    sys.modules[module.__name__] = module
    if (folder := os.path.dirname(os.path.abspath(file.path))) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(file.text, file.path, "exec", dont_inherit=True), vars(module))  # noqa: S102
    except (Exception, SystemExit) as error:  # noqa: BLE001
        lines = [
            each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == file.path
        ]
        place = f"{file.path}:{lines[-1]}" if lines else file.path
        raise Failure("bad-function", f"loading {place} raised {_exception_text(error)}") from None
    return {name: UserFunction(name, each, file) for name, each in vars(module).items() if callable(each)}


def restored_function(name: str, portable: Any) -> UserFunction:
    call, file, takes_rows = portable
    return _functions_in(FunctionFile(*file))[name] if file else UserFunction(name, call, None, takes_rows)


def supplied_functions(given: object) -> dict[str, UserFunction]:
    """From functions by name, the path of a Python file, or a list of those in which the later prevail."""
    if given is None:
        return {}
    if isinstance(given, list):
        return {name: each for part in given for name, each in supplied_functions(part).items()}
    if isinstance(given, str | os.PathLike):
        try:
            with open(given, "rb") as stream:
                return _functions_in(FunctionFile(os.fspath(given), stream.read()))
        except OSError as error:
            raise Failure("unreadable", f"cannot read {os.fspath(given)}: {error.strerror}") from None
    if not isinstance(given, Mapping):
        message = f"`functions` takes a dict or the path of a Python file, not {type(given).__name__}"
        raise Failure("bad-option", message, hint='give each its name: functions={"f": f}')
    for name, each in given.items():
        if not callable(each):
            raise Failure("bad-option", f"`{name}` must be a function, not {type(each).__name__}")
    return {
        name: each if isinstance(each, UserFunction) and each.name == name else UserFunction(name, each)
        for name, each in given.items()
    }


def functions_as_params(functions: Mapping[str, Callable[..., Floats]]) -> dict[str, Any]:
    """Formulas read them from `p`, though `Params` names only floats."""
    return {EXTERN_MARK + name: function for name, function in functions.items()}


def require_functions(names: tuple[str, ...], functions: UserFunctions) -> None:
    for name in names:
        if name not in functions:
            hint = f'give a Python file that defines it with --functions, or pass functions={{"{name}": ...}}'
            raise Failure(
                "missing-function", f"no function was supplied for `{name}`", f"extern {name}", hint
            )
