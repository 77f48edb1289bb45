"""`--data` on a command line, and other data for a script than those that it carries."""

import argparse
from collections.abc import Mapping, Sequence
from functools import partial

from ..core.data import table_and_column
from ..core.failure import Failure
from ..core.plan import Plan
from ..runs.compiled import Compiled
from ..tables.supplied import SuppliedData
from .command import script_main
from .driver import integrate
from .sweeps import Integrator


def _extent_text(shape: tuple[int, ...]) -> str:
    return " by ".join(map(str, shape))


def with_other_data(compiled: Compiled, given: Mapping[str, object] | None) -> Compiled:
    """Every check and choice that rests on the numbers is made again when it runs."""
    if not given:
        return compiled
    data = dict(compiled.plan.data)
    tables = list(dict.fromkeys(table_and_column(key)[0] for key in data))
    for name in given:
        if name not in tables:
            raise Failure("unknown-name", f"there is no data `{name}` (the data are: {', '.join(tables)})")
    supplied = {name: SuppliedData.of(name, value) for name, value in given.items()}
    for key, old in data.items():
        table, column = table_and_column(key)
        if table in supplied:
            new = supplied[table].numbers(column)
            if new.shape != old.shape:
                sizes = f"{_extent_text(new.shape)} numbers, but this script takes {_extent_text(old.shape)}"
                hint = f"compile again with --data {table}=..."
                raise Failure("bad-data", f"{supplied[table].origin}: `{key[1:]}` has {sizes}", "data", hint)
            data[key] = new + 0.0
    return compiled._replace(plan=compiled.plan._replace(data=data))


def data_script_main(compiled: Compiled, argv: Sequence[str] | None = None) -> int:
    def with_files(given: argparse.Namespace) -> tuple[Plan, Integrator]:
        changed = with_other_data(compiled, dict(given.data or ())).calling(getattr(given, "functions", None))
        return changed.plan, partial(integrate, changed)

    return script_main(compiled.plan, partial(integrate, compiled), argv, with_files)
