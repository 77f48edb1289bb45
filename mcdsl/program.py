"""A problem's generated code, loaded into this process. The commands and the Python API all run through it.

Pickles name `Program` by this module, so it must stay here.
"""

import linecache
import math
import weakref
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property, lru_cache
from hashlib import sha256
from types import CodeType, ModuleType
from typing import TYPE_CHECKING

import numpy as np

from .diagnostics import Diagnostic, Error, Span
from .runtime.core.failure import Failure
from .runtime.core.options import Options, checked_params, whole_option
from .runtime.core.plan import Plan
from .runtime.core.stages import in_stage
from .runtime.interface.command import statement_place
from .runtime.interface.driver import check_plan, integrate
from .runtime.interface.session import kept_open, open_checkpoint
from .runtime.interface.sweeps import sweep_outcomes
from .runtime.native.choice import MACHINE_CODE_STORES
from .runtime.numerics.arrays import Floats
from .runtime.result import FailedPoint, Result
from .runtime.runs.compiled import Compiled
from .source import Source
from .storage.cache import cached

if TYPE_CHECKING:
    from .model.problem import Problem

SAMPLE_BLOCK_NUMBERS = 2**22  # bounds the memory of `mcdsl sample`
SEED_BITS = 128  # a stated seed has no more, so seeds that differ above them are no user's

_loaded_copies: Counter[str] = Counter()
MACHINE_CODE_STORES.append(cached)


def checked_settings(params: Mapping[str, float] | None) -> dict[str, float]:
    """Unlike a script, the compiler can take an infinite value, as for a limit."""
    return checked_params(params, allowed=(-math.inf, math.inf))


class Program:
    """`settings` are compiled in as the parameters' defaults."""

    def __init__(
        self,
        source: Source,
        name: str,
        settings: Mapping[str, float] | None = None,
        method: str | None = None,
    ) -> None:
        source = source.with_files_read(name)
        self.source, self.name, self.settings, self.method = source, name, dict(settings or {}), method
        key = (type(self).__name__, *source.key, name, sorted(self.settings.items()), method)
        self._generated, text, code, _ = cached(key, self._compile, is_lasting=lambda made: made[-1])
        self._module = _execute(text, code)
        self.compiled: Compiled = self._module.COMPILED.calling(
            {each.name: each for each in source.functions}
        )
        self._resized = lru_cache(maxsize=32)(self._resize)

    @classmethod
    def for_params(
        cls, source: Source, name: str, params: Mapping[str, float], method: str | None = None
    ) -> "Program":
        """Compiles in only what it must, so that one script serves all values of the other parameters."""
        fixes_a_size = source.params(name, method) if params else {}
        if fixes_a_size is not None:
            sizes = {
                key: value for key, value in params.items() if fixes_a_size.get(key) or math.isinf(value)
            }
            try:
                return cls(source, name, sizes, method)
            except Error:
                if sizes == params:
                    raise
        return cls(source, name, params, method)  # the defaults do not compile, but these values may

    def __reduce__(self) -> tuple[object, ...]:
        """Of its tables, only the numbers that it uses go along."""
        data = tuple((name, each.narrowed(name, self.plan.data)) for name, each in self.source.data)
        return Program, (
            self.source._replace(data=data, functions=tuple(self.plan.functions.values())),
            self.name,
            self.settings,
            self.method,
        )

    def with_data(self, given: Mapping[str, object] | None, functions: object = None) -> "Program":
        if given is None and functions is None:
            return self
        return Program(
            self.source.with_data(given).with_functions(functions), self.name, self.settings, self.method
        )

    @property
    def plan(self) -> Plan:
        return self.compiled.plan

    @cached_property
    def script(self) -> str:
        """The standalone script."""

        @in_stage("writing the script")
        def assemble() -> str:
            from .codegen.generated import Generated
            from .codegen.script import standalone_script

            return standalone_script(Generated(*self._generated))

        return assemble() if self.plan.was_cut_short else cached(("script", self._generated), assemble)

    def problem(self) -> "Problem":
        return self.source.problem(self.name, self.settings, self.method)

    @in_stage("compiling")
    def _compile(self) -> tuple[tuple[str, ...], str, CodeType, bool]:
        """The generated parts, their module as text and as code, and whether compiling again would agree."""
        problem = self.problem()  # bad input is refused before the slow imports
        from .compiler.pipeline import generated_for
        from .planning.planner import make_plan

        plan = make_plan(problem)
        generated = generated_for(plan)
        text = generated.module()
        file = f"<mcdsl script {sha256(text.encode()).hexdigest()[:12]}>"
        return tuple(generated), text, compile(text, file, "exec", dont_inherit=True), not plan.was_cut_short

    def _resize(self, sizes: tuple[tuple[str, float], ...]) -> "Program":
        return Program(self.source, self.name, {**self.settings, **dict(sizes)}, self.method)

    def taking(self, params: Mapping[str, float] | None) -> tuple["Program", dict[str, float]]:
        """The program with those of `params` that must be compiled in, and the rest of `params`."""
        rest = checked_settings(params)
        names = [name for name, value in rest.items() if name in self.plan.fixed or math.isinf(value)]
        sizes = tuple((name, rest.pop(name)) for name in sorted(names))
        if all(self.plan.defaults.get(name) == value for name, value in sizes):
            return self, rest
        try:
            resized = self._resized(sizes)
        except Error as error:
            first = error.diagnostics[0]
            raise Failure(first.code, first.message, "param", first.hint) from error
        if resized.plan.was_cut_short:
            self._resized.cache_clear()
        return resized, rest

    def integrate(self, options: Options) -> Result:
        """Like the runtime's `integrate`, but it recompiles for a new size."""
        program = self
        if options.params:
            program, params = self.taking(options.params)
            options = options._replace(params=params)
        return integrate(program.compiled._replace(standalone=lambda: program.script), options)

    def prepared(self, options: Options) -> tuple["Program", Options]:
        """What to sweep, since the grid may depend on parameters that are compiled in."""
        program, rest = self.taking(options.params)
        pins = {name: value for name, value in (options.params or {}).items() if name in program.plan.sweeps}
        return program, options._replace(params={**pins, **rest})

    def sweep(self, options: Options) -> Iterator[Result | FailedPoint]:
        program, options = self.prepared(options)
        return sweep_outcomes(program.plan, program.integrate, options)

    def check(self, params: Mapping[str, float]) -> None:
        """The checks that need no sampling."""
        program, rest = self.taking(params)
        check_plan(program.plan, rest)

    def columns(self, params: Mapping[str, float] | None = None) -> list[str]:
        """The names of the variables, with a vector's elements apart."""
        return [
            f"{name}[{k + 1}]" if size else name
            for name, size in self.taking(params)[0].plan.variables
            for k in range(size or 1)
        ]

    def sample_blocks(self, n: int, seed: int, params: Mapping[str, float] | None) -> Iterator[Floats]:
        """`n` points in all, a row each, in blocks of bounded size."""
        from .runtime.interface.drawing import draw_points

        n, seed = whole_option("the number of points", n, 1), whole_option("seed", seed, 0)
        program, rest = self.taking(params)
        step = max(1, SAMPLE_BLOCK_NUMBERS // len(program.columns()))
        for block, start in enumerate(range(0, n, step)):
            points = draw_points(program.plan, min(step, n - start), seed + (block << SEED_BITS), rest)
            yield np.column_stack([points[name] for name, _ in program.plan.variables])

    def error(self, failure: Failure) -> Error:
        """A failure, placed in the source."""
        if isinstance(failure.__cause__, Error):
            return failure.__cause__
        *span, line = statement_place(self.plan, failure.statement)
        shown = line if failure.statement in self.plan.places else ""
        return Error(
            Diagnostic(failure.code, failure.message, self.plan.file, Span(*span), shown, failure.hint)
        )

    @contextmanager
    def placing_failures(self) -> Iterator[None]:
        try:
            yield
        except Failure as failure:
            raise self.error(failure) from None


@contextmanager
def kept_open_for(
    source: Source, problems: Mapping[str, Mapping[str, float]], method: str | None, options: Options
) -> Iterator[Options]:
    """One checkpoint and cluster for several problems. What it holds of them is checked before any is run."""
    with kept_open(options) as opened:
        checkpoint = open_checkpoint(opened)
        for name in problems:
            if checkpoint and checkpoint.holds(name):
                with suppress(Error):  # it is reported in its turn
                    checkpoint.admit(
                        Program.for_params(source, name, problems[name], method).plan, options.seed
                    )
        yield opened


def _execute(script: str, code: CodeType) -> ModuleType:
    module = ModuleType("mcdsl_script")
    file = module.__file__ = code.co_filename
    # Lets tracebacks and debuggers show lines of a script that is in no file.
    linecache.cache[file] = (len(script), None, script.splitlines(keepends=True), file)
    _loaded_copies[file] += 1
    weakref.finalize(module, _forget_lines, file)
    exec(code, vars(module))  # noqa: S102
    return module


def _forget_lines(file: str) -> None:
    _loaded_copies[file] -= 1
    if _loaded_copies[file] <= 0:
        del _loaded_copies[file]
        linecache.cache.pop(file, None)
