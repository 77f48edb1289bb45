"""A small language and compiler for Monte Carlo integration."""

from importlib import import_module

from .version import __version__

TYPE_CHECKING = False  # the one in `typing` would cost more than the rest of this file
if TYPE_CHECKING:
    from .diagnostics import Error
    from .display import Result
    from .estimator import Estimator, compile, load
    from .notebook import load_ipython_extension as load_ipython_extension
    from .one_line import integrate

__all__ = ["Error", "Estimator", "Result", "__version__", "compile", "integrate", "load"]

_HOMES = {
    "Error": "diagnostics",
    "Estimator": "estimator",
    "Result": "display",
    "compile": "estimator",
    "integrate": "one_line",
    "load": "estimator",
    "load_ipython_extension": "notebook",
}

if not TYPE_CHECKING:

    def __getattr__(name):
        """Import on first use, so that the command line can set up threads before numpy loads."""
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        found = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
        return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
