"""The bodies of JSGF's rules and Rhasspy's templates, which are nearly one language.

    body        = choice (";" choice)*            the semicolons of a permutation, within brackets only
    choice      = alternative ("|" alternative)*
    alternative = [weight] item+
    item        = (word | parts | quoted | range | $list | rule | "(" body ")" | "[" body "]") operator*
    operator    = "*" | "+" | tag | ":" value | "!" converter

It is read by recursive descent, since a parser generator takes longer to start than a grammar takes to compile.
The limit on brackets bounds the recursion.
"""

import functools
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from json import dumps

from hearwood.grammar import typed
from hearwood.grammar.graph import Mark
from hearwood.grammar.limits import MAX_NESTING, MAX_NUMBER
from hearwood.grammar.ranges import typed_range
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.tags import read_tag
from hearwood.grammar.readers.tokens import CLOSERS, Token, Tokens
from hearwood.grammar.readers.wordparts import affixed_forms
from hearwood.grammar.rules import (
    NULL,
    VOID,
    Choice,
    Converted,
    Counted,
    Expansion,
    Maybe,
    Place,
    Reference,
    Repeat,
    Series,
    Substituted,
    Tagged,
    Wordings,
    any_order,
    choice,
    series,
)
from hearwood.grammar.signs import check_signs
from hearwood.grammar.tag_context import converted
from hearwood.grammar.values import CODE, CONVERTERS, TOTALS, Value
from hearwood.text import shorten, split_words

SPECIAL_RULES: dict[str, Expansion] = {"NULL": NULL, "VOID": VOID}
_ITEM_STARTS = ("word", "parts", "quoted", "range", "rule", *CLOSERS)
_OPERATORS = ("*", "+", "tag")
_LIST = re.compile(r"\$[^\W\d]")
_COUNT = re.compile(r"[0-9]++|[0-9]*+ ?[,-] ?[0-9]*+")  # as regular expressions count repeats
_DASHED = re.compile(
    r"([0-9]++|[A-Z](?=.Z)|a(?=.z))[-\u2013]([0-9]++|[Zz])"
)  # a range in brackets of its own: (1-99)
_CLOCK = re.compile(r"[0-9]:[0-9]")  # JSGF's 7:30 is said, and is no substitution
_FACTOR = re.compile(r"x-?(?:0|[1-9][0-9]{0,8})(?:\.[0-9]{1,6})?")  # the converter that multiplies a range
_JSGF_CONVERTERS = re.compile(rf"(?:!(?:{'|'.join([*CONVERTERS, *TOTALS, CODE, _FACTOR.pattern])}))+\Z")
_ANY_CONVERTERS = re.compile(r"(?:![^\W\d][^!\s]*)+\Z")


class Bodies:
    """Parses rule bodies, and adds to `notices`. Digits and symbols are put into words only in `english`."""

    def __init__(self, lists: Lists, notices: list[str], english: bool = True) -> None:
        self._lists, self._notices, self._english = lists, notices, english
        self._listed: dict[str, Expansion | None] = {}  # None while a list is being read
        self._count = 0  # of the tokens in Rhasspy's templates
        self._depth = 0

    def read(self, tokens: Tokens, closer: str) -> Expansion:
        parts = [self._choice(tokens)]
        place = tokens.next.place
        while closer in (")", "]") and tokens.accept(";"):
            parts.append(self._choice(tokens))
        tokens.expect(closer)
        return parts[0] if len(parts) == 1 else any_order(parts, place)

    def template(self, text: str, place: Place) -> Expansion:
        """One of Rhasspy's sentences, rules or slot values."""
        tokens = Tokens(text, place, rhasspy=True, count=self._count)
        body = self.read(tokens, "end")
        self._count = tokens.count
        return body

    def listed(self, name: str, place: Place, implied: bool) -> Expansion:
        """Any name in a list. If a slot is `implied`, it has the list's name."""
        if name not in self._listed:
            self._listed[name] = None
            self._listed[name] = self._lists.expansion(name, place, self._english, self.template)
        if (names := self._listed[name]) is None:
            raise place.error(f"the list {name} refers to itself")
        return Tagged(names, Mark("close", name), implied=True) if implied else names

    def _choice(self, tokens: Tokens) -> Expansion:
        weights: list[Token] = []
        bodies: list[Expansion] = []
        while not bodies or tokens.accept("|"):
            if weight := tokens.accept("weight"):
                weights.append(weight)
            bodies.append(self._alternative(tokens))
        if not weights:
            return choice(bodies)
        if len(weights) < len(bodies):
            raise weights[0].place.error("if one alternative has a weight, JSGF requires one on each")
        values = [_weight(weight) for weight in weights]
        best = max(values)
        if not best:
            raise weights[0].place.error("JSGF requires at least one of these weights to be above zero")
        costs = tuple(math.log(best) - math.log(value) if value else math.inf for value in values)
        return Choice(tuple(bodies), costs)

    def _alternative(self, tokens: Tokens) -> Expansion:
        first = tokens.next
        meant = first.kind in CLOSERS  # whether the author may have meant it to have no words
        items: list[Expansion] = []
        while tokens.next.kind in _ITEM_STARTS:
            meant |= tokens.next.text == "<NULL>"
            items.append(self._item(tokens))
        if not items and not (tokens.rhasspy and first.kind in ("|", ")", "]")):
            raise tokens.unexpected()
        body = series(items)
        if body is NULL and items and not meant:
            raise first.place.error(
                f"{shorten(first.text)} has no word to say; write <NULL> to allow nothing"
            )
        return body

    def _item(self, tokens: Tokens) -> Expansion:
        token = tokens.take()
        item = self._primary(token, tokens)
        if tokens.before_ending():
            raise tokens.next.place.error(
                "a word's ending can follow only a word, or a choice of words; write each form in full"
            )
        if token.kind == "word" and tokens.next.kind == "[" and tokens.next.touches:
            self._notices.append(
                f"{tokens.next.place}: what is in [ ] is read as a word apart from {shorten(token.text)}; "
                "if it is part of that word, write both forms, and if not, add a space"
            )
        while True:
            ahead = tokens.next
            if ahead.kind == "word" and ahead.touches and ahead.text[0] in ":!":
                item = self._suffixed(item, tokens.take().text, ahead.place, tokens)
            elif ahead.text == "?" and ahead.touches and token.kind in ("(", "rule"):
                tokens.take()
                if tokens.next.kind in (*_ITEM_STARTS, "tag") or not isinstance(
                    item, Choice | Reference | Tagged
                ):
                    raise ahead.place.error("? does not make an item optional here; put the item in [ ]")
            elif ahead.kind not in _OPERATORS:
                return item
            elif tokens.take().kind == "tag":
                item = self._tagged(item, ahead, tokens.rhasspy)
            else:
                item = Repeat(item) if ahead.kind == "+" else Maybe(Repeat(item))

    def _primary(self, token: Token, tokens: Tokens) -> Expansion:
        place = token.place
        if token.kind in CLOSERS:
            self._depth += 1  # counted here as well as in Tokens, since lists' files nest in grammars
            if self._depth > MAX_NESTING:
                raise place.error(f"brackets nest deeper than the limit of {MAX_NESTING}")
            tokens.check_bracket(token)
            inside = self.read(tokens, CLOSERS[token.kind])
            self._depth -= 1
            return Maybe(inside) if token.kind == "[" else inside
        if token.kind == "quoted":
            return typed.expansion(_unquote(token), place, self._english)
        typed.check_length(token.text, place)
        if token.kind == "rule":
            return SPECIAL_RULES.get(token.text[1:-1]) or Reference(token.text[1:-1], place)
        if token.kind == "range":
            return typed_range(token.text, place, self._english)
        if (
            token.kind == "word"
            and token.touches
            and tokens.next.kind == ")"
            and (ends := _DASHED.fullmatch(token.text))
        ):
            return typed_range(f"{ends[1]}..{ends[2]}", place, self._english)
        if token.kind == "parts":
            return choice(
                typed.expansion(form, place, self._english) for form in affixed_forms(token.text, place)
            )
        return self._word(token, tokens)

    def _word(self, token: Token, tokens: Tokens) -> Expansion:
        text, place = token.text, token.place
        said = text
        if "!" in text:
            said = _split_converters(text, tokens.rhasspy)[0]
        if ":" in said and (tokens.rhasspy or not _CLOCK.search(said)):
            said = said.partition(":")[0]
        suffix = text[len(said) :]
        if _LIST.match(said):
            self._depth += 2
            if self._depth > MAX_NESTING:
                raise place.error(f"lists and brackets nest deeper than the limit of {MAX_NESTING}")
            item = self.listed(said[1:], place, implied=not tokens.rhasspy)
            self._depth -= 2
        else:
            while not suffix and tokens.next.kind == "word" and _is_sign(tokens.next):
                said += " " + tokens.take().text  # the dash of "Hall - East" is part of the name
            check_signs(said.partition(" ")[0], place)
            item = typed.expansion(said, place, self._english)
        return self._suffixed(item, suffix, place, tokens) if suffix else item

    def _suffixed(self, item: Expansion, suffix: str, place: Place, tokens: Tokens) -> Expansion:
        """An item with a substitution, converters, or both."""
        typed.check_length(suffix, place)
        text, converters = self._known_converters(suffix, place, tokens.rhasspy)
        if text.startswith(":"):
            value = Value.typed(text[1:]) if text[1:] else _longer_value(tokens) if suffix == ":" else None
            item = _if_said(item, lambda inside: Substituted(inside, value))
        elif split_words(text):
            check_signs(text, place)
            return series(
                [self._converted(item, converters, place), typed.expansion(text, place, self._english)]
            )
        return self._converted(item, converters, place)

    def _known_converters(self, text: str, place: Place, rhasspy: bool) -> tuple[str, list[str]]:
        """The text before its converters, and those. In Rhasspy's files, any but its own five is a user's program."""
        text, names = _split_converters(text, rhasspy)
        programs = [name for name in names if rhasspy and name not in CONVERTERS]
        self._notices += (
            f"{place}: left out the converter !{shorten(name)}, which is a program" for name in programs
        )
        return text, [name for name in names if name not in programs]

    def _converted(self, item: Expansion, converters: Iterable[str], place: Place) -> Expansion:
        for name in converters:
            convert = _multiplied if _FACTOR.fullmatch(name) else Converted
            item = _if_said(item, functools.partial(convert, converter=name, place=place))
        return item

    def _tagged(self, item: Expansion, tag: Token, rhasspy: bool) -> Expansion:
        if "{" in tag.text[1:].replace("\\{", ""):
            self._notices.append(f"{tag.place}: this tag has a {{ inside it; is a }} missing?")
        typed.check_line(tag.text, tag.place)
        text, converters = self._known_converters(_unquote(tag).strip(), tag.place, rhasspy)
        if _COUNT.fullmatch(text) and ("," in text or not isinstance(item, str | Wordings | Series)):
            raise tag.place.error(
                f"{shorten(tag.text)} would be a slot's name, since a repeat has no count here. To repeat an item, "
                "write it that many times, or put + after it; to give a value, write {slot=value}"
            )
        for slot, value in read_tag(text, tag.place):
            if value is None:
                item = self._converted(item, converters, tag.place)
                item = _if_said(item, functools.partial(Tagged, mark=Mark("close", slot)))
                continue
            meant = typed.as_number(value) if {"int", "float"} & {*converters} else value
            for converter in converters:
                meant = converted(meant, converter, tag.place)
            json = meant.json or ("" if meant.text == value.text else dumps(meant.text, ensure_ascii=False))
            item = _if_said(item, functools.partial(Tagged, mark=Mark("value", slot, value.text), json=json))
        return item


def _if_said(item: Expansion, wrap: Callable[[Expansion], Expansion]) -> Expansion:
    """Applies a tag or a substitution inside an optional item, so that it counts only if the item is said."""
    return Maybe(wrap(item.item)) if isinstance(item, Maybe) else wrap(item)


def _multiplied(item: Expansion, converter: str, place: Place) -> Expansion:
    """A range with a converter such as x60."""
    if not isinstance(item, Counted) or item.factor:
        raise place.error(f"!{converter} must come straight after a range, as in (1..9)!{converter}")
    if abs(int(converter[1:].replace(".", ""))) * item.largest > MAX_NUMBER:
        raise place.error(f"with !{converter}, a value has more digits than {MAX_NUMBER:,} has")
    return replace(item, factor=converter[1:])


def _is_sign(token: Token) -> bool:
    return not token.touches and token.text in ("-", "\u2013", "\u2014", "·", "•", "~")


def _split_converters(text: str, rhasspy: bool) -> tuple[str, list[str]]:
    found = (_ANY_CONVERTERS if rhasspy else _JSGF_CONVERTERS).search(text, max(0, len(text) - 200))
    return (text[: found.start()], found[0].split("!")[1:]) if found else (text, [])


def _longer_value(tokens: Tokens) -> Value | None:
    """The quotation or the group of words that stands straight after a colon, if one does."""
    if tokens.next.touches and (quoted := tokens.accept("quoted")):
        return Value(_unquote(quoted))
    if not (tokens.next.touches and tokens.accept("(")):
        return None
    words = []
    while word := tokens.accept("word"):
        words.append(word.text)
    if tokens.next.kind not in (")", "end"):
        raise tokens.next.place.error("only words can stand in the brackets after a colon")
    tokens.expect(")")
    return Value.typed(" ".join(words)) if words else None


def _unquote(token: Token) -> str:
    return re.sub(r'\\([\\"{}])', r"\1", token.text[1:-1])


def _weight(token: Token) -> float:
    try:
        weight = float(token.text[1:-1].strip().rstrip("fFdD"))  # Java's suffixes, as in /8f/
    except ValueError:
        weight = math.nan
    if not 0 <= weight < math.inf:
        raise token.place.error(f"the weight {shorten(token.text)} is not a number of zero or more")
    return weight
