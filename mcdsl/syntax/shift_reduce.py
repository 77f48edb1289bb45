"""LR parsing over the grammar's tables (Aho, Lam, Sethi and Ullman, Compilers, section 4.6)."""

from collections.abc import Container

from .grammar import Rule, tables
from .shaping import Shaper, Token

END = "$END"

_SHAPER = Shaper()


class Unexpected(Exception):
    """The parser cannot take this terminal here."""


def _reduced(rule: Rule, parts: list[object]) -> object:
    """A list stands for children that are to be spliced in."""
    children: list[object] = []
    for place in rule["children"]:
        part = None if place is None else parts[place]
        if not isinstance(part, list):
            children.append(part)
        elif children:
            children += part
        else:
            children = part  # without a copy, so that a long list takes linear time
    if not rule["node"]:
        return children
    if rule["passes_one"] and len(children) == 1:
        return children[0]
    return getattr(_SHAPER, rule["node"])(*children)


class Parser:
    """Of one statement, fed a token at a time."""

    def __init__(self) -> None:
        self._tables = tables()
        self._states = [0]
        self._values: list[object] = []

    def choices(self) -> Container[str]:
        """The terminals that it can take next, and some that LALR tables allow only for another context."""
        return self._tables["states"][self._states[-1]]

    def expected(self) -> set[str]:
        """Just the terminals that it can take next."""
        offered = filter(str.isupper, self._tables["states"][self._states[-1]])
        return {terminal for terminal in offered if self._takes(terminal, self._states.copy(), None)}

    def feed(self, token: Token) -> None:
        if not self._takes(token.type, self._states, self._values):
            raise Unexpected
        self._values.append(token)

    def finish(self) -> object:
        if not self._takes(END, self._states, self._values):
            raise Unexpected
        return self._values[-1]

    def _takes(self, terminal: str, states: list[int], values: list[object] | None) -> bool:
        """Reduces until the terminal can be shifted. Without `values` it builds nothing."""
        actions, rules = self._tables["states"], self._tables["rules"]
        while (action := actions[states[-1]].get(terminal)) is not None:
            if action >= 0:
                states.append(action)
                return True
            rule = rules[~action]
            kept = len(states) - rule["length"]
            states[kept:] = [actions[states[kept - 1]][rule["origin"]]]
            if values is not None:
                values[kept - 1 :] = [_reduced(rule, values[kept - 1 :])]
            if terminal == END and states[-1] == self._tables["accepting"]:
                return True
        return False
