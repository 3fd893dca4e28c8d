"""The grammar `hearwood.en` of times, durations, dates, codes and answers, which every format can refer to."""

import functools
from importlib.resources import files

from hearwood.grammar.readers.jsgf import Module, parse
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.recursion import link
from hearwood.grammar.rules import Place, Rule, Tagged
from hearwood.grammar.shorthand import one_grammar
from hearwood.text import shorten

NAME = "hearwood.en"


@functools.cache
@one_grammar()
def library() -> Module:
    """Its rules, linked. All grammars share them."""
    text = files("hearwood.grammar").joinpath("en.jsgf").read_text("utf-8")
    module = parse(text, NAME, Lists({}, None, []), [])
    for rule in module.rules.values():
        if isinstance(rule.body, Tagged):
            rule.body.implied = True
    link(module.rules.values(), lambda reference, _: module.rules[reference.name])
    return module


def library_rule(full_name: str, place: Place) -> Rule | None:
    """The rule that a name such as hearwood.en.time means, or None if the name is not in the library's package."""
    grammar, _, name = full_name.rpartition(".")
    if grammar != NAME:
        return None
    public = {rule.name: rule for rule in library().rules.values() if rule.public}
    if name not in public:
        raise place.error(f"{NAME} has no rule {shorten(name)}; it has {', '.join(public)}")
    return public[name]
