"""The labels so far, in a file that only grows, so that a run that is stopped can go on."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from hearwood_tools.corpus import Clip


@dataclass(frozen=True)
class Label:
    """Of a piece of a clip."""

    clip: str  # its key
    last: bool  # of the clip's pieces
    offset: float  # in the audio file
    duration: float
    text: str
    surprise: float
    misfit: float | None  # None if it has no words, or they do not align


class Journal:
    """A line holds a batch, and one that was cut short counts for nothing."""

    def __init__(self, path: Path, method: object) -> None:
        """Labels that were made by another `method` stay in the file, and are not used."""
        self._path, self._method = path, method
        self._labels = defaultdict[str, dict[float, Label]](dict)
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError):
                self._remember([Label(**fields) for fields in json.loads(line)])

    @staticmethod
    def is_journal(data: bytes) -> bool:
        return data.startswith(b'\n[{"clip"')

    def _remember(self, labels: Sequence[Label]) -> None:
        for label in labels:
            self._labels[label.clip][label.offset] = label

    def key(self, clip: Clip) -> str:
        """Changes with the audio file."""
        status = clip.path.stat() if clip.path.exists() else None
        stamp = status and (status.st_size, status.st_mtime_ns)
        facts = self._method, os.path.realpath(clip.path), stamp, clip.offset, clip.duration
        return hashlib.sha256(repr(facts).encode()).hexdigest()[:16]

    def labels(self, clip: Clip) -> list[Label]:
        return list(self._labels[self.key(clip)].values())

    def finished(self, clip: Clip) -> bool:
        return any(label.last for label in self.labels(clip))

    def add(self, labels: Sequence[Label]) -> None:
        with self._path.open("a", encoding="utf-8") as file:
            file.write("\n" + json.dumps([asdict(label) for label in labels]))
        self._remember(labels)
