"""Turns ranges into trees of their English wordings.

The tree of a range of whole numbers grows with its number of digits, and not with how many numbers it has.
"""

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from hearwood.grammar import spoken, typed
from hearwood.grammar.graph import Mark, NumberKind
from hearwood.grammar.limits import (
    MAX_NAMES,
    MAX_NUMBER,
    MAX_ORDINALS,
    MAX_RANGE_PARTS,
    Budget,
    OverBudgetError,
)
from hearwood.grammar.numbers import MAX_BARE_QUANTITY_DIGITS, SCALES, SMALL, TENS
from hearwood.grammar.rules import (
    NULL,
    Counted,
    Expansion,
    Maybe,
    Place,
    Substituted,
    Wordings,
    choice,
    series,
    shared,
)
from hearwood.grammar.shorthand import shorthand
from hearwood.grammar.values import Value
from hearwood.text import shorten

Numbers = Sequence[int]  # in rising order; a tuple has at most a thousand
_DOTS = r"(?:\.\.\.?|…)"
_END, _STEP = r"-?[0-9]+(?:\.[0-9]{1,3})?", r"[1-9][0-9]*|[0-9]*\.[0-9]{1,3}"
_ORDINAL = "([0-9]{1,9})(?:st|nd|rd|th)"


def typed_range(text: str, place: Place, english: bool = True) -> Expansion:
    """A range as it is typed: 0..100, 0..100,5, 0..10,0.5, 0..100%, 000..999, 1st..31st or A..Z."""
    if ends := re.fullmatch(rf"([a-z]){_DOTS}([a-z])|([A-Z]){_DOTS}([A-Z])", _tight(text)):
        first, last = (ord(end) for end in ends.groups() if end)
        return letters(map(chr, _rising(first, last, text, place)))
    if ends := re.fullmatch(rf"{_ORDINAL}{_DOTS}{_ORDINAL}", _tight(text)):
        return ordinals(_rising(int(ends[1]), int(ends[2]), text, place), place, english)
    found = re.fullmatch(rf"({_END}){_DOTS}({_END})(?:,({_STEP}))?(%|°[CF]?)?", _tight(text))
    if not found:
        raise place.error(
            f"{shorten(text)} is not a range, which is numbers with no commas in them: "
            "0..100, or 0..10,0.5 for steps of 0.5; or ordinals or letters: 1st..31st, A..Z"
        )
    low, high, step = (Decimal(number[:20]) for number in (found[1], found[2], found[3] or "1"))
    if "." in found[1] + found[2] and not found[3]:
        raise place.error(f"{shorten(text)} has a decimal point, so it needs a step, as in 0.5..2.5,0.5")
    if step > max(high - low, Decimal(1)) and low <= high:
        raise place.error(f"{shorten(text)} has a step larger than the range; write numbers with no commas")
    width = len(found[1]) if re.fullmatch("0[0-9]+", found[1]) else 0
    if width > len(str(MAX_NUMBER)):
        raise place.error(f"this range has more digits than the limit of {MAX_NUMBER:,} has")
    if places := max(len(f"{each.normalize():f}".partition(".")[2]) for each in (low, high, step)):
        if not english:
            raise place.error("outside English, a range is whole numbers")
        first, last, stride = (int(each.scaleb(places)) for each in (low, high, step))
        numbers = _decimal_range(first, last, stride, places, place)
    else:
        numbers = number_range(int(low), int(high), int(step), place, english=english, width=width)
    return series([numbers, typed.expansion(found[4] or "", place, english)])


def _rising(first: int, last: int, text: str, place: Place) -> range:
    if first > last:
        raise place.error(f"a range starts with its lower end, unlike {shorten(text)}")
    if last - first >= MAX_ORDINALS:
        raise place.error(f"a range of ordinals has at most {MAX_ORDINALS:,}")
    return range(first, last + 1)


def letters(alphabet: Iterable[str]) -> Expansion:
    """Any one of the letters, said by its name."""
    return choice(Wordings([[(each.lower(), (Mark("write", "", each),))]], Value(each)) for each in alphabet)


def ordinals(numbers: range, place: Place, english: bool = True) -> Expansion:
    """Any one of the ordinals. "Third" is written 3rd, and has the value 3."""
    return choice(
        Substituted(typed.expansion(_ordinal_in_digits(number), place, english), Value.of(number))
        for number in numbers
    )


def written_in_words(counted: Counted, place: Place) -> Expansion:
    """A range whose written form has words and not digits. Each number is listed, with its value."""
    numbers = counted.numbers
    if len(numbers) * (1 + len(counted.tenths)) > MAX_NAMES:
        raise place.error(f"a range that is written in words has at most {MAX_NAMES:,} numbers")
    amounts = [Decimal(number) for number in numbers]
    below_last = range(numbers.start, numbers.stop - 1, numbers.step)
    amounts += [number + Decimal(tenth) / 10 for number in below_last for tenth in counted.tenths]
    items = []
    for amount in amounts:
        pieces = [wordings for wordings in spoken.pieces(f"{amount:f}") if wordings[0]]
        said = series(choice(map(series, wordings)) for wordings in pieces)
        items.append(Substituted(said, Value.typed(f"{amount * Decimal(counted.factor or 1) + 0:f}")))
    return choice(items)


def _ordinal_in_digits(number: int) -> str:
    ending = "th" if 10 < number % 100 < 14 else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number}{ending}"


def _tight(text: str) -> str:
    return text.replace(" ", "").replace("\u2212", "-")


def number_range(
    low: int,
    high: int,
    step: int,
    place: Place,
    *,
    tenths: Sequence[int] = (),
    english: bool = True,
    width: int = 0,
) -> Counted:
    """The numbers from `low` to `high`, and each but the last with any of the `tenths` too.

    With a `width`, they are codes of so many digits, whose zeros in front may be said.
    """
    if max(abs(low), abs(high)) > MAX_NUMBER // (10 if tenths else 1):
        raise place.error(f"this range goes past the limit of {MAX_NUMBER // (10 if tenths else 1):,}")
    if low > high:
        raise place.error(f"a range starts with its lower end: {high}..{low}")
    if step < 1:
        raise place.error("a range's step is more than 0")
    numbers = range(low, high + 1, step)
    if not english:
        return Counted(_made_once(_in_digits, numbers, place), numbers, width=width)
    with_tenths = tuple(range(10 * low + tenth, 10 * high, 10 * step) for tenth in tenths)
    tree = _made_once(_in_words, numbers, with_tenths, 1, width, place)
    return Counted(tree, numbers, tuple(tenths), width=width)


def _decimal_range(low: int, high: int, step: int, places: int, place: Place) -> Counted:
    """A range whose ends and step have had their last `places` digits moved before the point."""
    scale = 10**places
    if max(abs(low), abs(high)) > MAX_NUMBER:
        raise place.error(f"with this step, a range's limit is {MAX_NUMBER // scale:,}")
    if low > high or not step:
        raise place.error("a range starts with its lower end, and its step is more than 0")
    numbers, period = range(low, high + 1, step), scale // math.gcd(step, scale)
    # The same digits come back after the point every `period` steps.
    runs = [numbers[first::period] for first in range(min(period, len(numbers)))]
    wholes = next((_whole_parts(run, scale) for run in runs if not run[0] % scale), range(0))
    fractions = tuple(run for run in runs if run[0] % scale)
    return Counted(_made_once(_in_words, wholes, fractions, places, 0, place), numbers)


def _whole_parts(run: range, scale: int) -> range:
    return range(run[0] // scale, run[-1] // scale + 1, run.step // scale)


def _made_once(make: Callable[..., tuple[Expansion, int]], *arguments: Any) -> Expansion:
    """A range's tree, which is made and counted only the first time in a grammar. The last argument is its place."""
    so_far, key = shorthand(), (make, *arguments[:-1])
    if key not in so_far.made:
        so_far.made[key], parts = make(*arguments)
        if over_limit := so_far.over_limit(parts):
            raise arguments[-1].error(over_limit)
    tree: Expansion = so_far.made[key]
    return tree


def _in_words(
    wholes: range, fractions: Sequence[range], places: int, width: int, place: Place
) -> tuple[Expansion, int]:
    """The tree of all the numbers' wordings, and how many parts of the grammar's budget it took.

    Each of the `fractions` is numbers with the point taken out, which share their last `places` digits.
    """
    budget, scale = Budget(MAX_RANGE_PARTS), 10**places
    wordings = _Wordings(place, budget)
    # The digits after the point, by the sign and the whole parts that they follow.
    tails: dict[tuple[Expansion, range], list[str]] = {}
    signs: list[Expansion] = [_MINUS, NULL]
    for run in fractions:
        for sign, sizes in zip(signs, _by_sign(run), strict=True):
            if sizes:
                digits = f"{sizes[0] % scale:0{places}}".rstrip("0")
                tails.setdefault((sign, _whole_parts(sizes, scale)), []).append(digits)
    try:
        options = [wordings.signed(wholes), *wordings.padded(wholes, width)] if wholes else []
        options += [series([sign, wordings.fractions(heads, tails[sign, heads])]) for sign, heads in tails]
    except OverBudgetError:
        raise place.error(
            f"this step is too irregular for so wide a range: it takes more than {MAX_RANGE_PARTS:,} parts"
        ) from None
    return choice(options), budget.spent


def _in_digits(numbers: range, place: Place) -> tuple[Expansion, int]:
    """Outside English, each number is one word of digits, whose pronunciation the dictionary must give."""
    if len(numbers) > MAX_NAMES or numbers[0] < 0:
        raise place.error(f"outside English, a range is at most {MAX_NAMES:,} numbers, and none is negative")
    return Wordings([[(str(number), (Mark("add", "", str(number)),))] for number in numbers]), len(numbers)


def _word(word: str, kind: NumberKind = "add", amount: int = 0) -> Expansion:
    return Wordings([[(word, (Mark(kind, "", str(amount)),))]])


_MINUS = Wordings([[(word, (Mark("minus"),))] for word in ("minus", "negative")])
_AND, _A = _word("and"), _word("a", "add", 1)
# What may follow "and" in place of these digits after the point.
_FRACTIONS = {
    "5": series([_word("a"), _word("half", "decimal", 5)]),
    "25": series([_word("a", "decimal", 2), _word("quarter", "decimal", 5)]),
    "75": series([_word("three", "decimal", 7), _word("quarters", "decimal", 5)]),
}


def _after_point(digits: str) -> Expansion:
    """The digits one at a time, or two of them as in "point twenty five"."""
    each = [
        choice(_word(word, "decimal", digit) for word in ([SMALL[digit]] if digit else ["zero", "oh"]))
        for digit in map(int, digits)
    ]
    if len(digits) == 2 and digits >= "20":
        each[0] = choice([each[0], _word(TENS[int(digits[0]) - 2], "decimal", int(digits[0]))])
    return series(each)


def _by_sign(numbers: range) -> tuple[range, range]:
    """The absolute values of the negative numbers, and the numbers that are not negative."""
    count = len(range(numbers.start, min(0, numbers.stop), numbers.step))
    below = range(-numbers[count - 1], -numbers[0] + 1, numbers.step) if count else range(0)
    return below, numbers[count:]


def _between(numbers: Numbers, low: int, high: int) -> Numbers:
    """The numbers that are at least `low` and less than `high`."""
    return numbers[bisect_left(numbers, low) : bisect_left(numbers, high)]


class _Wordings:
    """Builds the trees for sets of numbers. Each tree is built once, and shared wherever the same set comes up."""

    def __init__(self, place: Place, budget: Budget) -> None:
        self._place, self._budget = place, budget
        self._made: dict[tuple[object, ...], Expansion] = {}

    def signed(self, numbers: range) -> Expansion:
        below, above = _by_sign(numbers)
        options = [self._amount(above, True), *self._codes(above)] if above else []
        return choice([*options, series([_MINUS, self._amount(below, True)])] if below else options)

    def padded(self, numbers: range, width: int) -> Iterator[Expansion]:
        """The numbers that have zeros in front at this width, said a digit at a time or as "oh ninety five"."""
        if width and (short := _between(numbers, 0, 10 ** (width - 1))):
            yield self._digits(short, width, "add")
            if width > 2 and (pairs := _between(short, 10, 100)):
                zero = choice([_word("zero"), _word("oh")])
                yield series([*[zero] * (width - 2), self._small(pairs, "add")])

    def fractions(self, numbers: range, tails: Sequence[str]) -> Expansion:
        """Each of the numbers, with any of the `tails` after its point. A zero before the point need not be said."""
        self._budget.spend(len(tails))
        head = self._amount(numbers, True)
        head = head if numbers[0] else choice([head, _word("oh"), NULL])
        options = [series([head, _word("point"), choice(map(_after_point, tails))])]
        if named := [_FRACTIONS[tail] for tail in tails if tail in _FRACTIONS]:
            options += [] if numbers[0] else named
            if some := numbers[numbers[0] == 0 :]:
                options.append(series([self._amount(some, True), _AND, choice(named)]))
        return choice(options)

    def _groups(self, numbers: Numbers, size: int) -> Iterator[tuple[Numbers, Numbers]]:
        """Divides the numbers by `size`, and groups the quotients that have the same set of remainders.

        For 20 to 45 by ten, 2 and 3 have the remainders 0 to 9, and 4 has 0 to 5.
        """
        groups: dict[Numbers, list[int]] = {}
        while numbers:
            self._budget.spend(1)
            quotient = numbers[0] // size
            base = quotient * size
            count = bisect_left(numbers, base + size)
            part, numbers = numbers[:count], numbers[count:]
            if isinstance(part, range):
                rests: Numbers = range(part.start - base, part.stop - base, part.step)
            else:
                rests = tuple(number - base for number in part)
            groups.setdefault(rests, []).append(quotient)
        return ((tuple(quotients), rests) for rests, quotients in groups.items())

    def _once(self, make: Callable[..., Expansion], *arguments: object) -> Expansion:
        key = (make, *arguments)
        if key not in self._made:
            self._made[key] = shared(make(*arguments), self._place)
        return self._made[key]

    def _amount(self, numbers: Numbers, first: bool = False) -> Expansion:
        """The numbers said as amounts. "A hundred" and "fifteen hundred" may only be a number's `first` words."""
        return self._once(self._make_amount, numbers, first)

    def _make_amount(self, numbers: Numbers, first: bool) -> Expansion:
        options = [self._small(small, "add")] if (small := _between(numbers, 0, 100)) else []
        for size, name in SCALES:
            scale = _word(name, "times" if size == 100 else "scale", size)
            for counts, rests in self._groups(
                _between(numbers, size, size * (10 if size == 100 else 1000)), size
            ):
                head = self._amount(counts, first)
                head = choice([head, _A]) if first and counts[0] == 1 else head
                options.append(series([head, scale, self._once(self._rest, rests)]))
        for counts, rests in self._groups(_between(numbers, 1100, 10_000) if first else (), 100):
            if counts := tuple(count for count in counts if count % 10):
                hundred = _word("hundred", "times", 100)
                options.append(series([self._small(counts, "add"), hundred, self._once(self._rest, rests)]))
        return choice(options)

    def _rest(self, numbers: Numbers) -> Expansion:
        """The remainders that may follow "hundred" or "thousand"."""
        options = [self._amount(some)] if (some := numbers[numbers[0] == 0 :]) else []
        if small := _between(numbers, 1, 100):
            options.append(series([_AND, self._amount(small)]))
        return choice(options if numbers[0] else [*options, NULL])

    def _small(self, numbers: Numbers, kind: NumberKind) -> Expansion:
        """Numbers below 100. The first word of each has a mark of this `kind`."""
        self._budget.spend(len(numbers))
        options = [_word(SMALL[number], kind, number) for number in _between(numbers, 0, 20)]
        for tens, units in self._groups(_between(numbers, 20, 100), 10):
            after = choice(_word(SMALL[unit], "add", unit) for unit in units if unit)
            first = choice(_word(TENS[ten - 2], kind, 10 * ten) for ten in tens)
            options.append(series([first, after if units[0] else Maybe(after)]))
        return choice(options)

    def _codes(self, numbers: Numbers) -> Iterator[Expansion]:
        """The numbers said as years, room numbers and codes are: in pairs, or a digit at a time."""
        for heads, tails in self._groups(_between(numbers, 100, 10_000), 100):
            options = [self._small(large, "append")] if (large := _between(tails, 10, 100)) else []
            if small := _between(tails, 1, 10):
                options.append(series([_word("oh", "append"), self._small(small, "append")]))
            yield series([self._small(heads, "add"), choice(options)])
        for length in range(3, MAX_BARE_QUANTITY_DIGITS + 1):
            if some := _between(numbers, 10 ** (length - 1), 10**length):
                yield self._digits(some, length, "add")

    def _digits(self, numbers: Numbers, length: int, kind: NumberKind) -> Expansion:
        options = []
        for digits, rests in self._groups(numbers, 10 ** (length - 1)):
            words = [_word(SMALL[digit], kind, digit) for digit in digits]
            words += [_word("oh", kind)] * (digits[0] == 0)
            rest = self._once(self._digits, rests, length - 1, "append") if length > 1 else NULL
            options.append(series([choice(words), rest]))
        return choice(options)
