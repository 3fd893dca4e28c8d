"""The methods of the three HMM papers, on cases small enough to work out by hand."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from hearwood_native.mixtures import Pruning
from hearwood_plugins.decoder.tying import WORD_START
from hearwood_tools.papers.mixtures import FixedWeights, MixtureHmms, reestimate, split_gaussians
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Alignment
from hearwood_tools.train.labels.word_phones import mark_words
from hearwood_tools.train.phones.questions import WRITTEN_PHONES, phone_questions, qs_lines, read_qs
from hearwood_tools.train.recipe import Topology, TrainingError, feature_subsets
from hearwood_tools.train.scenes.staging import Scene
from hearwood_tools.train.scenes.streams import Inventory, Stream, scene_states
from hearwood_tools.train.senones.triphones import heard_contexts, list_states
from hearwood_tools.train.stages.scorers import smoothing
from hearwood_tools.train.work.workspace import Workspace

INVENTORY = Inventory(("-", "a", "b", "c"), 3)
TRIPHONES = Topology(("both",) * 3, tying="none")


def heard(*triphones):
    counts = np.zeros(INVENTORY.shape, np.int64)
    for left, phone, right in triphones:
        counts[left, right, phone] += 1
    return counts.ravel()


def test_cooccurrence_smoothing_matches_its_definition():
    counts = np.array([[3.0, 0], [1, 2], [0, 6]])
    own, prior = counts / counts.sum(0), counts.sum(0) / counts.sum()
    together = np.einsum("is,js,s->ij", own, own, prior)
    assert smoothing.cooccurrence(counts) == pytest.approx(together / together.sum(0) @ own, abs=1e-6)


def test_smoothing_along_the_tree_favours_the_sibling_of_a_seen_code():
    children = np.array([[1, 2], [-1, -2], [-3, -4]])
    counts = np.array([[12.0, 0], [0, 12], [0, 12], [0, 12]])
    first_branch = (12 + 4 / 2) / (12 + 4)
    expected = [first_branch * 14 / 16, first_branch * 2 / 16, (1 - first_branch) / 2, (1 - first_branch) / 2]
    assert smoothing.along_tree(children, counts)[:, 0] == pytest.approx(expected)


def test_deleted_interpolation_trusts_only_counts_that_predict_the_other_block():
    # The blocks agree on senone 0. They share no code for senone 1, which is rarer.
    blocks = [np.array([[900.0, 20], [100, 0], [0, 0]]), np.array([[900.0, 0], [100, 0], [0, 20]])]
    weights = smoothing.interpolation_weights(blocks, [smoothing.relative, lambda c: np.full_like(c, 1 / 3)])
    assert weights[0] == pytest.approx([1, 0], abs=0.02)


def test_semiphones_need_fewer_states_than_triphones():
    counts = heard(*itertools.product([1, 2, 3], repeat=3))
    kinds = [("both",) * 3, ("left", "none", "right"), ("left", "left", "right")]
    assert [len(heard_contexts(counts, INVENTORY, Topology(each))) for each in kinds] == [81, 21, 27]


def test_a_rare_triphone_falls_back_on_the_neighbour_beside_each_state():
    counts = heard((1, 2, 3), (1, 2, 3), (1, 2, 1))
    senones = list_states(counts, INVENTORY, replace(TRIPHONES, fewest=2))
    of, unheard = senones.tying.senones, senones.tying.senones(0, 2, 0)
    assert of(1, 2, 1) == of(1, 2, 2)
    assert np.equal(of(1, 2, 1), unheard).tolist() == [False, False, True]
    assert np.equal(of(2, 2, 3), unheard).tolist() == [True, True, False]
    assert not set(of(1, 2, 3)) & {*of(1, 2, 1), *of(2, 2, 3), *unheard}
    for left, right, phone in itertools.product(range(4), repeat=3):
        assert of(left, phone, right) == tuple(
            senones.of_context.reshape(INVENTORY.shape)[left, right, phone]
        )


def test_fixed_weights_borrow_most_from_the_diphone_on_the_states_own_side():
    triphones = [(1, 2, 1), (1, 2, 3), (3, 2, 1), (3, 2, 3)]
    senones = list_states(heard(*triphones), INVENTORY, TRIPHONES)
    counts = np.zeros((senones.count, 4), np.float32)
    for gaussian, triphone in enumerate(triphones):
        counts[list(senones.tying.senones(*triphone)), gaussian] = 20
    first, middle, last = FixedWeights(senones, INVENTORY).smooth(counts, counts.sum(1))[
        list(senones.tying.senones(1, 2, 1))
    ]
    assert (np.argsort(-first).tolist(), np.argsort(-last).tolist()) == ([0, 1, 2, 3], [0, 2, 1, 3])
    assert middle[1] == pytest.approx(middle[2])


@pytest.mark.parametrize(
    ("cross_word", "expected"),
    [
        (True, [(0, 1, 2), (1, 2, 2), (2, 3, 1), (2, 1, 0)]),
        (False, [(0, 1, 2), (1, 2, 0), (0, 3, 1), (2, 1, 0)]),
    ],
)
def test_training_and_recognition_agree_on_function_words_and_boundaries(tmp_path, cross_word, expected):
    inventory, work = Inventory(("-", "a", "b", "ba b"), 3), Workspace(tmp_path)
    shard = Shard(np.zeros(0, np.int16), np.zeros(2, np.int64), ["clip"], [["ab", "ba"]], [False])
    alignment = Alignment(np.array([0, 1, 2, 2, 1]), np.arange(16), np.array([2, 4]), 0)
    (marked,) = mark_words(work.keep(shard), work.keep([alignment]), inventory.phones, cross_word)
    start = 0 if cross_word else WORD_START
    assert marked.phones.tolist() == [0, 1 + start, 2, 3 + start, 1]

    contexts = scene_states(Scene(shard.samples, marked.phones, marked.bounds, []), inventory)[0][1:]
    left, right, phone, _ = np.unravel_index(contexts[::3], inventory.shape)
    assert list(zip(left, phone, right, strict=True)) == expected
    senones = list_states(np.bincount(contexts, minlength=np.prod(inventory.shape)), inventory, TRIPHONES)
    phones = [*marked.phones.tolist(), 0]
    compiled = [senone for at in range(4) for senone in senones.tying.senones(*phones[at : at + 3])]
    assert compiled == senones.of_context[contexts].tolist()


def test_baum_welch_on_streams_never_lowers_the_likelihood_and_finds_the_durations(tmp_path):
    rng, scenes = np.random.default_rng(0), 60
    truth = np.tile(np.repeat([0, 1, 2], [8, 2, 5]), scenes)
    features = (rng.normal(size=(len(truth), 4)) * 200 + rng.normal(size=(3, 4))[truth] * 900).astype(
        np.int16
    )
    stream = Stream(
        features,
        np.zeros((len(truth), 0), np.uint8),
        np.ones(len(truth), np.uint16),
        np.zeros(len(truth), np.int32),
        np.zeros((len(truth), 0, 2), np.uint16),
        15 * np.arange(scenes + 1),
        np.tile(np.arange(3, dtype=np.int32), scenes),
        3 * np.arange(scenes + 1),
        3,
        np.zeros(scenes, bool),
    )
    streams, columns = [Workspace(tmp_path).keep(stream)] * 2, [slice(0, 2), slice(2, 4)]
    gaussians = tuple(split_gaussians(streams, each, 6, 3, 0) for each in columns)
    hmms, totals = MixtureHmms(columns, Pruning(0), gaussians, np.full(3, 0.5, np.float32)), []
    for _ in range(15):
        hmms = reestimate(Workspace(tmp_path), streams, hmms, np.arange(3))[0]
        totals.append(hmms.log_likelihood)
    assert (np.diff(totals) > -1e-5).all()
    assert hmms.loop == pytest.approx([7 / 8, 1 / 2, 4 / 5], abs=0.03)


def test_qs_lines_are_written_in_htks_form():
    assert list(qs_lines({"Nasal": ["m", "n"]})) == ['QS "L_Nasal" { m-*,n-* }', 'QS "R_Nasal" { *+m,*+n }']


def test_an_htk_script_gives_its_sets_whatever_their_case_and_layout(tmp_path):
    path = tmp_path / "tree.hed"
    path.write_text('RO 100.0 stats\nQS L_25 { a:-*, M-*,\n  ng-* }\n  QS \'R x\' {"*+sil","*+N"}\nTR 2\n')
    assert read_qs(path) == [["a:", "M", "ng"], ["sil", "N"]]
    table = phone_questions(str(path), ["a:", "M", "N", "NG"])
    assert table[5:].astype(int).tolist() == [[0, 1, 1, 0, 1], [1, 0, 0, 1, 0]]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("", "no QS line"),
        ("\nQS a { m-*", "tree.hed:2: expected a question"),
        ("QS a { *-m+* }", "neither a left context"),
        ("QS a { x-* }", "under half of the dictionary's phones"),
    ],
)
def test_bad_questions_are_explained(tmp_path, text, problem):
    (tmp_path / "tree.hed").write_text(text)
    with pytest.raises(TrainingError, match=problem):
        phone_questions(str(tmp_path / "tree.hed"), ["m", "n"])


def test_written_vowels_and_consonants_are_the_39_phones_of_cmudict():
    vowels, consonants = (set(WRITTEN_PHONES[name].split()) for name in ("Vowel", "Consonant"))
    assert (len(vowels), len(consonants), len(vowels | consonants)) == (15, 24, 39)
    assert set(" ".join(WRITTEN_PHONES.values()).split()) == vowels | consonants | {"sil"}


@pytest.mark.parametrize("subset", [(3,), (4, 4), (20, 27)])
def test_a_subset_must_lie_within_the_features(subset):
    with pytest.raises(TrainingError, match="of the 26"):
        feature_subsets((subset,), 26)
