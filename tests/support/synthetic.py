"""Synthetic speech for tests, from espeak-ng."""

import functools
import io
import subprocess

import numpy as np
import soundfile
import soxr

RATE = 16000


@functools.cache
def speak(text, voice="en-us", speed=160, pitch=50):
    """`text` as read-only 16 kHz samples, with 0.3 s of faint hiss on each side and under it."""
    command = ["espeak-ng", "-v", voice, "-s", str(speed), "-p", str(pitch), "--stdout", text]
    wave = subprocess.run(command, check=True, capture_output=True).stdout
    samples, rate = soundfile.read(io.BytesIO(wave))
    padded = np.pad(soxr.resample(samples, rate, RATE) * 16000, int(0.3 * RATE))
    spoken = (padded + hiss(len(padded) / RATE, 8)[: len(padded)]).astype(np.int16)
    spoken.flags.writeable = False
    return spoken


def hiss(seconds, level=8, seed=0):
    """White noise with a standard deviation of `level`."""
    return np.random.default_rng(seed).normal(0, level, round(seconds * RATE)).astype(np.int16)
