"""Synthetic mains buzz."""

import numpy as np


def with_buzz(samples, mains, level):
    """`samples` plus forty harmonics of `mains`, falling 3 dB an octave, with an RMS of `level`."""
    time = np.arange(len(samples)) / 16000
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, 40)
    buzz = sum(np.sin(2 * np.pi * mains * n * time + phase) / n**0.5 for n, phase in enumerate(phases, 1))
    return (samples + buzz * level / buzz.std()).clip(-32768, 32767).astype(np.int16)
