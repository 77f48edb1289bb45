"""Our places, in code points from 1, to and from the client's, in its own units from 0."""

import re

from lsprotocol import types
from pygls.workspace import TextDocument

from ..diagnostics import Span
from .lookup import Place


class Positions:
    def __init__(self, document: TextDocument) -> None:
        # pygls also ends a line at a form feed and the like, where editors do not.
        self._lines = re.split(r"\r\n|\r|\n", document.source)
        self.text = "\n".join(self._lines)
        self._units = document.position_codec.client_num_units
        self._marks = len(self.text) - len(self.text.lstrip("\ufeff"))  # which the parser does not count

    def place(self, position: types.Position) -> Place:
        line = min(position.line, len(self._lines) - 1)
        units = column = 0
        for character in self._lines[line]:
            if units >= position.character:
                break
            units += self._units(character)
            column += 1
        return line + 1, max(0, column - (0 if line else self._marks)) + 1

    def range(self, span: Span) -> types.Range:
        return types.Range(self._position(*span[:2]), self._position(*span[2:]))

    def _position(self, line: int, column: int) -> types.Position:
        characters = column - 1 + (self._marks if line == 1 else 0)
        return types.Position(line - 1, self._units(self._lines[line - 1][:characters]))
