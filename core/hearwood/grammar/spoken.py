"""Text normalization: turns typed text, with its digits and symbols, into the words that are said."""

import re

from hearwood.grammar import numbers
from hearwood.text import fold, split_words

_SYMBOLS = {
    "%": ["percent"],
    "&": ["and"],
    "+": ["plus"],
    "@": ["at"],
    "#": ["sharp"],
    "\u266f": ["sharp"],
    "\u266d": ["flat"],
    "°": ["degrees", "degree"],
    "°c": ["degrees celsius", "degrees"],
    "°f": ["degrees fahrenheit", "degrees"],
}
_UNITS = {
    "kg": "kilogram",
    "mg": "milligram",
    "km": "kilometer",
    "cm": "centimeter",
    "mm": "millimeter",
    "ml": "milliliter",
    "lb": "pound",
    "lbs": "pound",
    "oz": "ounce",
    "min": "minute",
    "mins": "minute",
}
_CURRENCIES = {
    "$": ("dollar", ("cent", "cents")),
    "€": ("euro", ("cent", "cents")),
    "£": ("pound", ("penny", "pence")),
}
_INTEGER = r"(?:[0-9]{1,3}(?:,[0-9]{3}){1,4}(?![0-9])|[0-9]+)"
_UNIT = "|".join(_UNITS)
_HAS_SPECIAL = re.compile(r"[0-9%&+@°#\u266f\u266d]")
# Left for `re` to compile when it is first needed, which would otherwise slow every start.
_SPECIAL = rf"""(?x)
      (?P<currency>[$€£]) (?P<large>[0-9]+(?:\.[0-9]+)?\ (?:thousand|[mb]illion)) \b
    | (?P<sign>[$€£]) (?P<amount>{_INTEGER}) (?:\.(?P<cents>[0-9]{{1,2}})(?![0-9]))?
    | (?P<hour>[01]?[0-9]|2[0-4]) : (?P<minute>[0-5][0-9]) (?![0-9])
    | (?:(?P<units>[0-9]{{1,3}})\ )? (?<!/) (?P<above>[1-9]) [/\u2044] (?P<below>10|[2-9]) (?![0-9/])
    | (?P<version>[0-9]+(?:\.[0-9]+){{2,}})
    | (?P<integer>{_INTEGER}|(?<![\w.])) \. (?P<fraction>[0-9]+)
    | (?P<ordinal>{_INTEGER}) (?:st|nd|rd|th) \b
    | (?P<decade>(?:[12][0-9]{{2}}|[1-9])0) '?s \b
    | (?P<whole>{_INTEGER})
    | (?P<minus>(?<!\S)[-\u2212\u2013](?=\.?[0-9]))
    | (?P<number>(?<!\b[a-g])\#(?=[0-9]))
    | (?<=[0-9]) \ ? (?P<unit>{_UNIT}) \b
    | (?P<letters>\b[b-df-hj-np-tv-xz]{{2,4}}(?=[0-9]) | (?<=[0-9])(?:[b-df-hj-np-tv-xz]{{2,4}}|\ ?[ap]m)\b)
    | (?P<symbol>°[cf]\b|[%&+@°\u266f\u266d]|(?<=\b[a-g])\#)
    """
# A space inside something that those patterns read as a whole, such as "5 kg" or "1 1/2".
BINDING_SPACE = rf"(?i)(?<=[0-9]) (?=(?:{_UNIT}|[ap]m|thousand|[mb]illion)\b|[1-9][/\u2044]|[¼-¾⅐-⅞])"


def usual_words(text: str) -> list[str]:
    """The words of a text's most usual wording."""
    return [word for wordings in pieces(text) for word in wordings[0]]


def pieces(text: str) -> list[list[list[str]]]:
    """Cuts a text into pieces, such as a number or a run of plain words, and gives the wordings of each."""
    text = fold(text)
    if not _HAS_SPECIAL.search(text):
        return [[split_words(text)]]
    found = []
    done = 0
    for match in re.finditer(_SPECIAL, text):
        found.append([split_words(text[done : match.start()])])
        found.append([wording.split() for wording in dict.fromkeys(_wordings(match))])
        done = match.end()
    return [*found, [split_words(text[done:])]]


def _wordings(match: re.Match[str]) -> list[str]:
    if match["whole"]:
        return numbers.whole(match["whole"])
    if match["currency"]:
        return [" ".join([*usual_words(match["large"]), _CURRENCIES[match["currency"]][0] + "s"])]
    if match["sign"]:
        cents = int((match["cents"] or "").ljust(2, "0"))
        return numbers.money(*_CURRENCIES[match["sign"]], match["amount"], cents)
    if match["hour"]:
        return numbers.clock(int(match["hour"]), int(match["minute"]))
    if match["above"]:
        return numbers.fraction(int(match["units"] or 0), int(match["above"]), int(match["below"]))
    if match["version"]:
        parts = [numbers.quantity(part)[0] for part in match["version"].split(".")]
        return [" point ".join(parts), " dot ".join(parts)]
    if match["fraction"]:
        return numbers.decimal(match["integer"], match["fraction"])
    if match["ordinal"]:
        return numbers.ordinal(match["ordinal"])
    if match["decade"]:
        return numbers.decade(match["decade"])
    if match["minus"]:
        return ["minus", "negative"]
    if match["number"]:
        return ["number"]
    if match["unit"]:
        return [_UNITS[match["unit"]] + "s", _UNITS[match["unit"]]]
    if match["letters"]:
        return [" ".join(match["letters"])]
    return _SYMBOLS[match["symbol"]]
