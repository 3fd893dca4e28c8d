"""How English speakers say numbers. Each function returns the wordings of a number, the most usual first."""

SMALL = (
    *("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten"),
    *("eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"),
)
TENS = ("twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety")
SCALES = ((10**12, "trillion"), (10**9, "billion"), (10**6, "million"), (1000, "thousand"), (100, "hundred"))
_IRREGULAR_ORDINALS = {
    "one": "first",
    "two": "second",
    "three": "third",
    "five": "fifth",
    "eight": "eighth",
    "nine": "ninth",
    "twelve": "twelfth",
}
_ROUND = {str(10**power) for power in range(5, 13)}  # "a million", but "one million and six"
_MAX_QUANTITY_DIGITS = 15  # the trillions
MAX_BARE_QUANTITY_DIGITS = 7  # a longer number with no commas is a code, unless it is round


def _spell(number: int, joiner: str = " ") -> str:
    """A number in words. `joiner` comes before the tens and units, as "and" does in "one hundred and five"."""
    if number < 20:
        return SMALL[number]
    if number < 100:
        return TENS[number // 10 - 2] + (f" {SMALL[number % 10]}" if number % 10 else "")
    size, name = next(scale for scale in SCALES if number >= scale[0])
    count, rest = divmod(number, size)
    head = f"{_spell(count, joiner)} {name}"
    return head + (joiner if rest < 100 else " ") + _spell(rest, joiner) if rest else head


def _pair(number: int) -> str:
    """The second half of a year or a time."""
    return f"oh {SMALL[number]}" if number < 10 else _spell(number)


def digits(text: str) -> list[str]:
    """One digit at a time."""
    plain = " ".join(SMALL[int(digit)] for digit in text)
    return [plain, plain.replace("zero", "oh")]


def quantity(text: str) -> list[str]:
    """A whole number as an amount. It may have commas."""
    text = text.replace(",", "")
    if len(text) > _MAX_QUANTITY_DIGITS:
        return digits(text)
    number = int(text)
    wordings = [_spell(number), _spell(number, " and ")]
    if 100 <= number < 1100 or text in _ROUND:
        wordings += ["a" + wording.removeprefix("one") for wording in wordings if wording.startswith("one ")]
    if 1000 < number < 10_000 and number % 100 == 0 and number % 1000:
        wordings.append(f"{_spell(number // 100)} hundred")
    return wordings


def whole(text: str) -> list[str]:
    """A whole number that might be an amount, a year, a room or a code."""
    if text.startswith("0") and len(text) > 1:
        wordings = digits(text.replace(",", ""))
        if len(text) == 2:
            wordings.append(SMALL[int(text)])
        elif len(text) == 3 and text.startswith("00") and text != "000":
            wordings.append(f"double oh {SMALL[int(text)]}")
        return wordings
    if "," in text or len(text) < 3:
        return quantity(text)
    if len(text) > MAX_BARE_QUANTITY_DIGITS and not text.endswith("000"):
        return digits(text)
    wordings = quantity(text)
    if len(text) <= 4 and int(text) % 100:
        wordings.append(f"{_spell(int(text[:-2]))} {_pair(int(text[-2:]))}")
    return wordings + digits(text)


def decimal(integer: str, fraction: str) -> list[str]:
    """A number with a decimal point. `integer` is empty in the likes of .5."""
    heads = [f"{wording} " for wording in quantity(integer)] if integer.strip("0") else ["zero ", "", "oh "]
    tails = digits(fraction)
    if len(fraction) == 2 and fraction[0] != "0":
        tails.append(_spell(int(fraction)))
    wordings = [f"{head}point {tail}" for head in heads for tail in tails]
    wordings = [wording for wording in wordings if not (wording.startswith("oh ") and "zero" in wording)]
    if fraction == "5" and integer.strip("0"):
        wordings += [f"{head}and a half" for head in heads]
    return wordings


def ordinal(text: str) -> list[str]:
    wordings = []
    for wording in quantity(text):
        head, space, last = wording.rpartition(" ")
        regular = last[:-1] + "ieth" if last.endswith("y") else last + "th"
        wordings.append(head + space + _IRREGULAR_ORDINALS.get(last, regular))
    if wordings[0] in ("one hundredth", "one thousandth", "one millionth"):
        wordings.append(wordings[0].removeprefix("one "))
    return wordings


def decade(text: str) -> list[str]:
    """The 80s, the 1980s or the 2000s, given without the s."""
    number = int(text)
    if number < 100 or number % 1000 == 0:
        wording = _spell(number)
    else:
        wording = f"{_spell(number // 100)} {_pair(number % 100) if number % 100 else 'hundred'}"
    return [wording[:-1] + "ies" if wording.endswith("y") else wording + "s"]


def clock(hour: int, minute: int) -> list[str]:
    hours = _spell(hour)
    if minute:
        return [f"{hours} {_pair(minute)}"]
    return [f"{hours} o'clock", hours] if 1 <= hour <= 12 else [f"{hours} hundred", f"{hours} o'clock", hours]


def fraction(units: int, above: int, below: int) -> list[str]:
    """A fraction after a number of whole `units`, if any. 4/4 and 9/5 are just their numbers."""
    if above >= below:
        return [" ".join(_spell(number) for number in (units, above, below) if number)]
    if units:
        return [
            f"{_spell(units)} and {wording}" for wording in fraction(0, above, below) if wording != "half"
        ]
    names = {2: ["half"], 4: ["quarter", "fourth"]}.get(below) or ordinal(str(below))[:1]
    if above > 1:
        return [f"{_spell(above)} {name}s" for name in names]
    wordings = [f"{one} {name}" for name in names for one in ("an" if below == 8 else "a", "one")]
    return [*wordings, "half"] if below == 2 else wordings


def money(unit: str, small_unit: tuple[str, str], integer: str, cents: int) -> list[str]:
    """An amount of money. `small_unit` has the singular and the plural for a hundredth of `unit`."""
    amounts = quantity(integer)
    large = (
        [f"one {unit}", f"a {unit}"] if amounts[0] == "one" else [f"{wording} {unit}s" for wording in amounts]
    )
    if not cents:
        return large
    small = f"{_spell(cents)} {small_unit[cents != 1]}"
    if amounts[0] == "zero":
        return [small]
    wordings = [f"{wording} {rest}" for wording in large for rest in (f"and {small}", small, _spell(cents))]
    return wordings + [f"{wording} {_pair(cents)}" for wording in amounts]
