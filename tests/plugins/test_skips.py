"""States that can be passed by, in the search and in the training's chains."""

import itertools

import numpy as np
import pytest

from hearwood import Grammar, ModelError
from hearwood_tools.alignment.hmm_graphs import linear_hmm
from toy import LETTERS, coded, decode, decoder_params, prepare, tying_params


def heard(senones, states=3, skip_cost=32):
    """Each code is its own senone, and the grammar has "ab" and "c"."""
    count = 1 + states * len(LETTERS)
    params = decoder_params(127 * (np.eye(count) - 1), tying_params(states))
    if skip_cost:
        params["skip_cost"] = np.full(count, skip_cost)
    decoder = prepare(params, Grammar.from_phrases(["ab", "c"]), mode="single", threshold=0)
    return decode(decoder, coded(senones))[0].text


@pytest.mark.parametrize("senones", [[1, 3, 4, 6], [2, 4, 6], [1, 3, 5], [1, 2, 3, 4, 5]])
def test_a_word_with_fewer_units_than_states_is_heard_only_with_skips(senones):
    assert heard(senones) == "ab"
    assert heard(senones, skip_cost=0) == "c"


def test_two_states_in_a_row_are_not_skipped():
    assert heard([1, 6]) == "c"


def test_a_skip_has_its_cost():
    assert heard([1, 3, 5], skip_cost=120) == "ab"
    assert heard([1, 3, 5], skip_cost=135) == "c"


def test_a_phones_only_state_cannot_be_skipped():
    with pytest.raises(ModelError, match="one state"):
        heard([1], states=1)


def test_a_chain_with_skips_sums_over_all_paths():
    rng, states, frames = np.random.default_rng(0), 4, 3
    loop, skip = rng.uniform(0.1, 0.6, (2, states)).astype(np.float32)
    likelihoods, total = rng.uniform(0.1, 1, (frames, states)).astype(np.float32), 0.0
    for path in itertools.product(range(states), repeat=frames):
        chance = likelihoods[range(frames), path].prod()
        for here, there in itertools.pairwise([-1, *path, states]):
            leaving = (1 - loop[here]) * (1 - skip[here]) if here >= 0 else 1
            ways = {0: loop[here], 1: leaving, 2: leaving * skip[min(here + 1, states - 1)]}
            chance *= ways.get(there - here, 0)
        total += chance
    chain = linear_hmm(np.arange(states, dtype=np.uint16), loop, skip)
    assert chain.forward_backward(likelihoods, 0)[0] == pytest.approx(np.log(total), abs=1e-5)
