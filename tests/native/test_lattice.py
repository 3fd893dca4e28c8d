"""The lattice search and the lattice alignment, against enumeration of all paths."""

from collections import defaultdict

import numpy as np
import pytest
from rapidfuzz.distance import Levenshtein

from hearwood_native import lattice
from hearwood_native.structs import Struct

EMITTING, STATES, SENONES = 4, 8, 3
START, END = EMITTING, STATES - 1


def random_network(rng):
    """Junction 6 leads to junction 5, so their order is not that of their numbers."""
    pairs = [(a, b) for a in range(EMITTING) for b in (*range(EMITTING), 5, 6) if rng.random() < 0.4]
    pairs += [(0, END), (1, 6), (START, 0), (START, 1), (START, 6), (5, 2), (5, 3), (5, END), (6, 0), (6, 5)]
    arcs = [(a, b, float(np.float32(rng.random())), int(rng.choice([0, 0, 1, 2]))) for a, b in sorted(pairs)]
    return arcs, rng.integers(SENONES, size=EMITTING), rng.random(SENONES)


def search(arcs, senone, loop, beam=500, max_active=100, floor=0):
    source, target, weight, label = zip(*arcs, strict=True)
    fields = {
        "emitting": EMITTING,
        "states": STATES,
        "levels": 4,
        "senone": senone.astype(np.uint16),
        "level": np.array([0] * EMITTING + [1, 3, 2, 4], np.uint8),
        "loop": loop,
        "first_arc": np.searchsorted(source, np.arange(STATES + 1)).astype(np.uint32),
        "arc_target": np.array(target, np.uint32),
        "arc_weight": np.array(weight, np.float32),
        "arc_label": np.array(label, np.uint16),
    }
    return lattice.LatticeSearch(Struct("hw_network", fields), beam, max_active, floor)


def enumerated(arcs, senone, loop, likelihoods):
    """The posterior of each sequence of labels."""
    totals = defaultdict(float)

    def walk(state, frame, weight, labels):
        if state == END and frame == len(likelihoods):
            totals[labels] += weight
        stay = [(state, state, loop[senone[state]], 0)] if state < EMITTING else []
        for _, target, factor, label in stay + [arc for arc in arcs if arc[0] == state]:
            said = (*labels, label) if label else labels
            if target >= EMITTING:
                walk(target, frame, weight * factor, said)
            elif frame < len(likelihoods):
                walk(target, frame + 1, weight * factor * likelihoods[frame, senone[target]], said)

    walk(START, 0, 1.0, ())
    return {labels: weight / sum(totals.values()) for labels, weight in totals.items()}


def paths(edges, node=0):
    """Each path's labels and its edges."""
    if node == edges["target"].max():
        yield (), ()
    for edge in edges[edges["source"] == node]:
        for labels, rest in paths(edges, edge["target"]):
            yield (int(edge["label"]),) * bool(edge["label"]) + labels, (edge, *rest)


def posteriors(edges):
    through, totals = np.bincount(edges["source"], edges["weight"]), defaultdict(float)
    for labels, steps in paths(edges):
        totals[labels] += np.prod([edge["weight"] / through[edge["source"]] for edge in steps])
    return dict(totals)


@pytest.mark.parametrize("seed", range(5))
def test_an_unpruned_lattice_gives_each_sequence_of_labels_its_posterior(seed):
    rng = np.random.default_rng(seed)
    network, likelihoods = random_network(rng), rng.random((3, SENONES))
    edges, expected = search(*network).run(likelihoods), enumerated(*network, likelihoods)
    assert posteriors(edges) == pytest.approx(expected)
    ones = sum(labels.count(1) * posterior for labels, posterior in expected.items())
    assert edges["weight"][edges["label"] == 1].sum() == pytest.approx(ones)


@pytest.mark.parametrize("settings", [{"floor": 0.05}, {"beam": 3}, {"max_active": 3}])
def test_a_pruned_lattice_is_smaller_and_loses_no_probability_in_dead_ends(settings):
    rng = np.random.default_rng(1)
    network, likelihoods = random_network(rng), rng.random((400, SENONES)) ** 2
    edges = search(*network, **settings).run(likelihoods)
    assert 0 < len(edges) < len(search(*network).run(likelihoods))
    arriving, leaving = (np.bincount(edges[end], edges["weight"]) for end in ("target", "source"))
    assert [*leaving, 1] == pytest.approx([1, *arriving[1:]])
    assert (edges["source"] < edges["target"]).all()


def test_a_search_that_outgrows_its_memory_gets_more_up_to_a_limit(monkeypatch):
    rng = np.random.default_rng(2)
    network, likelihoods = random_network(rng), rng.random((30, SENONES))
    expected = search(*network).run(likelihoods)
    monkeypatch.setattr(lattice, "FIRST_CAPACITY", 4)
    assert search(*network).run(likelihoods).tolist() == expected.tolist() != []
    monkeypatch.setattr(lattice, "MOST_CAPACITY", 16)
    assert len(search(*network).run(likelihoods)) == 0


def test_the_lattice_is_empty_where_no_path_fits():
    arcs = [(0, 1, 1, 1), (1, END, 1, 0), (START, 0, 1, 0)]
    two_states = search(arcs, np.zeros(EMITTING), np.ones(SENONES))
    assert [len(two_states.run(np.ones((frames, SENONES)))) for frames in (0, 1, 2)] == [0, 0, 2]


def random_graph(rng, nodes, weighted):
    pairs = [
        (a, b) for b in range(nodes) for a in range(b) for _ in range((b == a + 1) + (rng.random() < 0.3))
    ]
    blank = [weighted and b == nodes - 1 and rng.random() < 0.3 for _, b in sorted(pairs)]
    edges = [
        (weighted * rng.random(), a, b, 0 if none else rng.integers(1, 5))
        for (a, b), none in zip(sorted(pairs), blank, strict=True)
    ]
    return np.array(edges, lattice.EDGE)


@pytest.mark.parametrize("seed", range(25))
def test_the_alignment_is_the_cheapest_over_all_pairs_of_paths(seed):
    rng = np.random.default_rng(seed)
    heard = random_graph(rng, rng.integers(2, 7), True)
    hypotheses = [random_graph(rng, rng.integers(2, 6), False) for _ in range(3)]
    found = lattice.align(heard, hypotheses)
    for number, hypothesis in enumerate(hypotheses):
        _, distance, labels = min(
            (distance + sum(edge["weight"] for edge in steps), distance, labels)
            for labels, steps in paths(heard)
            for distance in [min(Levenshtein.distance(labels, other) for other, _ in paths(hypothesis))]
        )
        edits = found[found[:, 0] == number][::-1]
        assert (edits[:, 1] != lattice.MATCH).sum() == distance
        assert tuple(edits[edits[:, 1] != lattice.DELETION, 2]) == labels


def test_each_kind_of_edit_names_its_unit():
    heard, expected = (
        np.array([(0, at, at + 1, label) for at, label in enumerate(labels)], lattice.EDGE)
        for labels in ([9, 1, 2, 8, 4, 5], [1, 2, 3, 4, 5, 6])
    )
    match, edits = lattice.MATCH, lattice.align(heard, [expected])[::-1, 1:].tolist()
    assert edits[:3] == [[lattice.INSERTION, 9], [match, 1], [match, 2]]
    assert edits[3:] == [[lattice.SUBSTITUTION, 8], [match, 4], [match, 5], [lattice.DELETION, 6]]
