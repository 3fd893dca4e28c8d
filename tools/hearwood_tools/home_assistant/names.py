"""The rules that list a house's names, which go into the templates' placeholders."""

import functools
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence

from hearwood import GrammarError, LexiconError
from hearwood.generating import Place, Value, expansion, rules
from hearwood.grammar import usual_words
from hearwood.lexicon import Lexicon
from hearwood.text import shorten, split_words
from hearwood_tools.home_assistant import jsgf
from hearwood_tools.home_assistant.expressions import (
    VOID,
    Atom,
    Expression,
    choice,
    fill_placeholders,
    series,
)
from hearwood_tools.home_assistant.house import Entity, House, Named

# When the same words can be parsed with either of two names, Home Assistant takes the longer one. So that the decoder
# agrees, a name that is part of a longer name pays this small cost for each level of such nesting, up to a limit.
_SHORTER_NAME_COST = "/1/ <VOID> | /0.88/ <NULL>"
_MAX_NESTING = 2
_MAX_PART_WORDS = 8  # a longer name is not looked for inside others, which bounds the work


@functools.lru_cache(8192)
def spoken_words(name: str) -> tuple[str, ...]:
    """The words that a name is usually said with: "Garage 2" gives "garage" and "two"."""
    return tuple(usual_words(name))


def contains(name: str, part: str) -> bool:
    """Whether the words of `part` are said, in a row, within `name`."""
    return f" {' '.join(spoken_words(part))} " in f" {' '.join(spoken_words(name))} "


def is_pronounceable(text: str, lexicon: Lexicon, notices: list[str]) -> bool:
    """Whether a text can go into the grammar. If it cannot, a notice says why."""
    if text.isascii() and text.replace(" ", "").isalpha() and len(text) < 100:
        return True
    try:
        if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
            raise GrammarError("it has a control character")
        if text and expansion(text, Place("", 1, 1)) is rules.NULL:
            raise GrammarError("it has no words")
        if unusual := [word for word in split_words(text) if not word.isascii()]:
            lexicon.pronounce(unusual)
    except (GrammarError, LexiconError) as error:
        notices.append(f'left out "{shorten(text)}": {str(error).removeprefix(":1:1: ")}')
        return False
    return True


class NameLists:
    """Writes lists of entities, areas and floors, leaving out each name that is not `pronounceable`."""

    def __init__(self, house: House, writer: jsgf.Writer, pronounceable: Callable[[str], bool]) -> None:
        self._house, self._writer, self._pronounceable = house, writer, pronounceable
        self._shorter_name_cost = Atom(writer.rule("shorterNameCost", _SHORTER_NAME_COST))
        self._floor_of = {area.name: area.floor for area in house.areas}
        # For the words of each name, how many entities have that name.
        self._bearers = Counter(spoken_words(name) for each in house.entities for name in self.names([each]))
        self._nesting = _nesting_levels(self._bearers)

    def names(self, things: Iterable[Named]) -> list[str]:
        return sorted({name for thing in things for name in thing.names if self._pronounceable(name)})

    def vocabulary(self) -> set[str]:
        """The words of the entities' names."""
        return {word for words in self._bearers for word in words}

    def any_of(self, placeholder: Atom, things: Sequence[Named], rule_name: str = "") -> Expression:
        """Any name or alias of the things, in the placeholder's slot. With a `rule_name`, the list gets a rule.

        An alias has its bearer's name as its value, so that the two do not compete as different meanings. One that
        several things share is its own value, since only Home Assistant can tell which of them is meant.
        """
        bearers = defaultdict(set)
        for thing in things:
            for name in thing.names:
                bearers[name].add(thing.name)
        entries = []
        for name in self.names(things):
            text, value = jsgf.quoted(name), min(bearers[name]) if len(bearers[name]) == 1 else name
            entry = Atom(text if value == name else f"({text}){jsgf.substitution(Value(value))}")
            nesting = self._nesting[spoken_words(name)] if placeholder.role == "name" else 0
            entries.append(series([entry, *[self._shorter_name_cost] * nesting]))
        if not entries:
            return VOID
        body = self._writer.text(choice(entries), top=True)
        return Atom(
            f"{self._writer.rule(rule_name, body) if rule_name else f'({body})'} {{{placeholder.text}}}"
        )

    def in_their_places(self, span: Expression, kind: str, entities: Sequence[Entity]) -> Expression:
        """Fills a span such as "{name} in the {area}" once for each area, with only the entities that are there.

        `kind` is "area" or "floor". To keep the graph small, an entity is left out if its name already says the
        place, as in "the kitchen Kitchen Light". It goes with its floor only if another entity has the same name.
        """
        spans = []
        for place in self._house.areas if kind == "area" else self._house.floors:
            there = [
                each
                for each in entities
                if place.name == (each.area if kind == "area" else self._floor_of.get(each.area or ""))
                and not all(contains(name, place.name) for name in each.names)
                and (kind == "area" or any(self._bearers[spoken_words(name)] > 1 for name in each.names))
            ]
            spans.append(fill_placeholders(span, functools.partial(self._in_place, place, there)))
        if (body := choice(spans)) == VOID:
            return VOID
        return Atom(self._writer.rule(rule_name_for(f"name-and-{kind}", entities), body))

    def _in_place(self, place: Named, entities: Sequence[Entity], placeholder: Atom) -> Expression:
        if placeholder.role == "name":
            return self.any_of(placeholder, entities, f"in-{place.name}")
        return self.any_of(placeholder, [place])


def rule_name_for(what: str, entities: Sequence[Entity]) -> str:
    """A name for a list's rule that tells a reader its one or two domains, such as "name-cover-valve"."""
    domains = sorted({entity.domain for entity in entities})
    return "-".join([what, *domains]) if len(domains) < 3 else what


def _nesting_levels(names: Iterable[tuple[str, ...]]) -> dict[tuple[str, ...], int]:
    """For each name's words, how deep it lies in longer names: "lamp" in "desk lamp" in "old desk lamp" has 2."""
    levels = dict.fromkeys(names, 0)
    for words in sorted(levels, key=len, reverse=True):
        for start in range(len(words)):
            for end in range(start + 1, min(len(words), start + _MAX_PART_WORDS) + 1):
                if (part := words[start:end]) != words and part in levels:
                    levels[part] = max(levels[part], min(_MAX_NESTING, levels[words] + 1))
    return levels
