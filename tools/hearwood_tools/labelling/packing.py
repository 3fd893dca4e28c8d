"""Packs short clips into Whisper's windows, and gives each clip its own words back.

Whisper's encoder always takes 30 s of audio, so a window for each short clip would waste most of its time.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Samples

WINDOW = 30 * SAMPLE_RATE
GAP = SAMPLE_RATE // 2  # samples of silence after each clip


def pack(lengths: Sequence[int]) -> list[list[int]]:
    """The indices of the clips in each window. The longest go first, each into the first window where it fits."""
    windows, free = list[list[int]](), list[int]()
    for clip in sorted(range(len(lengths)), key=lambda clip: -lengths[clip]):
        place = next((at for at, left in enumerate(free) if left >= lengths[clip]), len(free))
        if place == len(free):
            windows.append([])
            free.append(WINDOW)
        windows[place].append(clip)
        free[place] -= lengths[clip] + GAP
    return windows


def joined(clips: Sequence[Samples]) -> NDArray[np.float32]:
    """The audio of one window. Each clip is scaled to the same peak, since the loudest sets the log-mel floor."""
    waves = [clip.astype(np.float32) for clip in clips]
    return np.concatenate([np.pad(wave / (2 * np.abs(wave).max() + 1), (0, GAP)) for wave in waves])[:WINDOW]


def spoken(token: str) -> bool:
    """Whether a token is part of a word, and not punctuation. U+FFFD stands for part of a multi-byte letter."""
    return any(char.isalpha() or char == "\ufffd" for char in token)


def share_out(tokens: Sequence[str], times: Mapping[int, int], lengths: Sequence[int]) -> list[list[int]]:
    """For each clip of a window, the indices of its tokens.

    `times` maps a token's index to the sample at which it ends. A word belongs to the clip in which it ends.
    """
    words, owned = list[list[int]](), [list[int]() for _ in lengths]
    for place, token in enumerate(tokens):
        if token.startswith(" ") or not words:
            words.append([])
        words[-1].append(place)
    starts = np.cumsum(np.add(lengths, GAP))[:-1]
    for word in words:
        last = max((place for place in word if spoken(tokens[place])), default=word[0])
        owned[np.searchsorted(starts, times.get(last, 0) + GAP // 4)] += word
    return owned
