"""What the text of a tag in JSGF or Rhasspy means: {room}, {level=50}, {colour:(light blue)} or {out.state="on";}."""

import re
from typing import NamedTuple

from hearwood.grammar.rules import Place
from hearwood.grammar.values import Value
from hearwood.text import shorten

_QUOTES = ('""', "''", "“”")
_CONSTANTS = ("true", "false")
# The scripts of W3C's Semantic Interpretation (SISR), and of the tools before it.
_SCRIPT = re.compile(
    r"(?:out|\$)\s*+=|(?:out|rules|meta|this|\$)[.\[]|var |[^\"']*+;|[\w.]++\(|.*=\s*+(?:rules\.|meta\.|\$)"
)
_ASSIGNMENT = re.compile(
    r"""\s*+(?:(?:out|this|\$)\.)?(?!out\b)(\w++)\s*+=\s*+("[^"\\]*+"|'[^'\\]*+'|-?[0-9.]++|true|false)\s*+(?:;\s*+|\Z)"""
)


class Tag(NamedTuple):
    """A slot, and the value that the tag gives it. With no value, the slot gets the words that were said."""

    slot: str
    value: Value | None


def read_tag(text: str, place: Place) -> list[Tag]:
    """The slots that a tag sets. `text` has neither the braces nor any converters."""
    if _SCRIPT.match(text):
        return _assignments(text, place)
    slot, sign, given = (part.strip() for part in text.partition("=" if "=" in text else ":"))
    if not slot:
        if sign:
            raise place.error(f"this tag has no slot name before its {sign}")
        return []
    if not sign:
        return [Tag(slot, None)]
    if given[:1] + given[-1:] == "()":  # Rhasspy's way to write a value of several words
        given = " ".join(given[1:-1].split())
    if given[:1] + given[-1:] not in _QUOTES and (found := re.search(r"[|()\[\]]|\w=\w", given)):
        raise place.error(
            f"a tag gives one slot one value, so {found[0]} has no meaning in {{{shorten(text)}}}; "
            "if it is part of the value, put that in quotes"
        )
    return [Tag(slot, _value(given))]


def _assignments(script: str, place: Place) -> list[Tag]:
    """A script that only gives constants to slots is read. Any other would have to be run."""
    if _ASSIGNMENT.sub("", script):
        raise place.error(
            f"the tag {{{shorten(script)}}} is a script, which Hearwood does not run; "
            "write {slot} to get the words, or {slot=value}"
        )
    return [
        Tag(slot, Value(given, given) if given in _CONSTANTS else _value(given))
        for slot, given in _ASSIGNMENT.findall(script)
    ]


def _value(given: str) -> Value:
    return Value(given[1:-1]) if len(given) > 1 and given[0] + given[-1] in _QUOTES else Value.typed(given)
