"""Streams clips through a recognizer, one at a time or joined, and collects their outcomes."""

import signal
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import groupby
from typing import Protocol

import numpy as np

from hearwood import SAMPLE_RATE, HearwoodError, Result, Samples
from hearwood_tools.corpus import Clip
from hearwood_tools.evaluation.conditions import CLEAN, Conditions
from hearwood_tools.evaluation.outcomes import Outcome

BLOCK = SAMPLE_RATE // 10  # samples in each push, as from a microphone


class Listener(Protocol):
    """The part of a `Recognizer` that an evaluation needs."""

    def push(self, samples: Samples) -> list[Result]: ...

    def flush(self) -> list[Result]: ...


def recognize_clip(recognizer: Listener, clip: Clip, samples: Samples) -> Outcome:
    """Streams one clip. The flush at its end leaves the recognizer as new."""
    start = time.process_time()
    results = [*_stream(recognizer, samples), *recognizer.flush()]
    return Outcome(clip, tuple(results), len(samples) / SAMPLE_RATE, time.process_time() - start)


def evaluate(
    clips: Sequence[Clip],
    make_recognizer: Callable[[], Listener],
    conditions: Conditions = CLEAN,
    *,
    jobs: int = 1,
    progress: Callable[[], object] | None = None,
) -> list[Outcome]:
    """Each clip's outcome, from fresh state. `progress` is called once for each.

    Several `jobs` are processes that each make a recognizer; where they are not forked, `make_recognizer`
    must be picklable.
    """
    files = [list(neighbours) for _, neighbours in groupby(clips, lambda clip: clip.path)]
    if jobs == 1 or len(files) < 2:
        return _collect(_recognize_all(make_recognizer(), clips, conditions), progress)
    pool = ProcessPoolExecutor(
        min(jobs, len(files)), initializer=_start_worker, initargs=(make_recognizer, conditions)
    )
    try:
        return _collect((outcome for batch in pool.map(_work, files) for outcome in batch), progress)
    finally:
        pool.shutdown(cancel_futures=True)


def evaluate_joined(
    clips: Sequence[Clip],
    recognizer: Listener,
    conditions: Conditions = CLEAN,
    *,
    gap: float = 0.0,
    progress: Callable[[], object] = lambda: None,
) -> list[Outcome]:
    """The outcomes of the clips as one stream, with `gap` seconds of zeros after each.

    A result belongs to the clip in which its middle falls, and its times count from the start of the stream.
    """
    outcomes: list[Outcome] = []
    results: list[Result] = []
    starts: dict[int, float] = {}  # by each readable clip's place in `outcomes`
    pushed = 0
    for clip, audio in conditions.read(clips):
        if isinstance(audio, HearwoodError):
            outcomes.append(Outcome(clip, error=str(audio)))
        else:
            samples = with_silence(audio, round(gap * SAMPLE_RATE))
            starts[len(outcomes)] = pushed / SAMPLE_RATE
            pushed += len(samples)
            began = time.process_time()
            results += _stream(recognizer, samples)
            outcomes.append(Outcome(clip, (), len(samples) / SAMPLE_RATE, time.process_time() - began))
        progress()
    places, times = list(starts), list(starts.values())
    for result in [*results, *recognizer.flush()]:
        if places:
            place = places[max(bisect_right(times, (result.start + result.end) / 2) - 1, 0)]
            outcomes[place] = replace(outcomes[place], results=(*outcomes[place].results, result))
    return outcomes


def with_silence(samples: Samples, count: int) -> Samples:
    """The samples, and then so many zeros in each channel."""
    return np.concatenate([samples, np.zeros((count, *samples.shape[1:]), np.int16)])


def _stream(recognizer: Listener, samples: Samples) -> Iterator[Result]:
    for start in range(0, len(samples), BLOCK):
        yield from recognizer.push(samples[start : start + BLOCK])


def _recognize_all(recognizer: Listener, clips: Sequence[Clip], conditions: Conditions) -> Iterator[Outcome]:
    for clip, audio in conditions.read(clips):
        if isinstance(audio, HearwoodError):
            yield Outcome(clip, error=str(audio))
        else:
            yield recognize_clip(recognizer, clip, audio)


def _collect(outcomes: Iterator[Outcome], progress: Callable[[], object] | None) -> list[Outcome]:
    collected = []
    for outcome in outcomes:
        collected.append(outcome)
        if progress:
            progress()
    return collected


_worker: tuple[Callable[[], Listener], Conditions]  # set only in a worker process


def _start_worker(make_recognizer: Callable[[], Listener], conditions: Conditions) -> None:
    global _worker
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the run
    # The recognizer is made with the first task, where an error reaches the parent with its message.
    _worker = cache(make_recognizer), conditions


def _work(clips: list[Clip]) -> list[Outcome]:
    recognizer, conditions = _worker
    return list(_recognize_all(recognizer(), clips, conditions))
