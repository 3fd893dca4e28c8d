"""Rhasspy's sentences.ini: a section for each intent, with its sentences and its rules."""

import re
from collections.abc import Iterator

from hearwood.errors import GrammarError
from hearwood.grammar import typed
from hearwood.grammar.formats import SECTION
from hearwood.grammar.readers.bodies import Bodies
from hearwood.grammar.readers.library import library_rule
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.recursion import link, undefined
from hearwood.grammar.readers.tokens import check_count
from hearwood.grammar.rules import Choice, Expansion, Place, Reference, Rule
from hearwood.text import shorten

_COMMENT = re.compile(r"^\s*+;.*|(?:^|(?<=\s))#(?![0-9]).*")
_RULE = re.compile(r"\s*+<?([^\s=<>()\[\]{}|]++)>?\s*+=")


def read_rhasspy(text: str, name: str, lists: Lists, notices: list[str]) -> list[Rule]:
    """A rule for each intent that has sentences."""
    check_count(text, name)
    bodies = Bodies(lists, notices)
    sections: dict[str, tuple[Place, list[Expansion]]] = {}
    rules: dict[str, Rule] = {}  # by their full names
    definitions: dict[str, list[str]] = {}
    homes: dict[Rule, str] = {}  # the intent that each rule belongs to
    intent = None
    for line, place in _statements(text, name):
        if section := SECTION.fullmatch(line):
            intent = section[1].strip()
            typed.check_length(intent, place)
            sections.setdefault(intent, (place, []))
        elif intent is None:
            raise place.error("this line comes before the first [Intent]")
        elif rule := _RULE.match(line):
            full = f"{intent}.{rule[1]}"
            definition = line[rule.end() :].split()
            if definitions.get(full, definition) != definition:  # Rhasspy too keeps the later one
                notices.append(
                    f"{place}: this <{shorten(rule[1])}> replaces the one on line {rules[full].place.line}"
                )
            definitions[full] = definition
            if not line[rule.end() :].strip():
                raise place.error(f"the rule {shorten(rule[1])} has nothing after its =")
            body = bodies.template(line[rule.end() :], place._replace(column=rule.end() + 1))
            rules[full] = Rule(rule[1], False, body, place)
            homes[rules[full]] = intent
        elif "=" in re.sub(r"\{[^{}]*\}", "", line):
            raise place.error("a rule's name is one word: name = words")
        else:
            sections[intent][1].append(bodies.template(line.replace("\\[", " ["), place))
    public = [
        Rule(intent, True, Choice(tuple(items)), at) for intent, (at, items) in sections.items() if items
    ]
    if not public:
        raise GrammarError(f"{name}: no intent has a sentence")
    homes |= {rule: rule.name for rule in public}
    rules = {f"{rule.name}.{rule.name}": rule for rule in public} | rules

    def resolve(reference: Reference, within: Rule) -> Rule:
        if within not in homes:  # a rule of the library, which is linked already
            assert reference.rule is not None
            return reference.rule
        home = homes[within]
        if found := rules.get(f"{home}.{reference.name}") or rules.get(reference.name):
            return found
        if found := library_rule(reference.name, reference.place):
            return found
        if others := [full for full, rule in rules.items() if rule.name == reference.name]:
            raise reference.place.error(f"<{reference.name}> belongs to another intent; write <{others[0]}>")
        raise undefined(reference, (rule.name for rule in rules.values() if homes[rule] == home))

    link(homes, resolve)
    return public


def _statements(text: str, name: str) -> Iterator[tuple[str, Place]]:
    """Each statement and its place.

    A statement continues over lines that are indented further, if it defines a rule or has a bracket open.
    """
    lines: list[str] = []
    first = indent = unclosed = 0
    is_rule = False
    for number, line in enumerate(text.split("\n"), 1):
        line = _COMMENT.sub("", line).rstrip()
        depth = len(line) - len(line.lstrip())
        goes_on = (depth > indent and (is_rule or unclosed > 0)) or (
            unclosed > 0 and line.lstrip()[:1] in "|)"
        )
        if lines and line and not goes_on:
            yield "\n".join(lines).rstrip(), Place(name, first, 1)
            lines = []
        if line and not lines:
            first, indent, unclosed, is_rule = number, depth, 0, bool(_RULE.match(line))
        if line or lines:
            lines.append(line)
            unclosed += line.count("(") - line.count(")")
    if lines:
        yield "\n".join(lines).rstrip(), Place(name, first, 1)
