"""Reads Home Assistant's sentence files. hassil parses each template, which is then turned into a tree of rules."""

import functools
import re
from collections import ChainMap
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import hassil
from hassil.parser import ParseError

from hearwood.errors import GrammarError
from hearwood.grammar import typed
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_NAMES, MAX_NESTING, MAX_NUMBER, MAX_SYMBOLS
from hearwood.grammar.ranges import number_range, typed_range, written_in_words
from hearwood.grammar.readers import library
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.nodes import Node, read_yaml
from hearwood.grammar.readers.recursion import undefined
from hearwood.grammar.readers.wordparts import Group, Joiner, Pattern, Subtree
from hearwood.grammar.rules import (
    NULL,
    VOID,
    Choice,
    Expansion,
    Maybe,
    Place,
    Reference,
    Rule,
    Substituted,
    Tagged,
    any_order,
    choice,
    series,
    shared,
)
from hearwood.grammar.signs import check_signs, is_unsaid_sign
from hearwood.grammar.values import Value
from hearwood.text import fold, shorten

Document = dict[str, Node]

_TENTHS = {"halves": (5,), "tenths": range(1, 10)}
_FILE_KEYS = {"language", "intents", "lists", "expansion_rules", "skip_words", "responses", "settings"}
_BLOCK_KEYS = {"sentences", "slots", "lists", "expansion_rules", "requires_context", "excludes_context"}
_BLOCK_KEYS |= {"response", "metadata", "settings", "inferred_domain", "name_domains", "required_keywords"}
_BLOCK_KEYS |= {"example", "speech_to_phrase"}
_RANGE_KEYS = {"from", "to", "step", "multiplier", "fractions", "type", "digits", "words", "words_language"}
_CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}


def read_hassil(text: str, name: str, lists: Lists, notices: list[str]) -> list[Rule]:
    """A rule for each intent."""
    return Templates(read_documents(text, name), lists, notices).rules(name)


def read_documents(text: str, name: str) -> list[Document]:
    documents = [node.fields("intents") for node in read_yaml(text, name)]
    # Home Assistant's configuration.yaml has them under "conversation".
    return [top["conversation"].fields("intents") if "conversation" in top else top for top in documents]


def _merged(documents: list[Document], key: str) -> dict[str, Node]:
    """Merges one section of the documents as Home Assistant does: the later entry wins, but lists' values add up."""
    merged: dict[str, Node] = {}
    for top in documents:
        for name, node in top[key].fields(key).items() if key in top else ():
            if (earlier := _values(merged.get(name))) and (later := _values(node)):
                node = Node({"values": Node(earlier + later, node.place)}, node.place)
            merged[name] = node
    return merged


def _values(node: Node | None) -> list[Node]:
    values = node.content.get("values") if node and isinstance(node.content, dict) else None
    return values.items("values") if values else []


class Block:
    """One entry under an intent's `data:`.

    Its sentences require the same `context` of their lists' values, and set the same `fixed` slots.
    """

    def __init__(self, file: "Templates", node: Node) -> None:
        block = node.fields("sentences")
        if "sentences" not in block:
            raise node.place.error("this block has no sentences:")
        file.note_unknown(block, _BLOCK_KEYS)
        self.context = Context.of(block)
        self._joiner, self._scope = file.joiner, file.scope(block, self.context)
        sentences = block["sentences"]
        templates = [sentences] if isinstance(sentences.content, str) else sentences.items("sentences")
        self._templates = [each for each in templates if not each.is_empty]
        fixed = {"domain": block["inferred_domain"]} if "inferred_domain" in block else {}
        fixed |= block["slots"].fields("slots") if "slots" in block else {}
        self.fixed = {slot: _value(value) for slot, value in fixed.items()}

    def sentences(self) -> list[Expansion]:
        return [self._joiner.tree(self._scope.template(each), each.place) for each in self._templates]

    def tree(self) -> Expansion:
        body = choice(self.sentences())
        # Fixed slots come last, so that sentences can share their first words. One that a sentence also fills comes
        # first instead, so that what is said replaces it.
        said = {reference.slot_name for reference in self._scope.references(self._templates)}
        tags = {
            slot: Tagged(NULL, Mark("value", slot, text), json) for slot, (text, json) in self.fixed.items()
        }
        defaults = [tag for slot, tag in tags.items() if slot in said]
        return series([*defaults, body, *(tag for slot, tag in tags.items() if slot not in said)])


class Templates:
    """A set of YAML documents that share their lists and their expansion rules."""

    def __init__(self, documents: list[Document], lists: Lists, notices: list[str]) -> None:
        self._documents, self.given, self.notices = documents, lists, notices
        languages = [top["language"].text("a language") for top in documents if "language" in top]
        self.english = all(re.match(r"en(?:g|glish)?(?![a-z])|$", fold(language)) for language in languages)
        self.joiner = Joiner(self.english)
        self.lists, self.expansion_rules = _merged(documents, "lists"), _merged(documents, "expansion_rules")
        self._parsed: dict[str, hassil.Expression] = {}
        self._scopes: dict[str, _Scope] = {}
        self._symbols = 0

    def rules(self, name: str) -> list[Rule]:
        skipped = [
            typed.expansion(word.text("a word"), word.place, self.english)
            for top in self._documents
            for word in (top["skip_words"].items("words") if "skip_words" in top else [])
        ]
        polite = Maybe(shared(choice(skipped), Place(name, 1, 1))) if skipped else NULL
        rules = [
            Rule(intent, True, series([polite, Choice(tuple(map(Block.tree, blocks))), polite]), place)
            for top in self._documents
            for intent, place, blocks in self.intents(top)
        ]
        if not rules:
            raise GrammarError(f"{name}: there are no intents in it; they go under intents:")
        return rules

    def intents(self, top: Document) -> Iterator[tuple[str, Place, list[Block]]]:
        self.note_unknown(top, _FILE_KEYS)
        for intent, node in top["intents"].fields("intents").items() if "intents" in top else ():
            typed.check_length(intent, node.place)
            yield intent, node.place, [Block(self, each) for each in _blocks(node)]

    def note_unknown(self, fields: Mapping[str, Node], known: set[str]) -> None:
        for key in fields.keys() - known:
            self.notices.append(f"{fields[key].place}: left out {shorten(key)}, which Hearwood does not know")

    def scope(self, block: Mapping[str, Node], context: "Context") -> "_Scope":
        own = [block[key].place for key in ("lists", "expansion_rules") if key in block]
        return self._scopes.setdefault(repr((own, context)), _Scope(self, block, context))

    def parse(self, node: Node) -> hassil.Expression:
        text = node.text("a sentence")
        if text not in self._parsed:
            _check_template(text, node.place)
            self._symbols += len(re.findall(r"[^\s|;()\[\]]+|\S", text))
            if self._symbols > MAX_SYMBOLS:
                raise node.place.error(f"the file passes the limit of {MAX_SYMBOLS:,} words and signs")
            try:
                self._parsed[text] = hassil.parse_sentence(" ".join(text.split())).expression
            except (ParseError, AssertionError):
                raise node.place.error(
                    f'hassil cannot read "{shorten(text)}"; are some brackets empty?'
                ) from None
        return self._parsed[text]


def _blocks(intent: Node) -> list[Node]:
    if isinstance(intent.content, list):  # just sentences, as in configuration.yaml
        return [Node({"sentences": intent}, intent.place)]
    fields = intent.fields("data")
    if "data" not in fields:
        raise intent.place.error("an intent has data:, and under that - sentences:")
    return fields["data"].items("blocks of sentences")


def _check_template(text: str, place: Place) -> None:
    """Checks a template's brackets and size, since hassil has no limits and does not say which bracket is wrong."""
    typed.check_line(text, place)
    opened: list[str] = []
    for sign in re.findall(r"\\.|[()\[\]{}<>]", text):
        if sign in _CLOSERS:
            opened.append(sign)
            if len(opened) > MAX_NESTING // 2:
                raise place.error(f"brackets nest deeper than the limit of {MAX_NESTING // 2}")
        elif len(sign) == 1 and (not opened or _CLOSERS[opened.pop()] != sign):
            raise place.error(f'a {sign} closes no bracket in "{shorten(text)}"')
    if opened:
        raise place.error(f'a {opened[-1]} is never closed in "{shorten(text)}"')


def _spoken_parts(group: hassil.Group) -> Iterator[hassil.Expression]:
    """A group's parts as they are said. Templates are also for typed text, where a sign may stand for a word."""
    texts = [_text_of(part) for part in group.items]
    for at, (part, text) in enumerate(zip(group.items, texts, strict=True)):
        if isinstance(group, hassil.Alternative):
            if not is_unsaid_sign(text.strip()):  # nobody says the - of (-|minus)
                yield part
            continue
        starts_word = at == 0 or texts[at - 1].endswith(" ")
        before_list = any(isinstance(after, hassil.ListReference) for after in group.items[at + 1 : at + 2])
        yield hassil.TextChunk("minus ") if text == "-" and starts_word and before_list else part


def _text_of(part: hassil.Expression) -> str:
    """The text of a part that is nothing but text, and otherwise none."""
    inner = part.items[0] if isinstance(part, hassil.Group) and len(part.items) == 1 else part
    return inner.original_text if isinstance(inner, hassil.TextChunk) else ""


def _value(node: Node) -> Value:
    value = Value.of(node.data())
    typed.check_line(value.text, node.place)
    return value


class Context(NamedTuple):
    """What a block asks of the context that each of a list's values brings, such as its domain."""

    required: dict[str, Any]
    excluded: dict[str, Any]

    @staticmethod
    def of(block: Mapping[str, Node]) -> "Context":
        required, excluded = (
            {name: node.data() for name, node in block[key].fields(key).items()} if key in block else {}
            for key in ("requires_context", "excludes_context")
        )
        if "name_domains" in block:
            required.setdefault("domain", block["name_domains"].data())
        return Context(required, excluded)

    def allows(self, node: Node | None) -> bool:
        if node is None:
            return True
        context = {name: value.data() for name, value in node.fields("a context").items()}
        try:
            required = hassil.check_required_context(self.required, context, allow_missing_keys=True)
            return bool(required and hassil.check_excluded_context(self.excluded, context))
        except TypeError:
            raise node.place.error("this context cannot be compared with what a block requires") from None


class _Scope:
    """The lists and the rules that the sentences of some blocks see."""

    def __init__(self, file: Templates, block: Mapping[str, Node], context: Context) -> None:
        self._file, self._context = file, context
        self._lists = ChainMap(_merged([dict(block)], "lists"), file.lists)
        self._rules = ChainMap(_merged([dict(block)], "expansion_rules"), file.expansion_rules)
        # Each rule's pattern and depth, or None while it is being read.
        self._patterns: dict[str, tuple[Pattern, int] | None] = {}
        self._listed: dict[tuple[str, str], Expansion | None] = {}
        self._depth = self._deepest = 0

    def template(self, node: Node) -> Pattern:
        return self._pattern(self._file.parse(node), node.place)

    def references(self, templates: list[Node]) -> Iterator[hassil.ListReference]:
        """The lists that templates use, themselves or through rules."""
        waiting = [self._file.parse(each) for each in templates if not each.is_empty]
        seen: set[str] = set()
        for item in waiting:
            if isinstance(item, hassil.ListReference):
                yield item
            elif isinstance(item, hassil.Group):
                waiting += item.items
            elif isinstance(item, hassil.RuleReference) and item.rule_name not in seen:
                seen.add(item.rule_name)
                waiting.append(self._file.parse(self._rules[item.rule_name]))

    def _reach(self, depth: int, place: Place) -> None:
        self._deepest = max(self._deepest, depth)
        if depth > MAX_NESTING:
            raise place.error(f"groups, rules and lists nest deeper than the limit of {MAX_NESTING}")

    def _pattern(self, item: hassil.Expression, place: Place) -> Pattern:
        if isinstance(item, hassil.TextChunk):
            check_signs(item.original_text, place)
            return item.original_text
        self._depth += 1
        self._reach(self._depth, place)
        pattern: Pattern
        if isinstance(item, hassil.RuleReference):
            pattern = self._rule(item.rule_name, place)
        elif isinstance(item, hassil.ListReference):
            pattern = Subtree(self._slot(item, place, ""), functools.partial(self._slot, item, place))
        else:
            assert isinstance(item, hassil.Group)
            parts = [self._pattern(part, place) for part in _spoken_parts(item)]
            if isinstance(item, hassil.Permutation):
                pattern = Subtree(any_order([self._file.joiner.tree(part, place) for part in parts], place))
            else:
                pattern = Group(parts, choice=isinstance(item, hassil.Alternative))
        self._depth -= 1
        return pattern

    def _rule(self, name: str, place: Place) -> Pattern:
        if name not in self._rules:
            raise undefined(Reference(name, place), self._rules)
        if name not in self._patterns:
            self._patterns[name], deepest, self._deepest = None, self._deepest, self._depth
            self._patterns[name] = self.template(self._rules[name]), self._deepest - self._depth
            self._deepest = max(self._deepest, deepest)
        if (found := self._patterns[name]) is None:
            raise place.error(f"<{shorten(name)}> refers to itself")
        self._reach(self._depth + found[1], place)
        return found[0]

    def _slot(self, reference: hassil.ListReference, place: Place, ending: str) -> Expansion:
        key = reference.list_name, ending
        if key not in self._listed:
            self._listed[key] = None
            self._listed[key] = self._list(*key, place)
        if (values := self._listed[key]) is None:
            raise place.error(f"the list {shorten(key[0])} refers to itself")
        return Tagged(values, Mark("close", reference.slot_name.removeprefix(f"{library.NAME}.")))

    def _list(self, name: str, ending: str, place: Place) -> Expansion:
        file = self._file
        if rule := library.library_rule(name, place):
            return series([shared(rule.body, place), typed.expansion(ending, place)])
        ranged = re.match(r"-?[0-9]+(\.[0-9]+)?\.\.", name)
        if not ranged and (file.given.is_given(name) or name not in self._lists):
            return file.given.any_name(name, place, file.english, ending)
        node = None if ranged else self._lists[name]
        fields = node.fields("values, a range or a wildcard") if node else {}
        if node and "values" in fields:
            values = fields["values"].items("values")
            if len(values) > MAX_NAMES:
                raise node.place.error(f"this list has more values than the limit of {MAX_NAMES:,}")
            return shared(Choice(tuple(filter(None, (self._entry(each, ending) for each in values)))), place)
        if node and "wildcard" in fields and fields["wildcard"].data() not in (False, "no", "off"):
            file.notices.append(
                f"{node.place}: left out the wildcard list {shorten(name)}, since any words at all cannot be "
                "recognized; give its values as a list of your own"
            )
            return VOID
        if node and "range" not in fields:
            raise node.place.error("a list has values:, range: or wildcard:")
        if ending:
            file.notices.append(f"{place}: left out {{{shorten(name)}}}{ending}, a number with an ending")
            return VOID
        return shared(self._range(fields["range"]) if node else typed_range(name, place, file.english), place)

    def _entry(self, node: Node, ending: str) -> Expansion | None:
        fields = node.content if isinstance(node.content, dict) else {"in": node}
        if "in" not in fields:
            raise node.place.error("a value is text, or has in: and out:")
        if not self._context.allows(fields.get("context")):
            return None
        source, out = fields["in"], fields.get("out")
        text = source.text("a value")
        template = hassil.is_template(text)
        if not self._file.given.can_pronounce(text, source.place, template):
            return None
        said = self._file.joiner.tree(
            Group([self.template(source) if template else text, ending]), source.place
        )
        if said is NULL:
            self._file.notices.append(f'{source.place}: left out "{shorten(text)}": it has no words')
            return None
        value = _value(out) if out and not out.is_empty else None if template else _value(source)
        as_typed = value is None or (value == Value.typed(text) and not ending)
        return said if as_typed else Substituted(said, value)

    def _range(self, node: Node) -> Expansion:
        fields = {key: value.data() for key, value in node.fields("from and to").items()}
        for key in fields.keys() - _RANGE_KEYS:
            raise node.place.error(
                f"a range has no {shorten(key)}:; it may have {', '.join(sorted(_RANGE_KEYS))}"
            )
        try:
            low, high, step = (
                int(str(number)) for number in (fields["from"], fields["to"], fields.get("step", 1))
            )
            factor = f"{float(fields.get('multiplier') or 1):.6f}".rstrip("0").rstrip(".")
            digits = abs(int(factor.replace(".", "")))
            tenths = _TENTHS[fields["fractions"]] if fields.get("fractions") else ()
        except (KeyError, ValueError, TypeError, ArithmeticError):
            raise node.place.error(
                "a range has whole numbers from:, to: and perhaps step:; a number for multiplier:; "
                "and halves or tenths for fractions:"
            ) from None
        numbers = number_range(low, high, step, node.place, tenths=tenths, english=self._file.english)
        if not 0 < digits * max(numbers.largest, 1) <= MAX_NUMBER:
            raise node.place.error(f"with this multiplier, a value has more digits than {MAX_NUMBER:,} has")
        numbers.factor = "" if factor == "1" else factor
        in_words = fields.get("digits") in (False, "no", "off") and self._file.english
        return written_in_words(numbers, node.place) if in_words else numbers
