"""The elementary functions of the native back end, as LLVM IR on `<lanes x double>`.

Each is known by the name of its ufunc in numpy or scipy, and is defined as `@vector_NAME`, with internal
linkage. A kernel that calls a function which is not here is left to numpy. LLVM declares intrinsics itself.
"""

from collections.abc import Iterable

# Each function, with the intrinsic that calls the C library for one lane after another.
_LIBRARY_CALLS = {
    "exp": "exp",
    "log": "log",
    "power": "pow",
    "sin": "sin",
    "cos": "cos",
}
VECTOR_FUNCTIONS = frozenset(_LIBRARY_CALLS)  # `normal_quantile` takes u and 1 - u


def _library_call(name: str, lanes: int) -> str:
    vector = f"<{lanes} x double>"
    arguments = f"{vector} %x, {vector} %y" if name == "power" else f"{vector} %x"
    return (
        f"define internal {vector} @vector_{name}({arguments}) {{\n"
        f"  %value = call {vector} @llvm.{_LIBRARY_CALLS[name]}.v{lanes}f64({arguments})\n"
        f"  ret {vector} %value\n}}\n"
    )


def vector_definitions(names: Iterable[str], lanes: int) -> str:
    """These functions and all that they need, each once. The same names always give the same text."""
    return "".join(_library_call(name, lanes) for name in sorted(set(names)))
