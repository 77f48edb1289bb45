"""The constants of the quasi-random point sources, as literals for a script."""

from importlib.resources import files
from itertools import islice

from .literals import wrapped_table
from .packing import LONGEST_LISTED

LATTICE_DIMENSIONS = 64

SOBOL_CREDIT = """\
Sobol direction numbers: Copyright (c) 2008, Frances Y. Kuo and Stephen Joe. All rights reserved.
Used under their BSD licence (https://web.maths.unsw.edu.au/~fkuo/sobol/licence), with no warranty."""


def _rows(name: str, count: int) -> tuple[tuple[int, ...], ...]:
    with (files("mcdsl.codegen") / name).open(encoding="utf-8") as table:
        lines = islice((line for line in table if not line.startswith("#")), max(count, 0))
        return tuple(tuple(int(word, 16) for word in line.split()) for line in lines)


def sobol_directions(dimension: int) -> tuple[tuple[int, ...], ...]:
    """What `Sobol` takes. The first coordinate needs no row, and those past 10,000 do without."""
    return _rows("sobol_directions.txt", dimension - 1)


def sobol_code(dimension: int) -> str:
    """A long table is written as text, which Python reads far sooner than so many literals."""
    rows = sobol_directions(dimension)
    if len(rows) <= LONGEST_LISTED:
        return wrapped_table(repr(rows))
    text = "\n".join(" ".join(map(str, row)) for row in rows)
    return f'tuple(tuple(map(int, row.split())) for row in """\n{text}""".strip().splitlines())'


def lattice_vector(dimension: int) -> tuple[int, ...]:
    """What `Lattice` takes."""
    if dimension > LATTICE_DIMENSIONS:
        raise ValueError(f"the lattice has {LATTICE_DIMENSIONS} dimensions, not {dimension}")
    return tuple(row[0] for row in _rows("lattice_vector.txt", dimension))
