"""A sympy formula as a table of operations, grouped so that what changes least is computed first."""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import groupby

import sympy

from .held import Formula
from .reading import Leaf
from .values import number


def write_table(formula: Formula, leaves: Mapping[Formula, Leaf]) -> list[list[object]]:
    """The last row is the result."""
    writer = _Writer(leaves)
    writer.write(formula)
    return writer.table


class _Writer:
    def __init__(self, leaves: Mapping[Formula, Leaf]) -> None:
        self.table: list[list[object]] = []
        self._leaves = leaves
        self._rows: dict[Formula, int] = {}

    def write(self, formula: Formula) -> int:
        if formula not in self._rows:
            self._rows[formula] = self._new(formula)
        return self._rows[formula]

    def _row(self, *row: object) -> int:
        self.table.append(list(row))
        return len(self.table) - 1

    def _new(self, formula: Formula) -> int:
        if not formula.free_symbols:
            return self._row("const", float(number(formula, {})))
        if formula.is_Symbol:
            return self._row(*self._leaves[formula].row)
        if formula.is_Add:
            return self._sum(formula.args)
        if formula.is_Mul or (formula.is_Pow and formula.exp.is_Number and formula.exp < 0):
            return self._product(sympy.Mul.make_args(formula))
        if formula.is_Pow and formula.exp in (sympy.S.Half, sympy.Rational(1, 3)):
            return self._row("sqrt" if formula.exp.q == 2 else "cbrt", self.write(formula.base))
        return self._row("pow" if formula.is_Pow else type(formula).__name__, *map(self.write, formula.args))

    def _pace(self, formula: Formula) -> int:
        return max((self._leaves[symbol].pace for symbol in formula.free_symbols), default=0)

    def _by_pace(self, parts: Iterable[Formula]) -> tuple[list[Formula], list[list[Formula]]]:
        """The numbers, and the rest in groups from slow to fast."""
        groups = {pace: list(group) for pace, group in groupby(sorted(parts, key=self._pace), self._pace)}
        return groups.pop(0, []), list(groups.values())

    def _sum(self, terms: Iterable[Formula]) -> int:
        numbers, groups = self._by_pace(terms)
        ordered = [sympy.Add(*numbers)] if numbers else []
        for group in groups:
            ordered += sorted(group, key=_is_negated)
        if _is_negated(ordered[0]) and not _is_negated(ordered[1]):
            ordered[:2] = ordered[1], ordered[0]
        row = self.write(ordered[0])
        for term in ordered[1:]:
            row = (
                self._row("sub", row, self.write(-term))
                if _is_negated(term)
                else self._row("add", row, self.write(term))
            )
        return row

    def _product(self, factors: Iterable[Formula]) -> int:
        numbers, groups = self._by_pace(factors)
        scale = sympy.Mul(*numbers)
        row = None if scale in (1, -1) else self.write(scale)
        for group in groups:
            roots = [f for f in group if f.is_Pow and abs(f.exp) == sympy.S.Half]
            if len(roots) > 1:
                group = [f for f in group if f not in roots]
                row = self._times(
                    row, self._row("sqrt", self._product([f.base ** (2 * f.exp) for f in roots]))
                )
            below = [f for f in group if f.is_Pow and f.exp.is_Number and f.exp < 0]
            row = reduce(self._times, [self.write(f) for f in group if f not in below], row)
            for factor in below:
                above = self.write(sympy.S.One) if row is None else row
                row = self._row("div", above, self.write(factor.base**-factor.exp))
        assert row is not None
        return self._row("neg", row) if scale == -1 else row

    def _times(self, row: int | None, factor: int) -> int | None:
        return factor if row is None else self._row("mul", row, factor)


def _is_negated(term: Formula) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)
