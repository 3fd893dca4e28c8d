"""Keyword spotters for `detect` requests. A wake word's name is the phrase itself, so a client may ask for any."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from hearwood import Recognizer, Result
from hearwood.grammar import Grammar
from hearwood_tools.server.connection import ClientError

MAX_NAMES, MAX_LETTERS = 16, 100  # how many wake words a client may ask for, and how long each may be


@dataclass(frozen=True)
class WakeWords:
    """The service's wake words. `make` returns a keyword spotter for some phrases."""

    phrases: Sequence[str]  # those that are offered, and listened for if a client names none
    make: Callable[[Sequence[str]], Recognizer]

    def spotter(self, asked: object) -> "Spotter":
        """A spotter for the `names` of a `detect` event, which come unchecked from the client."""
        if not asked and not self.phrases:
            raise ClientError("it named no wake word, and the service was started with no --wake")
        if not asked:
            return Spotter(self.phrases, self.make)
        valid = isinstance(asked, list) and [
            name for name in asked if isinstance(name, str) and len(name) <= MAX_LETTERS
        ]
        if not valid or valid != asked or len(valid) > MAX_NAMES:
            raise ClientError(
                f"detect: names must be at most {MAX_NAMES} phrases of up to {MAX_LETTERS} letters"
            )
        return Spotter(valid, self.make)


class Spotter:
    """Listens for wake words in one stream. An underscore in a name, as in "hey_computer", is a space."""

    def __init__(self, names: Sequence[str], make: Callable[[Sequence[str]], Recognizer]) -> None:
        phrases = [name.replace("_", " ") for name in names]
        self.recognizer = make(phrases)
        self._grammars = {
            name: Grammar.from_phrases([phrase]) for name, phrase in zip(names, phrases, strict=True)
        }

    def name_of(self, result: Result) -> str:
        """The name, as the client spelled it, of the wake word that was heard."""
        return next(
            (name for name, grammar in self._grammars.items() if grammar.match(result.text)), result.text
        )
