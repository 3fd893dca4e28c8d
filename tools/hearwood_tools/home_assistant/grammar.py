"""Which of the templates a house gets, and which of its names go into each."""

import functools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import hassil

from hearwood import GrammarError, LexiconError
from hearwood.grammar import spoken, typed
from hearwood.grammar.loading import collector_paused
from hearwood.grammar.rules import NULL, Place
from hearwood.grammar.shorthand import one_grammar
from hearwood.grammar.values import Value
from hearwood.lexicon import Lexicon
from hearwood.text import shorten, split_words
from hearwood_tools.home_assistant import jsgf, wording
from hearwood_tools.home_assistant.decoys import Decoys
from hearwood_tools.home_assistant.house import Entity, House, Named
from hearwood_tools.home_assistant.sources import KINDS, PUBLISHED, Custom, Sentences, Sources
from hearwood_tools.home_assistant.wording import HOUSE_LISTS, NEVER, Piece, Roles, Wording, either, run

# What an intent acts on, where its templates do not say. The first pattern that fits counts.
_DOMAINS = {
    "HassTurnO.*": {"light", "switch", "fan", "media_player", "input_boolean", "climate", "humidifier"},
    "HassLight.*": {"light"},
    "HassFan.*": {"fan"},
    "HassClimate.*": {"climate"},
    "HassMedia.*|HassSetVolume.*": {"media_player"},
    "HassSetPosition": {"cover", "valve"},
    "HassVacuum.*": {"vacuum"},
    "HassLawnMower.*": {"lawn_mower"},
}
# "Add five minutes to the ten minute timer" is seldom said, and such sentences would be half of the graph.
_LEFT_OUT = ({"duration", "timer"}, {"duration", "area"})
_ARTICLES = {"the", "my", "our"}
_COVERS = ("awning", "blind", "curtain", "door", "garage", "gate", "shade", "shutter", "window")
# Of two readings of the same words, Home Assistant takes the one with the longer name. So the others cost a little.
_SECOND_CHOICE = "/1/ <VOID> | /0.88/ <NULL>"
_MOST_SHADOWS = 2
# One with no name costs more, so that "the Kitchen Lights" is not heard as "the Kitchen light", which is all of them.
_LAST_CHOICE = "/7/ <VOID> | /1/ <NULL>"


@collector_paused()
@one_grammar()
def house_grammar(house: House, custom: Custom, lexicon: Lexicon) -> tuple[str, list[str]]:
    """The grammar's JSGF, and notices. What the lexicon cannot pronounce is left out."""
    notices = list(_too_new(house.release))
    return _Maker(house, lexicon, notices).grammar(custom), list(dict.fromkeys(notices))


def _credits() -> list[str]:
    """The attribution that the templates' licence asks for."""
    return [
        f"The sentences are adapted from the templates in {PUBLISHED} {version(PUBLISHED)}, by Home Assistant's "
        "contributors: https://github.com/OHF-Voice/intents",
        "Those templates are licensed under CC BY 4.0, with no warranty: https://creativecommons.org/licenses/by/4.0/",
    ]


def _too_new(release: str) -> Iterable[str]:
    """Home Assistant and its templates are both numbered by year and month."""
    dates = [re.match(r"(\d{4})\.(\d{1,2})\.", each) for each in (release, version(PUBLISHED))]
    its, ours = (12 * int(date[1]) + int(date[2]) - 1 if date else 0 for date in dates)
    if its and ours > its:
        year, month = divmod(its + 1, 12)
        yield (
            f"Home Assistant {release} will not know all the sentences of {PUBLISHED} {version(PUBLISHED)}; "
            f"for its own, run: pip install '{PUBLISHED}<{year}.{month + 1}'"
        )


@functools.lru_cache(8192)
def _words(name: str) -> tuple[str, ...]:
    return tuple(spoken.usual_words(name))


def _contains(name: str, part: str) -> bool:
    return f" {' '.join(_words(part))} " in f" {' '.join(_words(name))} "


def _classes(entity: Entity) -> set[str]:
    """A cover of no stated class is what its name says, or else may be anything."""
    if entity.device_class or entity.domain != "cover":
        return {entity.device_class or ""}
    words = {word.removesuffix("s") for name in entity.names for word in _words(name)}
    named = words.intersection(_COVERS)
    return {"garage"} if "garage" in named else named or set(_COVERS)


class _Maker:
    def __init__(self, house: House, lexicon: Lexicon, notices: list[str]) -> None:
        self._house, self._lexicon, self._notices = house, lexicon, notices
        self._writer, self._decoys = jsgf.Writer(), Decoys()
        self._second = Piece(self._writer.rule("secondChoice", _SECOND_CHOICE))
        self._last = Piece(self._writer.rule("lastChoice", _LAST_CHOICE))
        self._sayable = functools.cache(self._can_be_said)
        self._entities = [entity for entity in house.entities if self._names([entity])]
        self._shadows = self._count_shadows(self._names(self._entities))
        self._uses = Counter(_words(name) for entity in self._entities for name in set(self._names([entity])))
        self._floor_of = {area.name: area.floor for area in house.areas}
        self._possible_areas = functools.cache(self._areas_of)
        self._of_kind: dict[str, tuple[Entity, ...]] = {}
        self._made: dict[object, Wording] = {}
        self._long: set[Wording] = set()
        self._spoken_to: set[str] = set()  # domains

    def _can_be_said(self, text: str) -> bool:
        if text.isascii() and text.replace(" ", "").isalpha() and len(text) < 100:
            return True
        try:
            if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in text):
                raise GrammarError("it has a control character")
            if text and typed.expansion(text, Place("", 1, 1)) is NULL:
                raise GrammarError("it has no words")
            if unusual := [word for word in split_words(text) if not word.isascii()]:
                self._lexicon.pronounce(unusual)
        except (GrammarError, LexiconError) as error:
            self._notices.append(f'left out "{shorten(text)}": {str(error).removeprefix(":1:1: ")}')
            return False
        return True

    def _names(self, things: Iterable[Named]) -> list[str]:
        return sorted({name for thing in things for name in thing.names if name and self._sayable(name)})

    @staticmethod
    def _count_shadows(names: Iterable[str]) -> dict[tuple[str, ...], int]:
        """For a name that is part of longer ones, how many steps it is from the longest."""
        shadows = dict.fromkeys(map(_words, names), 0)
        for words in sorted(shadows, key=len, reverse=True):
            for start in range(len(words)):
                for part in (words[start:end] for end in range(start + 1, min(len(words), start + 8) + 1)):
                    if part != words and part in shadows:
                        shadows[part] = max(shadows[part], min(_MOST_SHADOWS, shadows[words] + 1))
        return shadows

    def grammar(self, custom: Custom) -> str:
        intents: dict[str, list[Wording]] = defaultdict(list)
        sources = Sources(self._writer, self._sayable, self._notices)
        for block in sources.blocks(custom, self._house.triggers):
            intents[block.intent] += self._sentences(block)
        for domain in sorted({entity.domain for entity in self._entities} - self._spoken_to):
            names = ", ".join(entity.name for entity in self._entities if entity.domain == domain)
            self._notices.append(f"no sentence is for the domain {shorten(domain)}: {shorten(names, 80)}")
        factored = {
            self._writer.new_name(intent): wording.factored(sentences, self._long.__contains__)
            for intent, sentences in intents.items()
            if sentences
        }
        return self._writer.grammar(
            f"Written by `hearwood home-assistant` for a house with {self._house}.",
            _credits(),
            factored,
            self._decoys.sentences({word for words in self._shadows for word in words}, self._writer),
        )

    def _sentences(self, block: Sentences) -> Iterable[Wording]:
        for whole in block.wordings():
            for roles, sentence in wording.by_roles(whole).items():
                named, meant = self._targets(block, roles)
                if block.published and not self._is_wanted(roles, sentence, meant):
                    continue
                if block.published and roles == {"name"}:
                    self._decoys.add(sentence)
                sentence = self._filled(sentence, roles, named, meant, block.published)
                if sentence != NEVER:
                    self._spoken_to.update(entity.domain for entity in named if "name" in roles)
                    yield run([sentence, *self._ending(block, "name" in roles)])

    def _ending(self, block: Sentences, has_name: bool) -> list[Piece]:
        """The fixed slots. A name says all that the published ones would, and their name "all" is no name."""
        if not block.published:
            return [jsgf.fixed_slot(*pair) for pair in block.fixed.items()]
        if has_name:
            return []
        return [*(jsgf.fixed_slot(*pair) for pair in block.fixed.items() if pair[0] != "name"), self._last]

    @staticmethod
    def _is_wanted(roles: Roles, sentence: Wording, meant: Sequence[Entity] | None) -> bool:
        if any(roles >= unwanted for unwanted in _LEFT_OUT) or ("name" not in roles and meant == ()):
            return False
        # A name alone would switch a device on for any command to it whose other words were missed.
        return not all(
            piece.role in HOUSE_LISTS or piece.text in _ARTICLES for piece in wording.pieces(sentence)
        )

    def _targets(
        self, block: Sentences, roles: Roles
    ) -> tuple[tuple[Entity, ...], tuple[Entity, ...] | None]:
        """The entities that a block may name, and those that it acts on with no name: None if it needs none."""
        required = {key: value for key, value in block.context.required.items() if key != "area"}
        fixed = {key: block.fixed[key].text for key in KINDS if key in block.fixed}
        fixed |= dict(role.split("=", 1) for role in roles if "=" in role)
        if not block.published:
            return self._matching(required, block.context.excluded), None
        usual = next(
            (sorted(each) for pattern, each in _DOMAINS.items() if re.fullmatch(pattern, block.intent)), []
        )
        wanted = ({"domain": usual} if usual else {}) | fixed | required
        named = self._matching(wanted, block.context.excluded)
        return named, named if wanted else None

    def _matching(self, required: Mapping[str, Any], excluded: Mapping[str, Any]) -> tuple[Entity, ...]:
        @functools.cache
        def fits(domain: str, device_class: str) -> bool:
            context = {"domain": domain} | ({"device_class": device_class} if device_class else {})
            return hassil.check_required_context(dict(required), context) and hassil.check_excluded_context(
                dict(excluded), context
            )

        if (key := repr((required, excluded))) not in self._of_kind:
            self._of_kind[key] = tuple(
                entity
                for entity in self._entities
                if any(fits(entity.domain, each) for each in _classes(entity))
            )
        return self._of_kind[key]

    def _areas_of(self, entity: Entity) -> set[str]:
        """Where an entity may be. With nothing said of that, it is in the area that its name has, or in any."""
        if entity.placed:
            return {entity.area} if entity.area else set()
        areas = self._house.areas
        named = {area.name for area in areas if any(_contains(entity.name, name) for name in area.names)}
        return named or {area.name for area in areas}

    def _places(self, kind: str, entities: Sequence[Entity] | None) -> list[Named]:
        """The areas or the floors that have any of the entities."""
        places: Sequence[Named] = self._house.areas if kind == "area" else self._house.floors
        if entities is None:
            return list(places)
        areas = set().union(*map(self._possible_areas, entities))
        floors = {self._floor_of[area] for area in areas}
        unknown = None in floors or not all(entity.placed for entity in entities)
        return [
            place
            for place in places
            if (place.name in areas if kind == "area" else unknown or place.name in floors)
        ]

    def _list(self, gap: Piece, things: Sequence[Named], hint: str = "") -> Wording:
        """An alias has the name as its value, so the two are never rivals."""
        meant = {alias: thing.name for thing in things for alias in thing.aliases}
        meant |= {thing.name: thing.name for thing in things}
        ways = []
        for name in self._names(things):
            value = jsgf.substitution(Value(meant[name])) if meant[name] != name else ""
            seconds = self._shadows[_words(name)] if gap.role == "name" else 0
            ways.append(
                run(
                    [
                        Piece(f"({jsgf.quoted(name)}){value}" if value else jsgf.quoted(name)),
                        *[self._second] * seconds,
                    ]
                )
            )
        if not ways:
            return NEVER
        body = (
            self._writer.rule(hint, either(ways))
            if hint
            else f"({self._writer.text(either(ways), top=True)})"
        )
        return Piece(f"{body} {{{gap.text}}}")

    def _filled(
        self,
        sentence: Wording,
        roles: Roles,
        named: tuple[Entity, ...],
        meant: tuple[Entity, ...] | None,
        published: bool,
    ) -> Wording:
        def fill(gap: Piece) -> Wording:
            entities = named if gap.role == "name" else meant
            if (key := (gap, id(entities))) not in self._made:
                things = named if gap.role == "name" else self._places(gap.role, meant)
                self._made[key] = self._list(gap, things, _hint(gap.role, entities))
                self._long.add(self._made[key])
            return self._made[key]

        def pair(stretch: Wording) -> Wording:
            if (key := (stretch, id(named))) not in self._made:
                self._made[key] = self._pairs(stretch, "area" if "area" in roles else "floor", named)
                self._long.add(self._made[key])
            return self._made[key]

        if published and "name" in roles and len(house := roles.intersection(HOUSE_LISTS)) == 2:
            return wording.spanned(sentence, house, pair)
        return wording.filled(sentence, fill)

    def _pairs(self, stretch: Wording, kind: str, entities: Sequence[Entity]) -> Wording:
        """A stretch that has a name and a place, for each place with the entities that are known to be there.

        Nobody says "the kitchen Kitchen Light", and only a name that two entities have needs its floor.
        """
        ways = []
        for place in self._house.areas if kind == "area" else self._house.floors:
            there = [
                each
                for each in entities
                if place.name == (each.area if kind == "area" else self._floor_of.get(each.area or ""))
            ]
            names = [
                each
                for each in there
                if not all(_contains(name, place.name) for name in each.names)
                and (kind == "area" or any(self._uses[_words(name)] > 1 for name in each.names))
            ]
            ways.append(wording.filled(stretch, functools.partial(self._in_place, place, names)))
        if (body := either(ways)) == NEVER:
            return NEVER
        return Piece(self._writer.rule(_hint(f"name-and-{kind}", entities), body))

    def _in_place(self, place: Named, names: Sequence[Named], gap: Piece) -> Wording:
        return self._list(gap, names, f"in-{place.name}") if gap.role == "name" else self._list(gap, [place])


def _hint(what: str, entities: Sequence[Entity] | None) -> str:
    """A name for a list's rule."""
    domains = sorted({entity.domain for entity in entities or ()})
    return "-".join([what, *domains]) if len(domains) < 3 else what
