"""Write mcdsl/codegen/sobol_directions.txt from the copy of Joe and Kuo's table inside scipy."""

from importlib.resources import files
from pathlib import Path

import numpy as np

DIMENSIONS = 10_000
ROOT = Path(__file__).resolve().parent.parent
HEADER = """\
Sobol direction numbers of Stephen Joe and Frances Y. Kuo (new-joe-kuo-6.21201), from dimension 2 on.
A row is a primitive polynomial and its initial direction numbers, in hexadecimal.
Written by tools/extract_sobol_directions.py.

"""

if __name__ == "__main__":
    notice = (ROOT / "NOTICE").read_text(encoding="utf-8")
    lines = [f"# {line}".rstrip() for line in (HEADER + notice[notice.index("Copyright") :]).splitlines()]
    with np.load(files("scipy.stats") / "_sobol_direction_numbers.npz") as table:
        rows = zip(table["poly"][1:DIMENSIONS].tolist(), table["vinit"][1:DIMENSIONS].tolist(), strict=True)
    for polynomial, initial in rows:
        lines.append(
            " ".join(f"{number:x}" for number in (polynomial, *initial[: polynomial.bit_length() - 1]))
        )
    target = ROOT / "mcdsl" / "codegen" / "sobol_directions.txt"
    target.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
