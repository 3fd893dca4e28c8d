"""The syntax of one JSGF 1.0 file (https://www.w3.org/TR/jsgf/).

    file = [header] ["grammar" word ";"] ("import" rule ";")* (["public"] rule "=" body ";")*

bodies.py reads each body.
"""

import re
from dataclasses import dataclass, field

from hearwood.grammar.readers.bodies import SPECIAL_RULES, Bodies
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.tokens import Tokens, check_count
from hearwood.grammar.rules import Place, Reference, Rule
from hearwood.text import shorten

# A header whose last word, after the encoding, is the locale of a language other than English.
_NOT_ENGLISH = re.compile(r"(?i)#JSGF\s*+\S++\s++\S++\s++(?!eng?[\W_])[a-z]{2,3}([-_][^\W_]+)*\s*;")


@dataclass
class Module:
    """The imports and rules of one JSGF file. `name` is empty if it declares none."""

    file: str
    name: str = ""
    imports: list[Reference] = field(default_factory=list)
    rules: dict[str, Rule] = field(default_factory=dict)


def parse(text: str, file: str, lists: Lists, notices: list[str]) -> Module:
    """The rules of a file, with their references not yet linked."""
    check_count(text, file)
    tokens, module = Tokens(text, Place(file, 1, 1)), Module(file)
    header = tokens.accept("header")
    if header and not re.match(r"#JSGF\s*+(V?1(\.0)?[\s;]|;)", header.text, re.IGNORECASE):
        raise header.place.error("only version 1.0 of JSGF exists; write #JSGF V1.0;")
    bodies = Bodies(lists, notices, english=not (header and _NOT_ENGLISH.fullmatch(header.text)))
    if tokens.accept("grammar"):
        module.name = tokens.expect("word").text
        tokens.expect(";")
    while tokens.accept("import"):
        imported = tokens.expect("rule")
        module.imports.append(Reference(imported.text[1:-1], imported.place))
        tokens.expect(";")
    while tokens.next.kind != "end":
        public, name = tokens.accept("public"), tokens.expect("rule")
        tokens.expect("=")
        body = bodies.read(tokens, ";")
        _define(module, Rule(name.text[1:-1], public is not None, body, name.place))
    return module


def _define(module: Module, rule: Rule) -> None:
    name, place = rule.name, rule.place
    if name in SPECIAL_RULES:
        raise place.error(f"JSGF reserves the name <{shorten(name)}>")
    if "." in name:
        raise place.error(
            f"a rule is defined by its simple name, which has no dots, unlike <{shorten(name)}>"
        )
    if name in module.rules:
        raise place.error(f"<{shorten(name)}> is already defined on line {module.rules[name].place.line}")
    module.rules[name] = rule
