"""The plain loop of phones that rejection compares with."""

from itertools import pairwise

import numpy as np
import pytest

from hearwood_plugins.decoder.graph import Q5
from hearwood_tools.alignment.hmm_graphs import plain_loop


@pytest.mark.parametrize("states", [1, 2, 3])
def test_a_path_through_the_plain_loop_costs_its_bigrams(states):
    bigrams = np.array([[0, 30, 10], [5, 0, 15], [8, 2, 0]])
    senones = np.vstack([np.zeros(states, int), 1 + np.arange(2 * states).reshape(2, states)])
    graph = plain_loop(bigrams, senones, 0.5, np.zeros(1 + 2 * states, np.int16))
    arcs = dict(zip(zip(graph.arc_source, graph.arc_target, strict=True), graph.arc_cost / Q5, strict=True))
    assert graph.senone.tolist() == list(range(1 + 2 * states))
    path = [len(graph.senone), 0, *senones[1], *senones[2], 0]
    paid = sum(arcs[step] for step in pairwise(path))
    assert paid == pytest.approx(-0.5 * np.log(30.5 / 41.5 * 15.5 / 21.5 * 8.5 / 11.5), abs=0.05)
