"""How soon after the speech a result comes, on the audio's own clock."""

import numpy as np
import pytest

from hearwood import SAMPLE_RATE, Recognizer
from voices import say

BLOCK = SAMPLE_RATE // 100


@pytest.mark.parametrize("voice", ["slt", "rms", "awb"])
@pytest.mark.parametrize("hiss", [0, 30])
def test_the_silence_after_a_finished_sentence_is_not_taken_for_hesitating(root, voice, hiss):
    recognizer = Recognizer(root / "examples/home.jsgf")
    audio = np.pad(say("turn off the bedroom light", voice), (4000, 40000))
    audio = (audio + np.random.default_rng(0).normal(0, hiss, len(audio))).astype(np.int16)
    (delay,) = (
        end / SAMPLE_RATE - result.end
        for end in range(BLOCK, len(audio), BLOCK)
        for result in recognizer.push(audio[end - BLOCK : end])
        if result.accepted
    )
    assert delay < 0.5
