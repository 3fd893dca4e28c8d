"""Measures the time and memory that voice search takes, in a process of its own."""

import multiprocessing
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hearwood import SAMPLE_RATE, Recognizer, Samples
from hearwood_tools.evaluation.contestant import peak_bytes

BLOCK = SAMPLE_RATE // 50
QUIET_SECONDS = 2.5


@dataclass(frozen=True)
class Speed:
    """`start_up` and `answers` are seconds of CPU time, and `waits` are seconds of audio."""

    start_up: float
    answers: list[float]  # for each request, from the end of its audio to its result
    waits: list[float]  # in a stream: the audio that passes from the end of speech until the result comes
    peak_bytes: int | None  # the process's peak, where the system tells it


def _measure(model: Path, phrases: Sequence[str], requests: Sequence[Samples], after_speech: int) -> Speed:
    began = time.process_time()
    recognizer = Recognizer(phrases, model, threshold=0, alternatives=4)
    start_up, answers, waits = time.process_time() - began, [], []
    for samples in requests:
        recognizer.push(samples)
        began = time.process_time()
        if recognizer.flush():
            answers.append(time.process_time() - began)
        quiet = np.resize(samples[-after_speech:], round(QUIET_SECONDS * SAMPLE_RATE))
        recognizer.push(samples)
        for at in range(0, len(quiet), BLOCK):
            if recognizer.push(quiet[at : at + BLOCK]):
                waits.append((after_speech + at + BLOCK) / SAMPLE_RATE)
                break
        recognizer.reset()
    return Speed(start_up, answers, waits, peak_bytes())


def measure(model: Path, phrases: Sequence[str], requests: Sequence[Samples], after_speech: int) -> Speed:
    """Each request ends in `after_speech` samples of quiet."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measure, model, phrases, requests, after_speech).result()
