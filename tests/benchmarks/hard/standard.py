"""The standard hard cases of evidence, statistical mechanics and reliability, read from specs/hard/."""

import re
from functools import partial
from pathlib import Path

SPECS = Path(__file__).parents[3] / "specs" / "hard"


def _problem(block):
    """Without its expectations and its small budget."""
    value = float(re.search(r"(?m)^expect (\d\S*)", block)[1])
    return re.sub(r"(?m)^(expect|samples) .*", "", block), value


def _problems():
    for path in sorted(SPECS.glob("*.mc")):
        _, *parts = re.split(r"(?m)^problem (\w+)$", path.read_text())
        for name, block in zip(parts[::2], parts[1::2], strict=True):
            yield name, partial(_problem, block)


PROBLEMS = dict(_problems())
