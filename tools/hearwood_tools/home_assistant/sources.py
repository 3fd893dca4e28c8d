"""Reads the sentence templates for a house with the core's hassil reader, and converts them to expressions."""

import functools
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from hearwood import GrammarError
from hearwood.generating import (
    Block,
    Context,
    Document,
    Expansion,
    Lists,
    ListSource,
    Node,
    Place,
    Templates,
    Value,
    one_grammar,
    read_documents,
    read_source,
    rules,
)
from hearwood.text import shorten
from hearwood_tools.home_assistant import jsgf
from hearwood_tools.home_assistant.expressions import (
    HOUSE_LISTS,
    NULL,
    VOID,
    Atom,
    Expression,
    choice,
    series,
    split_by_roles,
)

PUBLISHED = "home-assistant-intents"
TRIGGER = "SentenceTrigger"  # the intent that all sentence triggers are given
# The slots that say what kind of entity is acted on. Each of their values becomes a role, such as "domain=fan".
KIND_SLOTS = ("domain", "device_class")

# The published templates have these spellings for people who type. Each has an alternative that sounds the same.
_TYPED_ONLY = {"%", "°", "1/2", "k", "nevermind", "todays", "whats", "hows", "wheres"}
# The roles of the timers' slots: a "duration" to set or add, and the length that a running "timer" is known by.
_ROLES = dict.fromkeys(("hours", "minutes", "seconds"), "duration")
_ROLES |= {f"start_{unit}": "timer" for unit in _ROLES}
_MAX_LISTED_NUMBERS = 2000  # for a range with fractions or a multiplier, which JSGF can only list


@dataclass(frozen=True)
class TemplateBlock:
    """Templates of one intent that set the same conditions on an entity (`context`) and the same `fixed` slots."""

    intent: str
    is_published: bool
    context: Context
    fixed: Mapping[str, Value]
    templates: Callable[[], list[Expression]]  # converts them on demand


@dataclass(frozen=True)
class Custom:
    """The user's own sentence files, and the lists that they need."""

    files: Sequence[str] = ()
    lists: Mapping[str, ListSource] | None = None

    def documents(self) -> list[Document]:
        paths = []
        for path in map(Path, self.files):
            inside = sorted(path.rglob("*.y*ml")) if path.is_dir() else [path]
            if not inside:
                raise GrammarError(f"{path}: there are no YAML files in this folder")
            paths += inside
        return [top for path in paths for top in read_documents(read_source(path), str(path))]


@functools.cache
def _published() -> Document:
    from home_assistant_intents import get_intents

    data = get_intents("en") or {}
    place = Place(PUBLISHED, 1, 1)
    return {key: _node(data[key], place) for key in ("intents", "lists", "expansion_rules", "skip_words")}


def _node(data: Any, place: Place) -> Node:
    """Wraps JSON data as the YAML reader would.

    The hassil reader tells blocks' own rules apart by their places in the file, so each map gets a line of its own.
    """
    if isinstance(data, dict):
        own = place._replace(line=id(data))
        return Node({key: _node(value, place) for key, value in data.items()}, own)
    if isinstance(data, list):
        return Node([_node(each, place) for each in data], place)
    return Node(data, place) if isinstance(data, str) else Node(json.dumps(data), place, plain=True)


class _HouseLists(Lists):
    """Reads {name}, {area} and {floor} as references to no rule, which become placeholders."""

    def is_given(self, name: str) -> bool:
        return name in HOUSE_LISTS or super().is_given(name)

    def any_name(self, name: str, place: Place, english: bool, ending: str = "") -> Expansion:
        if name not in HOUSE_LISTS:
            return super().any_name(name, place, english, ending)
        return rules.VOID if ending else rules.Reference(name, place)


class _Wildcards(Lists):
    """Leaves out what has a list, since every list in a sentence trigger is a wildcard."""

    def any_name(self, name: str, place: Place, english: bool, ending: str = "") -> Expansion:
        self._notices.append(
            f"{place.file}: left out what has {{{shorten(name)}}}: a wildcard cannot be recognized"
        )
        return rules.VOID


class Sources:
    """Reads the published templates and the user's own, leaving out any text that is not `pronounceable`."""

    def __init__(
        self, custom: Custom, writer: jsgf.Writer, pronounceable: Callable[[str], bool], notices: list[str]
    ) -> None:
        self._writer, self._pronounceable, self._notices = writer, pronounceable, notices
        self._converted: dict[tuple[object, bool], Expression] = {}
        self._given_lists = custom.lists or {}
        self._own_documents: list[Document] = []
        for top in custom.documents():
            language = top["language"].text("a language") if "language" in top else "en"
            if language.lower().startswith("en"):
                self._own_documents.append(top)
            else:
                notices.append(f"{top['language'].place}: left out this file, which is not in English")

    def blocks(self, triggers: Iterable[str]) -> Iterator[TemplateBlock]:
        """Triggers, the user's sentences and then the published ones: the order in which Home Assistant tries them."""
        yield from map(self._trigger, triggers)
        notices: list[str] = []  # only those about the user's own files are passed on
        lists = _HouseLists(self._given_lists, None, notices)
        reader = Templates([_published(), *self._own_documents], lists, notices)
        for top in [*self._own_documents, _published()]:
            published = top is _published()
            for intent, _, blocks in reader.intents(top):
                for block in blocks:
                    templates = functools.partial(self._templates, block, published)
                    yield TemplateBlock(intent, published, block.context, block.fixed, templates)
            if not published:
                self._notices += notices
                notices.clear()
        for name in self._given_lists.keys() - lists.used:
            raise GrammarError(f"no sentence uses a list called {shorten(name)}, other than the house's own")

    def skip_words(self) -> list[str]:
        """The phrases that Assist deletes from a text before it tries the templates."""
        listed = [top["skip_words"] for top in [_published(), *self._own_documents] if "skip_words" in top]
        phrases = [phrase.text("a word") for each in listed for phrase in each.items("words")]
        return [phrase for phrase in phrases if phrase.strip() and self._pronounceable(phrase)]

    def _trigger(self, text: str) -> TemplateBlock:
        """A trigger that cannot be read gives a notice and no templates, so that the rest of the house still works."""
        place = Place(f'the sentence trigger "{shorten(text)}"', 1, 1)
        reader = Templates([], _Wildcards({}, None, self._notices), self._notices)
        try:
            with one_grammar():
                block = Block(reader, Node({"sentences": Node(text, place)}, place))
                templates = self._templates(block, False)
        except GrammarError as error:
            self._notices.append(f"left out {str(error).replace(':1:1:', ':')}")
            templates = []
        return TemplateBlock(TRIGGER, False, Context({}, {}), {}, lambda: templates)

    def _templates(self, block: Block, published: bool) -> list[Expression]:
        return [self._expression(tree, published) for tree in block.sentences()]

    def _expression(self, node: Expansion, published: bool) -> Expression:
        if (node, published) not in self._converted:
            self._converted[node, published] = self._convert(node, published)
        return self._converted[node, published]

    def _convert(self, node: Expansion, published: bool) -> Expression:
        match node:
            case str() | rules.Wordings():
                # The reader splits a spelling such as "Wi-Fi" into parts, and keeps its text on the last one.
                text = node if isinstance(node, str) else node.value.text if node.value else ""
                if (published and text in _TYPED_ONLY) or not self._pronounceable(text):
                    return VOID
                return Atom(jsgf.quoted(text)) if text else NULL
            case rules.Series() | rules.Choice():
                items = [self._expression(item, published) for item in node.items]
                return series(items) if isinstance(node, rules.Series) else choice(items)
            case rules.Tagged(item=rules.Reference(name=name)) if name:
                return Atom(jsgf.identifier(node.mark.name), name)
            case rules.Tagged():
                return self._slot(node.item, node.mark.name, published)
            case rules.Substituted():
                if (said := self._list_entry(node.item, published)) == VOID:
                    return VOID
                return Atom(f"({self._writer.text(said, top=True)}){jsgf.substitution(node.value)}")
            case rules.Counted():
                return _numbers(node)
            case rules.Reference(rule=rules.Rule(body=body)):
                return self._expression(body, published)
        raise AssertionError(node)

    def _list_entry(self, node: Expansion, published: bool) -> Expression:
        """Converts a value of a list, less any alternative that has a placeholder: those are not filled in lists."""
        parts = split_by_roles(self._expression(node, published))
        kept = [part for roles, part in parts.items() if roles.isdisjoint(HOUSE_LISTS)]
        if len(kept) < len(parts):
            self._notices.append(
                "left out the values of custom lists that have {name}, {area} or {floor} in them"
            )
        return choice(kept)

    def _slot(self, values: Expansion, slot: str, published: bool) -> Expression:
        """Converts a list that fills a slot."""
        while isinstance(values, rules.Reference) and values.rule:
            values = values.rule.body
        if published and slot in KIND_SLOTS and isinstance(values, rules.Choice):
            kinds = [
                (self._expression(each, published), f"{slot}={_value_of(each)}") for each in values.items
            ]
            return choice(Atom(f"({self._writer.text(said)}) {{{slot}}}", role) for said, role in kinds)
        if (body := self._list_entry(values, published)) == VOID:
            return VOID
        text = (
            body.text
            if isinstance(body, Atom) and isinstance(values, rules.Counted)
            else self._writer.rule(slot, body)
        )
        return Atom(f"{text} {{{jsgf.identifier(slot)}}}", _ROLES.get(slot, "") if published else "")


def _value_of(entry: Expansion) -> object:
    return entry.value.text if isinstance(entry, rules.Substituted) and entry.value else entry


def _numbers(node: rules.Counted) -> Expression:
    """Converts a range. One that has too many fractions or multiples to list keeps only its whole numbers."""
    numbers = node.numbers
    step = f",{numbers.step}" * (numbers.step > 1)
    whole = Atom(f"({numbers[0]}..{numbers[-1]}{step})" if len(numbers) > 1 else f'"{numbers[0]}"')
    count = len(numbers) * (len(node.tenths) + bool(node.factor))
    if not count or count > _MAX_LISTED_NUMBERS:
        return whole
    below = range(numbers.start, numbers.stop - 1, numbers.step)
    listed = [Decimal(f"{number}.0") + Decimal(tenth) / 10 for number in below for tenth in node.tenths]
    if not node.factor:
        return choice([whole, *(Atom(f'"{number}"') for number in listed)])
    listed += map(Decimal, numbers)
    return choice(Atom(f'("{number}"):{number * Decimal(node.factor) + 0:f}') for number in listed)
