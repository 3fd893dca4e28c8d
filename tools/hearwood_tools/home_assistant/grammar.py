"""Builds a house's grammar: chooses the templates that apply to it, and fills them with its names."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Iterator
from importlib.metadata import version

from hearwood.generating import collector_paused, one_grammar
from hearwood.lexicon import Lexicon
from hearwood.text import shorten
from hearwood_tools.home_assistant import expressions, jsgf
from hearwood_tools.home_assistant.decoys import Decoys
from hearwood_tools.home_assistant.expressions import (
    ARTICLES,
    HOUSE_LISTS,
    VOID,
    Atom,
    Expression,
    Roles,
    choice,
    series,
)
from hearwood_tools.home_assistant.house import House, year_and_month
from hearwood_tools.home_assistant.names import NameLists, is_pronounceable, rule_name_for
from hearwood_tools.home_assistant.skip_words import SkipWords
from hearwood_tools.home_assistant.sources import PUBLISHED, TRIGGER, Custom, Sources, TemplateBlock
from hearwood_tools.home_assistant.targets import TargetFinder, Targets, is_question

# Sentences with both roles of a pair are left out. "Add five minutes to the ten minute timer" is seldom said, and
# such sentences would be half of the graph.
_UNWANTED_ROLES = ({"duration", "timer"}, {"duration", "area"})
# A sentence that names no entity pays this cost. Otherwise "the Kitchen Lights", which is one entity, is easily heard
# as "the Kitchen light", which means every light in that area.
_NO_NAME_COST = "/7/ <VOID> | /1/ <NULL>"


@collector_paused()
@one_grammar()
def house_grammar(house: House, custom: Custom, lexicon: Lexicon) -> tuple[str, list[str]]:
    """Returns the grammar as JSGF, and notices for the user. What the lexicon cannot pronounce is left out."""
    notices = list(_notices_about(house))
    return _Builder(house, lexicon, notices).grammar(custom), list(dict.fromkeys(notices))


def _notices_about(house: House) -> Iterator[str]:
    year, month = year_and_month(house.release)
    if year and year_and_month(version(PUBLISHED)) > (year, month):
        following = f"{year}.{month + 1}" if month < 12 else f"{year + 1}.1"
        yield (
            f"Home Assistant {house.release} will not know all the sentences of {PUBLISHED} {version(PUBLISHED)}; "
            f"for its own, run: pip install '{PUBLISHED}<{following}'"
        )
    for entity in house.entities:
        if not entity.name:
            yield f"Assist knows {shorten(entity.entity_id, 80)} by no name; give it an alias in Home Assistant"


def _credits() -> list[str]:
    """The attribution that the templates' licence asks for."""
    return [
        f"The sentences are adapted from the templates in {PUBLISHED} {version(PUBLISHED)}, by Home Assistant's "
        "contributors: https://github.com/OHF-Voice/intents",
        "Those templates are licensed under CC BY 4.0, with no warranty: https://creativecommons.org/licenses/by/4.0/",
    ]


class _Builder:
    def __init__(self, house: House, lexicon: Lexicon, notices: list[str]) -> None:
        self._house, self._notices = house, notices
        self._writer, self._decoys, self._finder = jsgf.Writer(), Decoys(), TargetFinder(house)
        self._pronounceable = functools.cache(lambda text: is_pronounceable(text, lexicon, notices))
        self._lists = NameLists(house, self._writer, self._pronounceable)
        self._no_name_cost = Atom(self._writer.rule("noNameCost", _NO_NAME_COST))
        # What has been put in place of each placeholder or span, for each set of targets.
        self._fillings: dict[tuple[Expression, Targets], Expression] = {}
        self._named_domains: set[str] = set()  # those whose entities some sentence can name

    def grammar(self, custom: Custom) -> str:
        sources = Sources(custom, self._writer, self._pronounceable, self._notices)
        intents: dict[str, list[Expression]] = defaultdict(list)
        for block in sources.blocks(self._house.triggers):
            intents[block.intent] += self._sentences(block)
        self._note_domains_without_sentences()
        skip_words = SkipWords(sources.skip_words(), self._writer)
        is_list = set(self._fillings.values()).__contains__
        rules: dict[str, Expression] = {}
        commands = []  # references to the rules of the intents that change something
        for intent, sentences in intents.items():
            if not sentences:
                continue
            name = self._writer.new_name(intent)
            if intent == TRIGGER:  # Home Assistant tries these on the whole text, with its skip words
                rules[name] = choice(sentences)
                continue
            if is_question(intent):
                opened = [part for each in sentences for part in skip_words.before_question(each)]
            else:
                opened = [part for each in sentences for part in skip_words.before_command(each, is_list)]
                commands.append(Atom(f"<{name}>"))
            rules[name] = skip_words.around(choice(expressions.factored(opened, is_list)))
        to_missing_devices = skip_words.around_decoys(
            self._decoys.sentences(self._lists.vocabulary(), self._writer)
        )
        return self._writer.grammar(
            f"Written by `hearwood home-assistant` for a house with {self._house}.",
            _credits(),
            rules,
            choice([to_missing_devices, skip_words.after_false_opening(choice(commands))]),
        )

    def _note_domains_without_sentences(self) -> None:
        entities = [entity for entity in self._house.entities if self._lists.names([entity])]
        for domain in sorted({entity.domain for entity in entities} - self._named_domains):
            names = ", ".join(entity.name for entity in entities if entity.domain == domain)
            self._notices.append(f"no sentence is for the domain {shorten(domain)}: {shorten(names, 80)}")

    def _sentences(self, block: TemplateBlock) -> Iterable[Expression]:
        for template in block.templates():
            for roles, sentence in expressions.split_by_roles(template).items():
                targets = self._finder.targets(block, roles)
                if block.is_published and not _is_wanted(roles, sentence):
                    continue
                # Decoys take their phrasing from every domain, whether or not the house has it.
                if block.is_published and roles == {"name"}:
                    self._decoys.add_phrasing(sentence)
                if targets.exist and (filled := self._filled(sentence, roles, targets)) != VOID:
                    self._named_domains.update(
                        entity.domain for entity in targets.entities if "name" in roles
                    )
                    yield series([filled, *self._ending(block, "name" in roles)])

    def _ending(self, block: TemplateBlock, has_name: bool) -> list[Atom]:
        """What follows a sentence's words: its block's fixed slots, and its cost.

        A published block's fixed slots, such as the domain, add nothing to an entity's name, and are left out when
        there is one. Some blocks fix the name as "all", which is not an entity either.
        """
        if not block.is_published:
            return [jsgf.fixed_slot(*pair) for pair in block.fixed.items()]
        if has_name:
            return []
        return [
            *(jsgf.fixed_slot(*pair) for pair in block.fixed.items() if pair[0] != "name"),
            self._no_name_cost,
        ]

    def _filled(self, sentence: Expression, roles: Roles, targets: Targets) -> Expression:
        """The sentence with the targets' names in place of its placeholders."""
        listed = roles.intersection(HOUSE_LISTS)

        def names(placeholder: Atom) -> Expression:
            if (placeholder, targets) not in self._fillings:
                things = {"name": targets.entities, "area": targets.areas, "floor": targets.floors}
                rule_name = rule_name_for(placeholder.role, targets.entities)
                filling = self._lists.any_of(placeholder, things[placeholder.role], rule_name)
                self._fillings[placeholder, targets] = filling
            return self._fillings[placeholder, targets]

        def names_in_places(span: Expression) -> Expression:
            if (span, targets) not in self._fillings:
                kind = "area" if "area" in listed else "floor"
                self._fillings[span, targets] = self._lists.in_their_places(span, kind, targets.entities)
            return self._fillings[span, targets]

        if targets.name_must_be_in_place and "name" in listed and len(listed) == 2:
            return expressions.replace_span(sentence, listed, names_in_places)
        return expressions.fill_placeholders(sentence, names)


def _is_wanted(roles: Roles, sentence: Expression) -> bool:
    """Whether a published sentence is worth listening for."""
    if any(roles >= unwanted for unwanted in _UNWANTED_ROLES):
        return False
    # A sentence that is only a name would switch a device on after any command to it whose other words were missed.
    return not all(atom.role in HOUSE_LISTS or atom.text in ARTICLES for atom in expressions.atoms(sentence))
