"""How large a grammar may be. Each limit is far above real use, and is reached within seconds."""

from hearwood.errors import GrammarError

MAX_FILE_BYTES = 64_000_000
MAX_CHARACTERS = 2_000_000  # of any grammar but ARPA, with all that it imports
MAX_NESTING = 100  # brackets within brackets
MAX_SYMBOLS = 250_000  # words and signs in one JSGF or Rhasspy file
MAX_WORD = 200  # characters in one word
MAX_LINE = 10_000  # characters of one phrase, one name or one of hassil's templates
MAX_NUMBER = 999_999_999  # either end of a range: the runtime holds a number in 32 bits
MAX_RANGE_PARTS = 20_000  # digit groups in one range; a round step needs a few thousand at most
MAX_ORDINALS = 1000  # in one range, where each is written out
MAX_PARTS = 100_000  # in all of one grammar's ranges, permutations and number wordings
MAX_NAMES = 20_000  # in one list
MAX_PERMUTED = 8  # parts that may come in any order
MAX_JOINED = 2_000  # variants of one word that is put together from parts
MAX_STEPS = 500_000  # words, groups and tags, once every reference is replaced by its rule
MAX_ARCS = 1_000_000
MAX_LABELS = 65_000  # distinct pairs of a word and its marks: the runtime numbers them in 16 bits


class GrammarTooLargeError(GrammarError):
    """`limit` is the one that was passed, in words, for a program that has written the grammar to tell its user."""

    def __init__(self, message: str, limit: str = "") -> None:
        super().__init__(message)
        self.limit = limit


class OverBudgetError(Exception):
    """A step of compilation needed more work than it was allowed."""


class Budget:
    """Counts work rather than time, so that a grammar compiles to the same graph on every machine."""

    def __init__(self, steps: int) -> None:
        self._steps = self._left = steps

    @property
    def spent(self) -> int:
        return self._steps - self._left

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise OverBudgetError
