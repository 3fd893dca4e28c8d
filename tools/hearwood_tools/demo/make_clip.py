"""Makes the demo's clip with Flite (apt install flite): each sentence in another of its 16 kHz voices."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from hearwood import SAMPLE_RATE, Samples
from hearwood.audio import read_audio
from hearwood_tools.demo import CLIP, SENTENCES

VOICES = ("rms", "slt", "awb")
PAUSE = round(0.4 * SAMPLE_RATE)  # samples of silence that are added on each side of a sentence
# The level is low to keep the file small: each doubling of it costs FLAC one more bit a sample.
PEAK = 4000
# This much white noise is added, since no real microphone gives digital silence.
HISS = 2


def synthesize(text: str, voice: str) -> Samples:
    with tempfile.TemporaryDirectory() as folder:
        wave = Path(folder, "sentence.wav")
        subprocess.run(["flite", "-voice", voice, "-t", text, "-o", wave], check=True)
        return read_audio(wave)


def main() -> None:
    spoken = [synthesize(text, voice) for text, voice in zip(SENTENCES, VOICES, strict=True)]
    clip = np.concatenate([np.pad(samples * (PEAK / samples.max()), PAUSE) for samples in spoken])
    clip += np.random.default_rng(0).normal(0, HISS, len(clip))
    soundfile.write(CLIP, np.rint(clip).astype(np.int16), SAMPLE_RATE)


if __name__ == "__main__":
    main()
