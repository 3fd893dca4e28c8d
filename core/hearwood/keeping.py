"""Keeps the audio of each utterance, for its result and for a field log."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hearwood.field_log import FieldLog
from hearwood.results import Event, Result
from hearwood.stages import SAMPLE_RATE, Samples

LONGEST = 330  # seconds of audio that are held, which is more than any utterance lasts
MARGIN = 0.4  # seconds on each side of an utterance that its clip in a log has, if they hold no other


class AudioKeeper:
    """Holds one stream's audio since its last utterance. Times are seconds from the start of the stream."""

    def __init__(self, channels: int, in_results: bool, log: FieldLog | None) -> None:
        self._channels, self._in_results, self._log = channels, in_results, log
        self._sample_bytes = 2 * channels
        self.reset()

    def for_new_stream(self) -> "AudioKeeper":
        return AudioKeeper(self._channels, self._in_results, self._log)

    def reset(self) -> None:
        self._pcm = bytearray()
        self._first = 0  # the number of the first sample that is held
        self._taken = 0.0  # the end of the last command or wake phrase

    def record(self, pcm: bytes) -> None:
        self._pcm += pcm
        self._drop(len(self._pcm) // self._sample_bytes - LONGEST * SAMPLE_RATE)

    def keep(self, results: Sequence[Result], events: Sequence[Event]) -> list[Result]:
        """Logs the results, and returns them with their audio if that was asked for."""
        kept = []
        both: list[Result | Event] = [*results, *events]
        for each in sorted(both, key=lambda each: each.end):
            if isinstance(each, Result):
                self._add_to_log(each)
                kept.append(
                    replace(each, audio=self._cut(each.start, each.end)) if self._in_results else each
                )
                # A rejection may be the speech that the next result leaves unexplained.
                self._drop(round((each.start - MARGIN) * SAMPLE_RATE) - self._first)
            if each.accepted if isinstance(each, Result) else each.kind == "wake":
                self._taken = each.end
        return kept

    def _add_to_log(self, result: Result) -> None:
        if self._log:
            more = result.unexplained or (result.start, result.end)
            start = max(
                min(result.start, more[0]) - MARGIN, min(self._taken, result.start), self._first / SAMPLE_RATE
            )
            self._log.add(result, self._cut(start, max(result.end, more[1]) + MARGIN), start)

    def _cut(self, start: float, end: float) -> Samples:
        """A copy of as much of that time as is held."""
        first, last = (max(0, round(time * SAMPLE_RATE) - self._first) for time in (start, end))
        samples = np.frombuffer(self._pcm[first * self._sample_bytes : last * self._sample_bytes], np.int16)
        return samples.reshape(-1, self._channels) if self._channels > 1 else samples

    def _drop(self, count: int) -> None:
        if count > 0:
            del self._pcm[: count * self._sample_bytes]
            self._first += count
