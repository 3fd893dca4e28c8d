"""A clip of a corpus, and its audio."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from hearwood.audio import read_audio
from hearwood.errors import AudioError, HearwoodError
from hearwood.stages import SAMPLE_RATE, Samples

T = TypeVar("T")

# Manifests round their times and lossy codecs pad, so a clip may pass its file's end by this many seconds.
_OVERRUN = 0.25
LONGEST = 1e9  # seconds; keeps sample numbers finite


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
    """At most `count` of them, evenly spaced."""
    count = min(count or len(items), len(items))
    return [items[number * len(items) // count] for number in range(count)]


def read_clips(clips: Iterable[Clip]) -> Iterator[tuple[Clip, Samples]]:
    """Each clip with its 16 kHz samples. A file that holds consecutive clips is decoded once."""
    for clip, samples in try_clips(clips):
        if isinstance(samples, HearwoodError):
            raise samples
        yield clip, samples


def try_clips(clips: Iterable[Clip]) -> Iterator[tuple[Clip, Samples | HearwoodError]]:
    """The same, but a clip that cannot be read comes with the cause, and the rest go on."""
    for path, group in groupby(clips, lambda clip: clip.path):
        neighbours = list(group)
        try:
            whole = read_audio(path)
        except AudioError as error:
            yield from ((clip, error) for clip in neighbours)
        else:
            yield from ((clip, _cut(clip, whole)) for clip in neighbours)


def _cut(clip: Clip, whole: Samples) -> Samples | CorpusError:
    length = len(whole) / SAMPLE_RATE
    stop = clip.offset + (clip.duration or 0)
    if stop > length + _OVERRUN:
        where = f"{clip.source}: " if clip.source else ""
        return CorpusError(f"{where}the clip runs to {stop:.2f} s, but {clip.path} ends at {length:.2f} s")
    start = round(clip.offset * SAMPLE_RATE)
    end = len(whole) if clip.duration is None else start + round(clip.duration * SAMPLE_RATE)
    return whole[start:end].copy()  # a view would keep the whole file in memory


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
    """An offset and a duration."""
    first, last = parse_seconds(start, where), parse_seconds(end, where)
    if last < first:
        raise CorpusError(f"{where}: the clip ends at {end}, before it starts at {start}")
    return first, last - first
