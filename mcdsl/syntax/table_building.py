"""Lark's LALR(1) tables of grammar/mc.lark. Running this module writes them afresh."""

import json
from pathlib import Path

from lark import Lark
from lark.grammar import Rule as LarkRule
from lark.parsers.lalr_analysis import Shift

from .grammar import TABLES_FILE, Rule, Tables

GRAMMAR_FILE = Path(__file__).parents[2] / "grammar" / "mc.lark"


def _rule(rule: LarkRule) -> Rule:
    children: list[int | None] = []
    symbols = iter(enumerate(rule.expansion))
    for is_left_out in rule.options.empty_indices or [False] * len(rule.expansion):
        if is_left_out:
            children.append(None)
            continue
        place, symbol = next(symbols)
        if not getattr(symbol, "filter_out", False):
            children.append(place)
    origin = str(rule.origin.name)
    return Rule(
        origin=origin,
        length=len(rule.expansion),
        children=children,
        node="" if origin.startswith("_") else str(rule.alias or origin),
        passes_one=rule.options.expand1 and not rule.alias,
    )


def built_tables(grammar: str) -> Tables:
    """Lark numbers its states differently each time, so they are numbered afresh, breadth first."""
    lark = Lark(grammar, parser="lalr", lexer="basic")
    table = lark.parse_interactive("").parser_state.parse_conf.parse_table
    met = [table.start_states["start"]]
    states = []
    for state in met:
        actions = {}
        for symbol, (action, target) in sorted(table.states[state].items()):
            if action is Shift and target not in met:
                met.append(target)
            actions[str(symbol)] = met.index(target) if action is Shift else ~lark.rules.index(target)
        states.append(actions)
    terminals = sorted(lark.terminals, key=lambda terminal: -terminal.priority)
    return Tables(
        keywords={t.pattern.value: t.name for t in terminals if "i" in t.pattern.flags},
        patterns={t.name: t.pattern.to_regexp() for t in terminals if "i" not in t.pattern.flags},
        rules=[_rule(rule) for rule in lark.rules],
        states=states,
        accepting=met.index(table.end_states["start"]),
    )


if __name__ == "__main__":
    built = built_tables(GRAMMAR_FILE.read_text(encoding="utf-8"))
    TABLES_FILE.write_text(json.dumps(built, separators=(",", ":")) + "\n", encoding="ascii")
