"""The `Clip`, which is one item of a corpus, and the reading of clips' audio."""

import os
import sys
from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from hearwood import SAMPLE_RATE, AudioError, HearwoodError, Samples
from hearwood.audio import stream_audio

T = TypeVar("T")

# Manifests round their times and lossy codecs pad, so a clip may pass its file's end by this many seconds.
_OVERRUN = 0.25
LONGEST = 1e9  # the limit on any time in a corpus, in seconds, so that it converts to a sample number


class CorpusError(HearwoodError):
    """A corpus that cannot be read, or that does not fit its audio."""


@dataclass(frozen=True)
class Clip:
    """A stretch of an audio file, and what is known of it."""

    path: Path
    offset: float = 0.0
    duration: float | None = None  # None: to the end of the file
    text: str = ""
    speaker: str = ""
    extra: Mapping[str, Any] = field(default_factory=dict, hash=False)
    source: str = field(default="", compare=False)  # the manifest and line, for messages

    @property
    def name(self) -> str:
        """The file, and where in it the clip starts if not at the beginning."""
        return f"{self.path}@{self.offset:.2f}" if self.offset else str(self.path)


def spread(items: Sequence[T], count: int | None) -> list[T]:
    """At most `count` of the items, evenly spaced. With no count, all of them."""
    count = min(count or len(items), len(items))
    return [items[number * len(items) // count] for number in range(count)]


def read_clips(clips: Iterable[Clip]) -> Iterator[tuple[Clip, Samples]]:
    """Each clip with its 16 kHz samples. A file that holds consecutive clips is decoded once."""
    for clip, samples in try_clips(clips):
        if isinstance(samples, HearwoodError):
            raise samples
        yield clip, samples


def try_clips(clips: Iterable[Clip], channels: int = 1) -> Iterator[tuple[Clip, Samples | HearwoodError]]:
    """Like `read_clips`, but a clip that cannot be read comes with its error in place of samples."""
    nothing = np.zeros((0, channels) if channels > 1 else 0, np.int16)
    for clip, blocks in stream_clips(clips, channels):
        try:
            yield clip, np.concatenate([nothing, *blocks])
        except (AudioError, CorpusError) as error:
            yield clip, error


def stream_clips(clips: Iterable[Clip], channels: int = 1) -> Iterator[tuple[Clip, Iterator[Samples]]]:
    """Each clip with an iterator over its blocks of samples.

    The iterator raises any error in reading, and must be used before the next clip is asked for.
    Only the samples that later clips need are held, so a file whose clips come in order takes little memory.
    """
    for path, group in groupby(clips, lambda clip: clip.path):
        neighbours = list(group)
        needed = np.minimum.accumulate([np.inf, *(clip.offset for clip in neighbours[:0:-1])])[::-1]
        with closing(stream_audio(path, channels=channels)) as blocks:
            tape = _Tape(blocks)
            # With each clip goes the earliest offset among the clips after it.
            for clip, later in zip(neighbours, needed, strict=True):
                yield clip, tape.play(clip, later * SAMPLE_RATE)
            # The rest of the file is decoded too, since a warning that it is damaged comes only at its end.
            with suppress(AudioError):
                deque(blocks, 0)


class _Tape:
    """Decodes a file once from start to end, and keeps blocks that are needed again, so clips may come in any order."""

    def __init__(self, blocks: Iterator[Samples]) -> None:
        self._blocks, self._length = blocks, 0
        self._held: list[tuple[int, Samples]] = []  # blocks, each after the number of its first sample
        self._error: AudioError | None = None

    def _read(self, needed: float) -> Iterator[tuple[int, Samples]]:
        """Yields the held blocks and then new ones, and keeps those that reach the sample `needed`."""
        held, self._held = self._held, [each for each in self._held if each[0] + len(each[1]) >= needed]
        yield from held
        if self._error:
            raise self._error
        try:
            for block in self._blocks:
                at, self._length = self._length, self._length + len(block)
                if self._length >= needed:
                    self._held.append((at, block))
                yield at, block
        except AudioError as error:
            self._error = error
            raise

    def play(self, clip: Clip, needed: float) -> Iterator[Samples]:
        """The clip's blocks. Samples from `needed` on are kept for later clips."""
        start = round(clip.offset * SAMPLE_RATE)
        end = sys.maxsize if clip.duration is None else start + round(clip.duration * SAMPLE_RATE)
        for at, block in self._read(needed):
            if at + len(block) > start:
                yield block[max(0, start - at) : max(0, end - at)]
            if at + len(block) >= end:
                return
        length, stop = self._length / SAMPLE_RATE, clip.offset + (clip.duration or 0)
        if stop > length + _OVERRUN:
            where = f"{clip.source}: " if clip.source else ""
            raise CorpusError(f"{where}the clip runs to {stop:.2f} s, but {clip.path} ends at {length:.2f} s")


def find_audio(name: str, folder: Path) -> Path:
    """Finds an audio file that a list in `folder` names.

    A relative path is tried from that folder, and then from where the scripts that made the list may have run: the
    current folder, and the folders above the list.
    """
    if os.path.exists(folder / name):
        return folder / name
    places = (base / name for base in (Path.cwd(), *folder.absolute().parents))
    return next(filter(os.path.exists, places), folder / name)


def parse_seconds(text: str, where: str) -> float:
    """A time in a text file. A spreadsheet may have given it a decimal comma."""
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = -1
    if not 0 <= seconds < LONGEST:
        raise CorpusError(f'{where}: "{text}" is not a number of seconds, 0 or more')
    return seconds


def parse_span(start: str, end: str, where: str) -> tuple[float, float]:
    """The offset and the duration of a clip, from its start and end as text."""
    first, last = parse_seconds(start, where), parse_seconds(end, where)
    if last < first:
        raise CorpusError(f"{where}: the clip ends at {end}, before it starts at {start}")
    return first, last - first
