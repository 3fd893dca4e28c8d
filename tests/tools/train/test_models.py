"""The statistical models behind training, on small cases."""

import itertools
import pickle

import numpy as np
import pytest

from hearwood_tools.alignment.hmm_graphs import monophones, sentence_graph, to_hmm_graph
from hearwood_tools.train.labels import flat_start
from hearwood_tools.train.recipe import Topology
from hearwood_tools.train.scenes.streams import Inventory, Stream, frame_contexts
from hearwood_tools.train.senones.state_tying import Senones, tie
from hearwood_tools.train.stages.scorers import code_hmms
from hearwood_tools.train.work.workspace import Workspace
from synthetic import speak


def test_baum_welch_on_tied_mixtures_never_lowers_the_likelihood(tmp_path):
    words, tying = {"see": [(1, 2)], "me": [(3, 2)], "saw": [(1, 4)], "mean": [(3, 2, 3)]}, monophones(5, 3)
    texts = ["see me", "saw me", "mean saw", "me see saw"]
    clips = [(flat_start.features(speak(text)), sentence_graph(text.split(), words, tying)) for text in texts]
    parts = [Workspace(tmp_path).keep(pickle.dumps(clips))]
    streams = tuple(flat_start.flat_stream(parts, number, 5, 16, 0) for number in range(2))
    aligner = flat_start.MonophoneHmms(streams, np.full(13, 0.6, np.float32))
    totals = []
    for _ in range(6):
        expectation = aligner.expect(clips)
        aligner = flat_start.MonophoneHmms(*expectation.maximised())
        totals.append(expectation.log_likelihood)
    assert (np.diff(totals) > 0).all()


def test_a_word_whose_short_pronunciation_starts_its_long_one_ends_once():
    graph = sentence_graph(["and", "so"], {"and": [(1, 2), (1, 2, 3)], "so": [(4,)]}, monophones(5, 3))
    senones = [0, 0, 1, 2, 3, 4, 5, 5, 6, 7, 8, 9, 10, 11, 12, 0]
    _, path = to_hmm_graph(graph).viterbi(20 * np.eye(13, dtype=np.float32)[senones])
    alignment = flat_start.read_path(graph, path, 0)
    assert alignment.phones.tolist() == [0, 1, 2, 3, 4, 0]
    assert (alignment.bounds[::3] // flat_start.STEP).tolist() == [0, 2, 5, 9, 12, 15, 16]
    assert alignment.word_ends.tolist() == [3, 4]


def test_every_state_gets_a_frame_even_where_speech_is_fast():
    found = frame_contexts(np.arange(5, dtype=np.int32), np.array([0, 4.0, 4.3, 4.6, 9.0]), 12)
    assert found.tolist() == [0, 0, 0, 1, 2, 3, 3, 3, 3, 4, 4, 4]


def test_tying_splits_the_state_that_depends_on_its_neighbour():
    inventory, rng = Inventory(("-", "a", "b", "c", "d"), 2), np.random.default_rng(0)
    questions = np.array([[0, 1, 1, 0, 0], [0, 1, 0, 1, 0], [1, 0, 0, 0, 0]], bool)
    contexts = np.arange(np.prod(inventory.shape))
    _, right, phone, state = np.unravel_index(contexts, inventory.shape)
    special = (phone == 2) & (state == 1) & np.isin(right, [1, 3])
    means = 3.0 * special + rng.normal(0, 0.01, len(contexts))
    senones = tie(
        contexts,
        100 * np.column_stack([np.ones(len(means)), means, means**2 + 1]),
        questions,
        inventory,
        Topology(("left", "right"), 10),
    )
    assert senones.count == 10
    assert np.array_equal(senones.of_context == 9, special)
    for left, right, phone in itertools.product(range(5), repeat=3):
        expected = senones.of_context.reshape(inventory.shape)[left, right, phone]
        assert senones.tying.senones(left, phone, right) == tuple(expected)


def test_baum_welch_on_codes_recovers_from_wrong_labels(tmp_path):
    # Each scene is 8 of code 0 and then 2 of code 1, but is labelled as 5 and 5.
    scenes, senones = 50, Senones({}, np.arange(2, dtype=np.int32), np.arange(2))
    codes, contexts = np.tile([0] * 8 + [1] * 2, scenes), np.tile([0] * 5 + [1] * 5, scenes)
    stream = Stream(
        np.zeros((len(codes), 0), np.int16),
        codes[:, None].astype(np.uint8),
        np.ones(len(codes), np.uint16),
        contexts.astype(np.int32),
        np.zeros((len(codes), 0, 2), np.uint16),
        10 * np.arange(scenes + 1),
        np.tile(np.arange(2, dtype=np.int32), scenes),
        2 * np.arange(scenes + 1),
        2,
        np.zeros(scenes, bool),
    )
    work = Workspace(tmp_path)
    hmms = code_hmms.train_code_hmms(work, [work.keep(stream)], (2,), senones, code_hmms.CountSettings(30, 0))
    assert hmms.loop == pytest.approx([7 / 8, 1 / 2], abs=0.02)
    assert np.exp(hmms.ratios.diagonal()) == pytest.approx([1 / 0.8, 1 / 0.2], rel=0.05)
