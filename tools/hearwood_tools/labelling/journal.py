"""Keeps the labels made so far in an append-only file, so that an interrupted run can resume."""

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
    """The transcript of one piece of a clip. A long clip is cut into several pieces."""

    clip: str  # the clip's `Journal.key`
    last: bool  # whether this is the clip's last piece
    offset: float  # seconds from the start of the audio file
    duration: float
    text: str
    surprise: float  # as in `Heard`
    misfit: float | None  # the aligner's; None if there are no words, or they do not align


class Journal:
    """Each line of the file holds the labels of one batch. A line that a crash cut short is ignored."""

    def __init__(self, path: Path, method: object) -> None:
        """`method` identifies the labeller and its settings. Labels from another stay in the file, and are not used."""
        self._path, self._method = path, method
        self._labels = defaultdict[str, dict[float, Label]](dict)
        for line in path.read_bytes().splitlines() if path.exists() else ():
            with suppress(ValueError, TypeError):
                self._remember([Label(**fields) for fields in json.loads(line)])

    @staticmethod
    def is_journal(data: bytes) -> bool:
        """Whether these are the contents of a journal, and not of some other file with its name."""
        return data.startswith(b'\n[{"clip"')

    def _remember(self, labels: Sequence[Label]) -> None:
        for label in labels:
            self._labels[label.clip][label.offset] = label

    def key(self, clip: Clip) -> str:
        """Identifies a clip's labels. It changes if the audio file or the method does, so old labels are not reused."""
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
