"""Memory does not grow with a stream, and work grows with a grammar about as its size does."""

import gc
import itertools
import tracemalloc

import numpy as np
import pytest

from hearwood import Recognizer
from synthetic import hiss, speak
from toy import FRAME, LETTERS, clear_decoder, heard, jsgf


def growth(push, rounds):
    """How many bytes more Python and numpy hold after all rounds than after the first tenth. C allocates nothing."""
    held = []
    tracemalloc.start()
    try:
        for count in (rounds // 10, rounds - rounds // 10):
            for _ in range(count):
                push()
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    return held[1] - held[0]


@pytest.mark.slow
def test_ten_hours_of_commands_leave_the_decoders_memory_flat():
    decoder, found = clear_decoder(jsgf("public <s> = ab (cd | ef)+;"), {"history": 64}), [0]
    minute = heard(("abcdef" + "." * 294) * 2)

    def push():
        found[0] += sum(result.text == "ab cd ef" for result in decoder.push(minute))

    assert len(minute) * FRAME == 60
    assert growth(push, 600) < 4000
    assert found == [1200]


def test_a_recognizers_memory_stays_flat():
    recognizer, texts = Recognizer(["open the door", "play some music"]), set()
    audio = np.concatenate([speak("play some music"), hiss(1)])
    assert growth(lambda: texts.update(result.text for result in recognizer.push(audio)), 100) < 4000
    assert texts == {"play some music"}


def test_a_phrase_lists_graph_grows_no_faster_than_the_list():
    words = ["".join(letters) for letters in itertools.permutations(LETTERS, 5)]
    rng, arcs = np.random.default_rng(0), []
    for count in (250, 1000):
        decoder = clear_decoder("\n".join(" ".join(rng.choice(words, 3)) for _ in range(count)))
        arcs.append(len(decoder.grammar.config.struct.fields["search"].fields["graph"].fields["arc_target"]))
    assert 2 * arcs[0] < arcs[1] <= 4.2 * arcs[0]
