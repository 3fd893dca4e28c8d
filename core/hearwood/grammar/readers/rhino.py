"""Picovoice Rhino's contexts, as its console exports them in YAML.

    expression = item+
    item       = words | "(" list ")" | "[" list "]" | "$" slot type ":" slot name | "@" macro
    list       = expression ("," expression)*

Round brackets are optional, and square ones are a choice that must be said: the reverse of JSGF.
"""

import re
import string
from collections.abc import Callable

from hearwood.grammar import typed
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_NESTING
from hearwood.grammar.ranges import letters, number_range, ordinals
from hearwood.grammar.readers.library import library_rule
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.names import Name
from hearwood.grammar.readers.nodes import Node, read_yaml
from hearwood.grammar.readers.recursion import link
from hearwood.grammar.rules import (
    NULL,
    Expansion,
    Maybe,
    Place,
    Reference,
    Rule,
    Substituted,
    Tagged,
    choice,
    series,
    shared,
)
from hearwood.grammar.signs import check_signs
from hearwood.text import shorten

_PARTS = ("expressions", "slots", "macros")
_TOKEN = re.compile(r"(\$[\w.]++(?::\w++)?|@\w++|[()\[\],])")
_CLOSERS = {"(": ")", "[": "]"}
_BUILT_IN: dict[str, Callable[[Place], Expansion]] = {
    "pv.Alphabetic": lambda place: letters(string.ascii_lowercase),
    "pv.Alphanumeric": lambda place: choice([letters(string.ascii_lowercase), number_range(0, 9, 1, place)]),
    "pv.Percent": lambda place: series(
        [number_range(0, 100, 1, place), Substituted(typed.expansion("%", place), None)]
    ),
    "pv.SingleDigitInteger": lambda place: number_range(0, 9, 1, place),
    "pv.SingleDigitOrdinal": lambda place: ordinals(range(1, 10), place),
    "pv.TwoDigitInteger": lambda place: number_range(0, 99, 1, place),
    "pv.TwoDigitOrdinal": lambda place: ordinals(range(1, 100), place),
}


def read_rhino(text: str, name: str, lists: Lists) -> list[Rule]:
    """A rule for each intent that has expressions."""
    document, *others = read_yaml(text, name)
    top = document.fields("context")
    if others or "context" not in top:
        raise (others[0] if others else document).place.error(
            "a Rhino file has one context:, at its top level"
        )
    context = top["context"].fields("expressions, slots and macros")
    for key in context.keys() - {*_PARTS}:
        raise context[key].place.error(
            f"a Rhino context has expressions, slots and macros, but no {shorten(key)}"
        )
    intents, slots, macros = (context[key].fields(key) if key in context else {} for key in _PARTS)
    parser = _Parser(slots, lists)
    rules = [parser.rule(intent, True, node) for intent, node in intents.items() if node.items("expressions")]
    if not rules:
        raise top["context"].place.error("no intent of this Rhino context has an expression")
    named = {macro: parser.rule(macro, False, node) for macro, node in macros.items()}

    def resolve(reference: Reference, _: Rule) -> Rule:
        if reference.name not in named:
            raise reference.place.error(f"@{shorten(reference.name)} is not among the context's macros")
        return named[reference.name]

    link(rules, resolve)
    return rules


class _Parser:
    def __init__(self, slots: dict[str, Node], lists: Lists) -> None:
        self._slots, self._lists = slots, lists
        self._types: dict[str, Expansion] = {}

    def rule(self, name: str, public: bool, node: Node) -> Rule:
        typed.check_length(name, node.place)
        return Rule(name, public, choice(map(self._expression, node.items("expressions"))), node.place)

    def _expression(self, node: Node) -> Expansion:
        text, place = node.text("an expression"), node.place
        typed.check_line(text, place)
        # Each open bracket, with the alternatives in it so far. The first entry is the expression itself.
        opened: list[tuple[str, list[list[Expansion]]]] = [("", [[]])]
        for at, token in enumerate(_TOKEN.split(text)):
            bracket, alternatives = opened[-1]
            if at % 2 == 0:
                check_signs(token, place)
                alternatives[-1].append(typed.expansion(token, place))
            elif token in _CLOSERS:
                opened.append((token, [[]]))
                if len(opened) > MAX_NESTING:
                    raise place.error(f"brackets nest deeper than the limit of {MAX_NESTING}")
            elif token == ",":
                if not bracket:
                    raise place.error(
                        f'a comma separates choices only inside brackets, unlike in "{shorten(text)}"'
                    )
                alternatives.append([])
            elif token in ")]":
                if _CLOSERS.get(bracket) != token:
                    raise place.error(f'a {token} closes no bracket in "{shorten(text)}"')
                opened.pop()
                group = _one_of(alternatives, text, place)
                opened[-1][1][-1].append(Maybe(group) if bracket == "(" else group)
            elif token[0] == "@":
                alternatives[-1].append(Reference(token[1:], place))
            else:
                alternatives[-1].append(self._slot(token, place))
        bracket, alternatives = opened[-1]
        if bracket:
            raise place.error(f'a {bracket} is never closed in "{shorten(text)}"')
        return _one_of(alternatives, text, place)

    def _slot(self, token: str, place: Place) -> Expansion:
        slot_type, _, slot = token[1:].partition(":")
        if not slot:
            raise place.error(f"a slot needs a name after its type, as in {shorten(token)}:name")
        if slot_type not in self._types:
            self._types[slot_type] = self._values(slot_type, place)
        return Tagged(self._types[slot_type], Mark("close", slot))

    def _values(self, slot_type: str, place: Place) -> Expansion:
        """A list that the user gives replaces the context's own slot type of that name."""
        if slot_type in _BUILT_IN:
            return shared(_BUILT_IN[slot_type](place), place)
        if rule := library_rule(slot_type, place):
            return shared(rule.body, place)
        if slot_type.startswith("pv."):
            raise place.error(
                f"{shorten(slot_type)} is none of Rhino's built-in slots: {', '.join(_BUILT_IN)}"
            )
        if slot_type not in self._slots or self._lists.is_given(slot_type):
            return self._lists.any_name(slot_type, place, english=True)
        values = self._slots[slot_type].items("values")
        return self._lists.any_of([Name(each.text("a value"), None, each.place) for each in values], place)


def _one_of(alternatives: list[list[Expansion]], text: str, place: Place) -> Expansion:
    items = list(map(series, alternatives))
    if any(item is NULL for item in items):
        raise place.error(f'"{shorten(text)}" has a choice or an expression with no words')
    return choice(items)
