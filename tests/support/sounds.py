"""Test signals, and the files that hold them."""

import io
import struct

import numpy as np
import soundfile

RATE = 16000


def tones(seconds=1.0, rate=RATE):
    """A signal given by a formula, so that it is known at every rate: a chirp and a tone under a swell."""
    t = np.arange(round(seconds * rate)) / rate
    chirp = np.sin(2 * np.pi * (300 * t + 400 * t**2 / seconds))
    return (0.4 * chirp + 0.2 * np.sin(2 * np.pi * 1700 * t)) * np.sin(np.pi * t / seconds) ** 2


def snr(samples, expected):
    """How many decibels 16-bit `samples` stand above their difference from the floats `expected`."""
    assert len(samples) == len(expected)
    return 10 * np.log10(np.sum(expected**2) / (np.sum((samples / 32768 - expected) ** 2) + 1e-20))


def encode(signal, rate=RATE, form="WAV", subtype=None, **options):
    """The bytes of a file that libsndfile writes."""
    file = io.BytesIO()
    soundfile.write(file, signal, rate, subtype, format=form, **options)
    return file.getvalue()


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + b"\0" * (len(body) % 2)


def wav_header(length, *, rate=RATE, channels=1, bits=16, width=None, tag=1, before=b"", after=0):
    """A header that declares `length` bytes of audio, and `after` bytes behind them."""
    step = channels * (width or (bits + 7) // 8)
    form = chunk(b"fmt ", struct.pack("<HHIIHH", tag, channels, rate, rate * step % 2**32, step, bits))
    body = b"WAVE" + before + form + b"data" + struct.pack("<I", length)
    return b"RIFF" + struct.pack("<I", min(len(body) + length + after, 2**32 - 1)) + body


class Trickle:
    """A pipe that gives `size` bytes at a time."""

    def __init__(self, data, size=4096):
        self.file, self.size = io.BytesIO(data), size

    def read(self, most):
        return self.file.read(min(most, self.size))
