"""A flat loop of phones is stepped whole, and must cost what the search finds."""

from dataclasses import replace

import numpy as np
import pytest

from hearwood import Grammar, ModelError
from hearwood_plugins.decoder.graph import flat_loop, flat_states
from toy import LETTERS, coded, decode, decoder_params, prepare, tying_params


@pytest.mark.parametrize("states", [1, 2, 3])
def test_it_gives_the_confidences_of_a_search_with_no_pruning(states):
    rng, senones = np.random.default_rng(states), 1 + len(LETTERS) * states
    flat = flat_loop(np.arange(senones, dtype=np.uint16), rng.integers(20, 90, 9, np.int16))
    # The same loop, with its entries in another order.
    order = np.append(np.arange(senones), senones + rng.permutation(9))
    shuffled = replace(flat, arc_target=flat.arc_target[order], arc_cost=flat.arc_cost[order])
    assert (flat_states(flat), flat_states(shuffled)) == (states, 0)
    params = decoder_params(rng.integers(-127, -60, (50, senones)), tying_params(states), background_beam=900)
    params["calibration"] = {"utterance": {"bias": 2, "slope": 2}}
    # Enough frames for the costs to be brought back to 0.
    units, grammar = coded(rng.integers(50, size=(18_000,))), Grammar.from_phrases(["ab", "cde"])
    found = []
    for graph in (flat, shuffled):
        decoder = prepare({**params, "background": graph.to_params()}, grammar, threshold=0.001)
        pieces = (coded(piece) for piece in np.split(units.codes[:600, 0], 30))
        found.append([decode(decoder, each) for each in (*pieces, units)])
    assert found[0] == found[1]
    assert len({result.confidence for results in found[0] for result in results}) > 10


def test_flags_on_a_state_of_speech_are_refused():
    params = decoder_params(np.zeros((2, 9)))
    params["background"]["flags"][:] = 2
    with pytest.raises(ModelError, match="only a state of silence"):
        prepare(params, Grammar.from_phrases(["ab"]))
