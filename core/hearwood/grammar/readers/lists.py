"""Finds the lists that a grammar refers to, such as contacts or devices, and turns each into a choice of names."""

import os
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path

from hearwood.errors import GrammarError, LexiconError
from hearwood.grammar import files, spoken, typed
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_NAMES
from hearwood.grammar.ranges import number_range
from hearwood.grammar.readers.names import Name, given_name, read_names
from hearwood.grammar.rules import NULL, Choice, Expansion, Place, Substituted, shared
from hearwood.grammar.source import ListSource
from hearwood.grammar.values import Value
from hearwood.text import shorten, split_words

_FILE_NAME = re.compile(r"[\w-]{1,100}(/[\w-]{1,100})*")
_TEMPLATES = "slots"  # Rhasspy's folder, where each line of a file is a template
_BUILT_IN = {
    "rhasspy/days": "Monday Tuesday Wednesday Thursday Friday Saturday Sunday",
    "rhasspy/months": "January February March April May June July August September October November December",
}
_NUMBERS = re.compile(r"rhasspy/number,(-?[0-9]{1,20}),(-?[0-9]{1,20})(?:,([0-9]{1,20}))?")


def _words_of(text: str) -> str:
    """The words of a name's usual wording. Most names are plain letters, which need no more than lower case."""
    is_plain = text.isascii() and text.replace(" ", "").isalpha()
    return " ".join(text.lower().split() if is_plain else spoken.usual_words(text))


class Lists:
    """Finds each list among those that are `given`, or else in a file in the grammar's `folder`.

    Names that have any of the `unpronounceable` words are left out.
    """

    def __init__(
        self,
        given: Mapping[str, ListSource],
        folder: Path | None,
        notices: list[str],
        unpronounceable: Collection[str] = (),
    ) -> None:
        self._given, self._folder, self._notices = given, folder, notices
        self._unpronounceable = frozenset(unpronounceable)
        self._characters = 0
        self._read: dict[str, list[Name]] = {}
        self.used: set[str] = set()

    def is_given(self, name: str) -> bool:
        return name in self._given

    def expansion(
        self, name: str, place: Place, english: bool, template: Callable[[str, Place], Expansion]
    ) -> Expansion:
        """Any entry of the list that JSGF or Rhasspy refers to at `place`. `template` reads a line in slots/."""
        if name not in self._given and (numbers := _NUMBERS.fullmatch(name)):
            return number_range(
                int(numbers[1]), int(numbers[2]), int(numbers[3] or 1), place, english=english
            )
        path = self._given[name] if name in self._given else self._file(name)
        if isinstance(path, str | os.PathLike) and _TEMPLATES in Path(path).parts[-2 - name.count("/") :][:1]:
            self.used.add(name)
            lines = [
                line
                for line in self._template_lines(Path(path))
                if self.can_pronounce(*line, is_template=True)
            ]
            return shared(Choice(tuple(template(*line) for line in lines)), place, sealed=False)
        return self.any_name(name, place, english)

    def any_name(self, name: str, place: Place, english: bool, ending: str = "") -> Expansion:
        """Any entry of a list of plain names, with an `ending` such as 's on it."""
        if name not in self._read:
            self._read[name] = self._names(name, place)
        return self.any_of(self._read[name], place, english, ending)

    def any_of(
        self, names: Sequence[Name], place: Place, english: bool = True, ending: str = ""
    ) -> Expansion:
        """Any one of the names. Entries with the same words are one name, which is ambiguous if their values differ."""
        by_words: dict[str, list[Name]] = {}
        for name in names:
            typed.check_length(name.text, name.place)
            if self.can_pronounce(name.text + ending, name.place):
                by_words.setdefault(_words_of(name.text), []).append(name)
        if names and not by_words and self._unpronounceable:
            raise LexiconError(f"no name of this list can be pronounced: {self._notices[-1]}")
        if silent := by_words.pop("", None):
            more = f" (and {len(silent) - 1} more)" * (len(silent) > 1)
            self._notices.append(
                f'{silent[0].place}: left out "{shorten(silent[0].text)}": it has no words{more}'
            )
        trees = []
        for entries in by_words.values():
            is_homonym = len(entries) > 1 and self._are_homonyms(entries)
            for name in entries:
                said = typed.expansion(name.text + ending, name.place, english)
                if said is NULL:
                    continue
                # Further spellings of a name keep their own wordings, but give the value of the first.
                value = name.value or (Value.typed(entries[0].text) if ending or len(entries) > 1 else None)
                trees.append(said if value is None else Substituted(said, value, is_homonym))
        return shared(Choice(tuple(trees), tagless=True), place)

    def can_pronounce(self, text: str, place: Place, is_template: bool = False) -> bool:
        """Whether an entry can be pronounced. If it cannot, this adds a notice that the entry is left out."""
        if ".." in text and not is_template and typed.RANGE.search(text):
            self._notices.append(f'{place}: left out "{shorten(text)}": a name cannot hold a range')
            return False
        if not self._unpronounceable:
            return True
        word = next((word for word in split_words(text) if word in self._unpronounceable), None)
        if word:
            self._notices.append(
                f'{place}: left out "{shorten(text)}": the model cannot pronounce "{shorten(word)}"; '
                "add it to a dictionary of your own"
            )
        return not word

    def _are_homonyms(self, entries: list[Name]) -> bool:
        """Whether entries with the same words have different values. If so, this adds a notice that names them."""
        if len({name.value or Value.typed(entries[0].text) for name in entries}) == 1:
            return False
        lines = shorten(", ".join(str(name.place.line) for name in entries[:-1]), 80)
        self._notices.append(
            f'{entries[0].place}: "{shorten(entries[0].text)}" has different values on lines {lines} and '
            f"{entries[-1].place.line}, so it is rejected as ambiguous; give each a name of its own"
        )
        return True

    def _names(self, name: str, place: Place) -> list[Name]:
        """The entries of the list that the grammar refers to at `place`."""
        self.used.add(name)
        source = self._given[name] if name in self._given else self._file(name)
        if source is None and name in _BUILT_IN:
            source = _BUILT_IN[name].split()
        if source is None:
            name = shorten(name)
            beside = f", or put it in lists/{name}.txt beside the grammar" if self._folder else ""
            raise place.error(
                f"the list {name} is not given; give it with --list {name}=FILE or lists={{...}}{beside}"
            )
        if isinstance(source, str | os.PathLike):
            names = read_names(self._text(Path(source)), Path(source), name, self._notices)
            self._check_size(f"{source}: the list", len(names), 0)
            return names
        pairs = source.items() if isinstance(source, Mapping) else [(item, item) for item in source]
        self._check_size(
            f"{place.file}: the list {name}", len(pairs), sum(len(str(text)) for text, _ in pairs)
        )
        where = f"{place.file}: list {name}"
        return [given_name(*pair, Place(where, number, 1)) for number, pair in enumerate(pairs, 1)]

    def _file(self, name: str) -> Path | None:
        if self._folder is None or not _FILE_NAME.fullmatch(name):
            return None
        places = (
            f"lists/{name}.txt",
            f"lists/{name}",
            f"{name}.txt",
            f"{_TEMPLATES}/{name}",
            f"lists/{name}.csv",
        )
        return next(filter(files.is_file, (self._folder / place for place in places)), None)

    def _text(self, path: Path) -> str:
        text = files.text_of(path)
        self._check_size(f"{path}: the list", 0, len(text))
        return text

    def _template_lines(self, path: Path) -> list[tuple[str, Place]]:
        lines = enumerate(map(str.strip, self._text(path).split("\n")), 1)
        kept = [(line, Place(str(path), at, 1)) for at, line in lines if line and line[0] != "#"]
        self._check_size(f"{path}: the list", len(kept), 0)
        return kept

    def _check_size(self, what: str, names: int, characters: int) -> None:
        self._characters += characters
        if names > MAX_NAMES:
            raise GrammarError(f"{what} has more names than the limit of {MAX_NAMES:,}")
        if self._characters > MAX_CHARACTERS:
            raise GrammarError(f"{what} takes the lists past the limit of {MAX_CHARACTERS:,} characters")
