"""Keeps count of the clips that cannot be used, and stops the run if there are too many."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from hearwood.writing import write_file
from hearwood_tools.commands.messages import note
from hearwood_tools.train.recipe import TrainingError

MOST_LEFT_OUT = 0.3  # of the clips
NAMED = 5


@dataclass(frozen=True)
class Problem:
    clip: str
    cause: str

    def __str__(self) -> str:
        return f"{self.clip}: {self.cause}"


def some(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return ", ".join(names[:NAMED]) + (", …" if len(names) > NAMED else "")


class Ledger:
    """The clips that were left out. It reports the first few of each kind, and lists them all in the file `listing`."""

    def __init__(self, clips: int, listing: Path) -> None:
        self._clips, self._listing = clips, listing
        self.problems: list[Problem] = []
        listing.unlink(missing_ok=True)

    def leave_out(self, kinds: Mapping[str, Sequence[Problem]]) -> None:
        """Records more clips, and raises TrainingError if too many are now left out.

        Each key of `kinds` completes the words "clips that", as "have no transcript" does.
        """
        for kind, problems in kinds.items():
            if problems:
                self.problems += problems
                text = "".join(f"{problem}\n" for problem in self.problems)
                write_file(self._listing, text.encode(errors="backslashreplace"))
                lines = [f"left out {len(problems)} of {self._clips} clips that {kind}:", *problems[:NAMED]]
                if len(problems) > NAMED:
                    lines.append(f"the rest are in {self._listing}")
                note("\n  ".join(map(str, lines)))
        if len(self.problems) > MOST_LEFT_OUT * self._clips:
            raise TrainingError(
                f"{len(self.problems)} of {self._clips} clips cannot be used, which is more than "
                f"{MOST_LEFT_OUT:.0%}; {self._listing} lists them"
            )
