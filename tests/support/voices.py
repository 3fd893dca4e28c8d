"""Synthetic speech from Flite, whose 16 kHz voices are closer to real speech than espeak-ng's."""

import functools

import numpy as np

from hearwood_tools.demo.make_clip import synthesize
from synthetic import hiss


@functools.cache
def say(text, voice="rms", before=0.3, after=0.3):
    """`text` as read-only samples that peak at half scale, with faint hiss around and under it."""
    spoken = synthesize(text, voice).astype(float)
    padded = np.pad(spoken * 16000 / np.abs(spoken).max(), (round(before * 16000), round(after * 16000)))
    samples = (padded + hiss(len(padded) / 16000)).astype(np.int16)
    samples.flags.writeable = False
    return samples


def end_of_speech(samples):
    """When the last 10 ms that come within 35 dB of the loudest end, in seconds."""
    powers = np.mean(samples[: len(samples) // 160 * 160].reshape(-1, 160).astype(float) ** 2, axis=1)
    return (np.flatnonzero(powers > powers.max() * 10**-3.5)[-1] + 1) / 100


def texts(recognizer, *clips):
    """What is accepted in `clips`, joined into one stream."""
    results = recognizer.push(np.concatenate(clips)) + recognizer.flush()
    return [result.text for result in results if result.accepted]
