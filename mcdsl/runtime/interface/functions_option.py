"""The command line of a script that takes `--functions`, and has no data."""

import argparse
from collections.abc import Sequence
from functools import partial

from ..core.plan import Plan
from ..runs.compiled import Compiled
from .command import script_main
from .driver import integrate
from .sweeps import Integrator


def extern_script_main(compiled: Compiled, argv: Sequence[str] | None = None) -> int:
    def with_files(given: argparse.Namespace) -> tuple[Plan, Integrator]:
        changed = compiled.calling(given.functions)
        return changed.plan, partial(integrate, changed)

    return script_main(compiled.plan, partial(integrate, compiled), argv, with_files)
