"""The HMMs of a model's phones: which senones each phone has in each context, and what their transitions cost."""

from collections.abc import Iterable
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from hearwood import LexiconError, Pronunciations
from hearwood_plugins.decoder.fillers import Phones
from hearwood_plugins.decoder.tying import WORD_START, Tying, own_phone
from hearwood_plugins.params import Reader, require

# The verifier keeps sets of phones in 64 bits, of which the first is for silence.
_SOUNDS = 63


class Hmms:
    """The phones, tying trees and transition costs among a decoder's parameters, for a scorer of so many `senones`."""

    def __init__(self, read: Reader, senones: int) -> None:
        self.senones, self.phones = senones, read.names("phones")
        require(len(self.phones) >= 2, "there must be silence and at least one other phone")
        require(len(self.phones) <= WORD_START, f"there must be at most {WORD_START} phones")
        self.loop_cost = read.array("loop_cost", np.int16, (None,), 0, 1024)
        require(
            len(self.loop_cost) == senones,
            f"it has {len(self.loop_cost):,} senones, but the scorer gives the costs of {senones:,}",
        )
        self.exit_cost = read.array("exit_cost", np.int16, (senones,), 0, 1024)
        self.skip_cost = (
            read.array("skip_cost", np.int16, (senones,), 0, 1024) if "skip_cost" in read else None
        )
        self.tying = Tying.read(read.part("tying"), len(self.phones), senones)
        require(
            self.skip_cost is None or len(self.tying.senones(0, 1, 0)) > 1,
            "a phone with one state cannot skip it",
        )
        self._word_start = 0 if read.flag("cross_word", True) else WORD_START
        self._numbers = {phone: number for number, phone in enumerate(self.phones) if number}
        # A function word may have its own models of its phones: by word, and then by the phone that each stands for.
        self._own_phones: dict[str, dict[str, int]] = {}
        # The verifier's number for each phone. A word's own model of a phone has that of the phone.
        self.sounds: dict[int, int] = {}
        for name, number in self._numbers.items():
            word, _, phone = name.rpartition(" ")
            if name == own_phone(word, phone):
                self._own_phones.setdefault(word, {})[phone] = number
            self.sounds[number] = (self._numbers.get(phone, number) - 1) % _SOUNDS + 1

    def sound_of_senone(self) -> NDArray[np.uint8]:
        """The verifier's number for the phone of each senone, or 0 for silence."""
        sounds = np.array([self.sounds.get(phone, 0) for phone in range(len(self.phones))], np.uint8)
        return sounds[self.tying.phone_of_senone(self.senones)]

    def number_phones(self, word: str, phones: Iterable[str]) -> Phones:
        """One pronunciation of a word, as the numbers that `tying` takes."""
        try:
            own = self._own_phones.get(word)
            numbers = list(map((self._numbers | own if own else self._numbers).__getitem__, phones))
        except KeyError as error:
            raise LexiconError(f"{word!r} has the phone {error}, which the model does not know") from None
        if not numbers:
            raise LexiconError(f"{word!r} has an empty pronunciation")
        return (numbers[0] + self._word_start, *numbers[1:])

    def number_word(self, pronunciations: Pronunciations, word: str) -> list[Phones]:
        """The same for each of its pronunciations."""
        return [self.number_phones(word, each) for each in pronunciations[word]]


@runtime_checkable
class HasHmms(Protocol):
    """A decoder whose HMMs the tools can use, with the model's scorer, to align speech."""

    hmms: Hmms
