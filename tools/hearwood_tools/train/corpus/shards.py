"""Cuts a corpus into shards of decoded audio, the unit of parallel work."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from hearwood import HearwoodError, Samples
from hearwood.text import split_words
from hearwood_tools.corpus import Clip, try_clips

SHARD_SECONDS = 1200
# A shard has to decode the whole of each of its files, so a file is split between shards only beyond this length.
LONGEST_SHARD_SECONDS = 3600
# The length that is assumed for a clip whose manifest gives none.
USUAL_SECONDS = 10


@dataclass(frozen=True)
class Shard:
    """Some clips' samples end to end, with the name and the words of each."""

    samples: Samples
    bounds: NDArray[np.int64]  # [clips + 1]: where each clip starts in `samples`, and the end
    names: list[str]
    words: list[list[str]]
    held_out: list[bool]
    unreadable: tuple[tuple[int, str], ...] = ()  # the clips that have no audio, and why

    def __len__(self) -> int:
        return len(self.names)

    def audio(self, clip: int) -> Samples:
        return np.asarray(self.samples[self.bounds[clip] : self.bounds[clip + 1]])

    def changed(self, change: Callable[[Samples], Samples]) -> "Shard":
        audio = [change(self.audio(clip)) for clip in range(len(self))]
        return replace(self, samples=np.concatenate(audio), bounds=np.cumsum([0, *map(len, audio)]))


def plan_shards(clips: Sequence[Clip]) -> list[list[Clip]]:
    """Groups the clips into shards. Those that share a file stay together, so that it is decoded once."""
    shards: list[list[Clip]] = []
    seconds = 0.0
    for clip in clips:
        same_file = shards and shards[-1][-1].path == clip.path
        if not shards or seconds >= (LONGEST_SHARD_SECONDS if same_file else SHARD_SECONDS):
            shards.append([])
            seconds = 0
        shards[-1].append(clip)
        seconds += clip.duration or USUAL_SECONDS
    return shards


def choose_held_out(clips: Sequence[Clip], share: float) -> set[str]:
    """The names of the clips to hold out: those of a `share` of the speakers or, if speakers are few, of the clips.

    Model-labelled clips have errors, so they are held out only if there are no others.
    """
    clips = [clip for clip in clips if not clip.extra.get("labeller")] or clips
    by_speaker = len({clip.speaker for clip in clips} - {""}) * share >= 1
    # If speakers are held out, clips with no speaker are not: they might be anyone's, and might be most of the
    # corpus.
    clips = [clip for clip in clips if clip.speaker or not by_speaker]
    owners = [clip.speaker if by_speaker else str(number) for number, clip in enumerate(clips)]
    order = sorted(set(owners), key=lambda owner: (zlib.crc32(owner.encode()), owner))
    chosen = set(order[: max(1, round(len(order) * share))])
    return {clip.name for clip, owner in zip(clips, owners, strict=True) if owner in chosen}


def file_stamps(clips: Sequence[Clip]) -> list[tuple[int, int]]:
    """Each audio file's size and time of change, so that the cache notices an edited file."""
    files = dict.fromkeys(clip.path for clip in clips)
    return [(status.st_size, status.st_mtime_ns) for status in (path.stat() for path in files)]


def decode_shard(clips: Sequence[Clip], _stamps: object, held_out: list[bool]) -> Shard:
    """Decodes one shard. `_stamps` is there only to be part of the cache's key."""
    read = [samples for _, samples in try_clips(clips)]
    audio = [np.zeros(0, np.int16) if isinstance(each, HearwoodError) else each for each in read]
    return Shard(
        np.concatenate(audio),
        np.cumsum([0, *map(len, audio)]),
        [clip.name for clip in clips],
        [split_words(clip.text) for clip in clips],
        held_out,
        tuple((clip, str(each)) for clip, each in enumerate(read) if isinstance(each, HearwoodError)),
    )
