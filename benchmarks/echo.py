"""Measures how many coffee orders the echo canceller of examples/dehum saves under music: `make echo`.

The orders are one stream, with a pause after each. The music goes through a loudspeaker that distorts a little, a sound
card's delay and one of dev/rooms. Each quarter of the orders has another room, and starts with a canceller that has
learnt nothing.
"""

import argparse
import time

import numpy as np
from hearwood_dehum import with_dehum
from home_accuracy import COFFEE, SHARED, recorded
from scipy.signal import fftconvolve

import hearwood
from hearwood_tools.corpus import read_clips, read_manifest
from hearwood_tools.evaluation.outcomes import Outcome

RATE = hearwood.SAMPLE_RATE
PAUSE, LEAD_IN, DELAY = RATE, 5 * RATE, RATE // 50  # samples
SPEECH_LEVEL = 1000  # of each order's loudest block


def loudness(samples):
    """The root mean square of each 2,048 samples."""
    return np.sqrt(np.mean(samples[: len(samples) // 2048 * 2048].reshape(-1, 2048) ** 2, axis=1))


def scene(orders, music, room, decibels):
    """The microphone beside the loudspeaker's signal, and the time at which each order starts.

    An order's loudest block stands `decibels` above the echo's mean power. At 100, the music cannot be heard.
    """
    pieces = [np.pad(each * (SPEECH_LEVEL / loudness(1.0 * each).max()), (0, PAUSE)) for _, each in orders]
    speech = np.concatenate([np.zeros(LEAD_IN), *pieces])
    played = np.resize(music, len(speech))
    distorted = np.tanh(played / 32768)
    echo = fftconvolve(np.pad(distorted, (DELAY, 0)), room / 32768)[: len(speech)]
    echo *= SPEECH_LEVEL / echo.std() * 10 ** (-decibels / 20)
    hiss = np.random.default_rng(0).normal(0, 3, len(speech))
    both = np.stack([speech + echo + hiss, played], 1).clip(-32768, 32767).astype(np.int16)
    return both, (LEAD_IN + np.cumsum([0, *map(len, pieces)])) / RATE


def count(recognizer, orders, samples, starts):
    """How many orders were right, and how many results were accepted and wrong."""
    results = recognizer.push(samples if recognizer.channels > 1 else samples[:, 0]) + recognizer.flush()
    places = np.searchsorted(starts, [(each.start + each.end) / 2 for each in results]) - 1
    own = [
        [each for each, place in zip(results, places, strict=True) if place == at]
        for at in range(len(orders))
    ]
    right = sum(Outcome(clip, tuple(found)).right for (clip, _), found in zip(orders, own, strict=True))
    return np.array([right, sum(each.accepted for each in results) - right])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="en-base")
    parser.add_argument("--decibels", type=float, nargs="+", default=[100, 10, 0, -10])
    args = parser.parse_args()
    noises = read_manifest(SHARED / "speech/noise/ambient.jsonl")
    tracks = [samples for _, samples in read_clips(each for each in noises if "music" in each.path.name)]
    music = np.concatenate([track * (3000 / track.std()) for track in tracks])
    model, rooms = hearwood.Model.load(args.model), [samples for _, samples in recorded("rooms")]
    parts = [recorded("coffee")[first :: len(rooms)] for first in range(len(rooms))]
    models = {"plain": model, "cancelled": with_dehum(model, echo=True)}
    for decibels in args.decibels:
        scenes = [scene(orders, music, room, decibels) for orders, room in zip(parts, rooms, strict=True)]
        for name, each in models.items():
            recognizer, began = hearwood.Recognizer(COFFEE, each), time.process_time()
            right, wrong = sum(
                count(recognizer, orders, *its) for orders, its in zip(parts, scenes, strict=True)
            )
            cpu = 1000 * (time.process_time() - began) / sum(starts[-1] for _, starts in scenes)
            total = len(recorded("coffee"))
            print(
                f"{decibels:g} dB, {name}: {right} of {total} right, {wrong} wrong, {cpu:.1f} ms a second",
                flush=True,
            )


if __name__ == "__main__":
    main()
