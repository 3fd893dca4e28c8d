"""The syntax of one phrase in a list or a table: optional words, choices and ranges."""

import re
from collections.abc import Iterator

from hearwood.grammar import typed
from hearwood.grammar.limits import MAX_NESTING
from hearwood.grammar.ranges import typed_range
from hearwood.grammar.readers.wordparts import Group, Joiner, Pattern, Subtree
from hearwood.grammar.rules import NULL, Expansion, Place
from hearwood.grammar.signs import check_signs
from hearwood.text import shorten, split_words

_LETTERS = re.compile(r"[A-Za-z ']*+")
# The signs of grammar languages. Read as punctuation, "turn on|off" would become the one phrase "turn on off".
_SYNTAX = re.compile(
    r"[|<>{}\\]|/[0-9.]++e-?[0-9]+/|\$[^\W\d]\w*|\[unk\]|[)\]][?+]\s*+\S|(?<!\S)(?:\.\.\.|…)(?!\S)"
)
_PLAIN = re.compile(r"[^\[\]()/.…]*+\.?\s*")
_DOTS = r"(?:\.\.| \.\. |(?:\.\.\.|…)(?=[0-9]+\)))"  # "1...2...3" is no range
_RANGE = rf"(?<![\w.,-])-?[0-9][0-9,]*+(?:\.[0-9]+)?{_DOTS}-?[0-9](?:[0-9.,]*[0-9])?"
# Alone in brackets, a range may also be written as people do in prose: (1-99), [0 to 100], (A-Z), (1st..31st).
_END = r"-?[0-9]++(?:st|nd|rd|th)?|[A-Za-z]"
_TO = r" *+(?:[-\u2013\u2014~…]|\.\.\.) *+| to | *+\.\. *+(?![-0-9]++\W)"
_LOOSE_RANGE = rf"[\[(] *+(?P<low>{_END})(?:{_TO})(?P<high>{_END})(?P<unit> ?[%°][CF]?)? *+[\])]"
_TOKEN = re.compile(rf"(?P<loose>{_LOOSE_RANGE})|(?P<range>{_RANGE})|(?P<open>[\[(])|(?P<close>[\])])")
_REMARK = re.compile(r"(?i)\b(?:etc|e\.g|i\.e)\b|^\s*+(?:optional|number|name|value|any\w*)\s*+$")
_WORD = r"[^\W\d_][\w'\u2019-]*+"
_SLASHED = re.compile(rf"(?<![\w'\u2019/-])(?:{_WORD}(?: ?/ ?{_WORD})+)(?!/)")
_NUMBERS = re.compile(r"(?<![\w/])[0-9]+(?:(?:/[0-9]+){3,}|(?: / [0-9]+)+)(?![\w/])|(?<![\w/])1/2/3(?![\w/])")
_CHOICES_IN_CAPITALS = frozenset({"ON", "OFF", "UP", "YES", "NO", "IN", "OUT"})


def phrase_tree(phrase: str, place: Place, joiner: Joiner) -> Expansion:
    """A phrase with its optional words, choices and ranges. `NULL` if it has no words."""
    if _LETTERS.fullmatch(phrase):
        return typed.expansion(phrase, place)
    typed.check_length(phrase, place)
    if syntax := _SYNTAX.search(phrase):
        raise place._replace(column=syntax.start() + 1).error(
            f"{syntax[0].strip()[:40]} has no meaning in a list of phrases. Write one plain phrase a line, "
            "or a JSGF grammar, which starts with #JSGF V1.0;"
        )
    if not split_words(phrase) and not re.search("[%&+@°]", phrase):
        return NULL
    if _PLAIN.fullmatch(phrase):
        check_signs(phrase, place)
        return typed.expansion(phrase, place)
    return joiner.tree(_pattern(phrase, place), place)


def _pattern(phrase: str, place: Place) -> Pattern:
    opened: list[tuple[int, list[Pattern]]] = [(-1, [])]  # each open bracket's column, and what it holds
    done = 0
    for token in _TOKEN.finditer(phrase):
        here = place._replace(column=token.start() + 1)
        opened[-1][1].append(_checked(phrase, done, token.start(), place))
        done = token.end()
        if token["loose"]:
            opened[-1][1].append(
                Subtree(typed_range(f"{token['low']}..{token['high']}{token['unit'] or ''}", here))
            )
        elif token["range"]:
            opened[-1][1].append(Subtree(typed_range(token[0], here)))
        elif token["open"]:
            opened.append((token.start(), []))
            if len(opened) > MAX_NESTING // 2:
                raise here.error(f"brackets nest deeper than the limit of {MAX_NESTING // 2 - 1}")
        else:
            start, items = opened.pop()
            if start < 0 or phrase[start] + token[0] not in ("()", "[]"):
                raise here.error(f"this {token[0]} closes no bracket")
            opened[-1][1].append(_bracketed(items, token[0] == "]", place._replace(column=start + 1)))
    start, items = opened.pop()
    if opened:
        raise place._replace(column=start + 1).error(f"this {phrase[start]} is never closed")
    items.append(_checked(phrase, done, len(phrase), place))
    return Group(
        part for item in items for part in (_slashed(item, place) if isinstance(item, str) else [item])
    )


def _checked(phrase: str, start: int, end: int, place: Place) -> str:
    """A stretch of words between brackets. Its slashes are looked at later."""
    check_signs(phrase[start:end].replace("/", ","), place._replace(column=start + 1))
    return phrase[start:end]


def _bracketed(items: list[Pattern], square: bool, place: Place) -> Pattern:
    """Words in brackets are optional. A choice or a range in round ones must be said."""
    text = " ".join(item if isinstance(item, str) else "x" for item in items)
    if _REMARK.search(text):
        raise place.error(
            f'"{shorten(text)}" in brackets looks like a remark or a placeholder; write the words that may be said, '
            "as in (red/green), or a range, as in (1..10)"
        )
    has_or = re.search(r"(?i)\S\s++or\s++\S", text) is not None
    if re.search(r"[^\s0-9]\s*+[,;]\s*+\S|[0-9][,;] ", text) and not has_or:
        raise place.error(
            f'is "{shorten(text)}" a choice? If so, separate it with slashes; if not, leave out the commas'
        )
    options: list[list[Pattern]] = [[]]
    for item in items:
        first, *others = _split(item, has_or) if isinstance(item, str) else [item]
        options[-1].append(first)
        options += [[other] for other in others]
    for option in options:
        if (
            all(isinstance(part, str) for part in option)
            and re.fullmatch(r"\s*+[-\u2013.]++\s*+", "".join(map(str, option)))
            and len(options) > 1
        ):
            raise place.error(
                f'a choice in "{shorten(text)}" has no words; write what is said, such as "minus"'
            )
    ranged = [item for item in items if not isinstance(item, str) or item.strip(" %°")]
    needed = len(options) > 1 or (len(ranged) == 1 and isinstance(ranged[0], Subtree))
    return Group([*map(Group, options), *[""] * (square or not needed)], choice=True)


def _split(text: str, has_or: bool) -> list[str]:
    """The choices in "on/off", or in "red, green or blue". A fraction such as 3/4 stays whole."""
    if has_or:
        return re.split(r"(?i),?\s++or\s++|, ++| ?/ ?", text)
    parts = re.split(r" ?/ ?", text)
    return [text] if re.search(r"[0-9]/[0-9]", text) and len(parts) == 2 else parts


def _slashed(text: str, place: Place) -> Iterator[Pattern]:
    """The pieces of a text, with each on/off as a choice. AC/DC, km/h and 3/4 stay as they are."""
    sides = [side.split() for side in text.split("/")]
    if len(sides) > 1 and all(len(side) > 1 for side in sides) and _repeats(sides):
        if len({len(side) for side in sides}) > 1:
            raise place.error(
                "it is unclear how far this choice goes; put it in brackets: (turn on/turn off) the fan"
            )
        yield Group([" ".join(side) for side in sides], choice=True)
        return
    done = 0
    for found in sorted([*_SLASHED.finditer(text), *_NUMBERS.finditer(text)], key=re.Match.start):
        words = [word.strip() for word in found[0].split("/")]
        short = any(len(word) == 1 and word.isalpha() for word in words)
        initials = all(word.isupper() and len(word) <= 3 for word in words)
        capitals = initials and not _CHOICES_IN_CAPITALS & {*words} and not text.isupper()
        if not short and not capitals and found.start() >= done:
            check_signs(text[done : found.start()], place)
            yield from (text[done : found.start()], Group(words, choice=True))
            done = found.end()
    check_signs(text[done:], place)
    yield text[done:]


def _repeats(sides: list[list[str]]) -> bool:
    """Whether the sides of a slash are whole phrases, as in "lights on/lights off" and "fan on/heater on"."""
    first, second = ([word.lower() for word in side] for side in sides[:2])
    return (second[0] in first[:-1] and second[0] != first[-1]) or (
        first[-1] == second[-1] and len(sides) == 2
    )
