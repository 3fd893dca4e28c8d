"""Each step of the method, against its definition."""

import itertools
import math
from collections import defaultdict
from dataclasses import astuple

import numpy as np
import pytest

from hearwood import Grammar, GrammarError, Model
from hearwood_native.lattice import EDGE
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.papers.multiphone.alignment import FIRST, LAST, best_paths
from hearwood_plugins.papers.multiphone.detectors import Evidence
from hearwood_plugins.papers.multiphone.entries import Entry, list_entries
from hearwood_plugins.papers.multiphone.features import Features, Generator, Kind, Pruning, checksum, key
from hearwood_plugins.papers.multiphone.retrieval import Counts
from hearwood_plugins.papers.multiphone.units import Inventory, split
from hearwood_plugins.params import Reader
from hearwood_tools.papers.multiphone import stand_in
from hearwood_tools.papers.multiphone.comparison import Comparison
from hearwood_tools.papers.multiphone.information import mutual_information, select_units
from hearwood_tools.papers.multiphone.maxent import Problem, fit_weights
from hearwood_tools.papers.multiphone.settings import ErrorModel
from hearwood_tools.papers.multiphone.unit_ngrams import count_grams, ngram_graph
from toy import PHONES, decoder_params

SOUNDS = {"banana": ["banana", "bnana"], "ban": ["ban"], "nab": ["nab"], "a": ["a", "e"], "cab": ["kab"]}
WORDS = {word: list(map(tuple, sounds)) for word, sounds in SOUNDS.items()}
COUNTS = {"banana": 5, "ban": 2, "nab": 1, "a": 9, "cab": 3}


def defined_information(unit, errors):
    """The sum over pronunciations and detections of P(w, u) log P(w, u) / P(w) P(u)."""
    hit, false = (1 - errors.c, errors.a * math.exp(-errors.b * len(unit))) if errors else (1, 0)
    rows = [
        (COUNTS[word] / 20 / len(sounds), hit if unit in sound else false)
        for word, sounds in SOUNDS.items()
        for sound in sounds
    ]
    joint = np.array([[prior * seen, prior * (1 - seen)] for prior, seen in rows])
    independent = np.outer(joint.sum(1), joint.sum(0))
    return (joint[joint > 0] * np.log2(joint[joint > 0] / independent[joint > 0])).sum()


@pytest.mark.parametrize("errors", [None, ErrorModel(), ErrorModel(0.3, 0.5, 0.1)])
def test_one_pass_gives_the_defined_information_of_every_run_of_phones(errors):
    sounds = list(itertools.chain(*SOUNDS.values()))
    runs = {"".join(run) for n in range(1, 7) for run in itertools.product("abnek", repeat=n)}
    expected = {tuple(run): defined_information(run, errors) for run in runs if any(run in s for s in sounds)}
    assert mutual_information(WORDS, COUNTS, errors) == pytest.approx(expected)


def test_a_word_splits_into_the_fewest_units_where_the_longest_first_would_not():
    information = dict.fromkeys(map(tuple, ["abc", "ab", "cde", *"abcde"]), 0.1)
    assert split(tuple("abcde"), information) == [tuple("ab"), tuple("cde")]


def test_selection_keeps_the_candidates_that_are_used_and_every_phone():
    information = {
        tuple("ban"): 0.9,
        tuple("ba"): 0.8,
        tuple("ana"): 0.7,
        tuple("ab"): 0.6,
        tuple("kab"): 0.5,
    }
    units = select_units(information, WORDS, "abneky", candidates=4)
    assert list(map("".join, units)) == ["ban", "ana", "ab", *"abekny"]


@pytest.mark.parametrize("most", [0, 4, 100])
def test_the_ngram_model_leaves_each_state_with_probability_one(most):
    spellings = {"x": [(1, 2), (3,)], "y": [(2, 2, 1)]}
    graph = ngram_graph(count_grams([(["x", "y"], 3), (["y"], 1)], spellings, 3), 5, most)
    assert graph.words == ["1", "2", "3", "4"]

    def going_on(state):
        arcs = [arc for arc in graph.arcs if arc.source == state]
        return sum(math.exp(-arc.cost) * (1 if arc.word else going_on(arc.target)) for arc in arcs)

    for state in range(graph.states):
        assert going_on(state) + math.exp(-graph.finals[state].cost) == pytest.approx(1)


def test_the_ngram_model_remembers_two_units():
    graph = ngram_graph(
        count_grams([("axb", 9), ("cxd", 9)], {w: [(n,)] for n, w in enumerate("abcdx", 1)}, 3), 6, 99
    )
    steps = {(arc.source, arc.word): arc for arc in graph.arcs}
    after_a_x = steps[steps[0, "1"].target, "5"].target
    assert math.exp(-steps[after_a_x, "2"].cost) == pytest.approx(9 / (9 + 1))
    assert (after_a_x, "4") not in steps


def test_a_grammar_lists_its_entries_with_their_meanings_and_weights():
    jsgf = "#JSGF V1.0; grammar g; public <find> = /4/ [the] bank {id=b} | /1/ best buy {id=c};"
    entries = list_entries(Grammar.from_text(jsgf).graph)
    assert [(entry.text, entry.intent, entry.slots["id"]) for entry in entries] == [
        ("bank", "find", "b"),
        ("best buy", "find", "c"),
        ("the bank", "find", "b"),
    ]
    assert entries[1].cost - entries[0].cost == pytest.approx(math.log(4), abs=1e-3)


@pytest.mark.parametrize("rule", ["(a | b)+", "a+", "(a | b) " * 17])
def test_a_grammar_that_is_no_list_is_refused(rule):
    with pytest.raises(GrammarError, match="needs a list of at most"):
        list_entries(Grammar.from_text(f"#JSGF V1.0; grammar g; public <s> = {rule};").graph)


# Units 1 to 3 are go, cat and s. The lattice is "go cat" and then, with a probability of 0.25, "s".
HEARD = np.array([(1, 0, 1, 1), (1, 1, 2, 2), (0.25, 2, 3, 3), (0.75, 2, 3, 0)], EDGE)


def letter_hmms():
    """A state for each letter."""
    params = decoder_params(np.eye(len(PHONES)))
    return Hmms(Reader({**params, "phones": ["<sil>", *"sgokatxy"]}), len(PHONES))


def features_by_entry(pruning, sounds=""):
    inventory = Inventory(dict.fromkeys(map(tuple, ["go", "kat", *"sgokat"]), 1))
    entries = [Entry(tuple(text.split()), 0, None, {}) for text in ("cats", "go", "go cat")]
    words = {"cats": [tuple("kats")], "go": [tuple("go")], "cat": [tuple("kat")]}
    counts, hmms = Counts({"go": 1}, {(1, "go"): 5.0, (2, "gone"): 9.0}), letter_hmms()
    codes = np.array([".sgokat".index(sound) for sound in sounds], np.uint16)[:, None]
    costs = 96 * (codes != np.arange(len(PHONES))).astype(np.int16)  # each letter is heard by 3 nats a frame
    generate = Generator(entries, words, inventory, counts, hmms)
    features = generate(Evidence(HEARD, np.array([(0.5, 0, 1, 1)], EDGE)), costs, pruning)
    table = defaultdict(lambda: defaultdict(float))
    for row, its_key, value in zip(features.rows, features.keys, features.values, strict=True):
        table[entries[features.entries[row]].text][its_key] += value
    return table


def test_the_first_pass_and_the_features_follow_the_papers_formulas():
    table = features_by_entry(Pruning(3, 0, 10))
    # With each entry heard once: p(. | go) = 7/8 go, 1/8 cat; p(. | cat) is even; p(cats | s) = 1.
    go, cat, cats = 7 / 8 + 1 / 3, 1 / 8 + 1 / 3, 1 / 3 + 0.25
    retrieved = {"cats": cats, "go": go * 2 / 3, "go cat": go / 3 + cat}
    for text, score in retrieved.items():
        assert math.exp(table[text][key(Kind.HYPOTHESIS)]) == pytest.approx(score / sum(retrieved.values()))
    expected = {
        ("go", key(Kind.PRIOR)): math.log(2 / 4),
        ("go", key(Kind.PRIOR, 0, checksum("go"))): 1,
        ("cats", key(Kind.PRIOR, 0, checksum("cats"))): 0,
        ("go cat", key(Kind.LETTERS, 0, checksum("go cat"))): 1,
        ("go cat", key(Kind.LETTERS, 0, checksum("<go ca"))): 1,
        ("cats", key(Kind.FINAL_S, 2)): 0.75,
        ("cats", key(Kind.FINAL_S, 3)): 0.25,
        ("go cat", key(Kind.FINAL_S, 2)): 0,
        ("go cat", key(Kind.UNIT_WORD, 1, checksum("cat"))): 1 / 8,
        ("cats", key(Kind.UNIT_WORD, 3, checksum("cats"))): 0.25,
        ("go cat", key(Kind.WORD, 0, checksum("go"))): go,
        ("go cat", key(Kind.MATCH)): 2,
        ("go cat", key(Kind.EDITS)): 0,
        ("go", key(Kind.INSERTION, 2)): 1,
        ("cats", key(Kind.MATCH, 3)): 0.25,
        ("cats", key(Kind.EDITS)): 1,
        ("cats", key(Kind.HMM)): 0,
    }
    assert {(text, each): table[text][each] for text, each in expected} == pytest.approx(expected)


def test_the_first_pass_prunes_and_the_hmms_add_their_own_best():
    assert list(features_by_entry(Pruning(1, 0, 10))) == ["go cat"]
    scores = {text: row[key(Kind.HMM)] for text, row in features_by_entry(Pruning(1, 1, 10)).items()}
    assert scores == pytest.approx({"cats": math.log(0.5), "go cat": -10}, abs=1e-3)


def test_the_best_paths_are_the_cheapest_of_all():
    costs = np.random.default_rng(0).integers(100, size=(5, 17), dtype=np.int16)
    firsts, lasts = np.array([0, 3, 9]), np.array([2, 8, 16])
    totals, paths = best_paths(costs, firsts, lasts)
    for line in (0, 1):
        first, last = firsts[line], lasts[line]
        allowed = [
            path
            for path in itertools.product(range(first, last + 1), repeat=5)
            if path[0] <= first + 1 and path[-1] >= last - 1 and {*np.diff(path)} <= {0, 1}
        ]
        best = min(allowed, key=lambda path: costs[range(5), path].sum())
        assert (totals[line], tuple(paths[:, line])) == (costs[range(5), best].sum(), best)
    assert totals[2] > 10**6  # six states that must be passed, in five units


def test_alignment_features_give_each_states_duration_and_llr():
    table = features_by_entry(Pruning(3, 1, 10), "gggs")
    go, first, last = table["go"], 1 + FIRST, 1 + LAST
    # "g" lasts three frames, which is the third range, and "o" has to stand for the "s", at 3 nats.
    assert go[key(Kind.DURATION, 0, 8 * first + 2)] == go[key(Kind.DURATION, 3, 8 * first + 2)] == 1
    assert (go[key(Kind.LLR, 0, first)], go[key(Kind.LLR, 4, last)]) == (0, 1)
    assert {text: row[key(Kind.TOO_LONG)] for text, row in table.items()} == {"cats": 0, "go": 0, "go cat": 1}
    assert key(Kind.TOO_LONG) not in features_by_entry(Pruning(3, 0, 10), "gggs")["go"]


def test_the_gradient_matches_finite_differences():
    rng = np.random.default_rng(0)
    utterances = [
        Features(np.arange(size), rng.integers(size, size=12), rng.integers(8, size=12), rng.normal(size=12))
        for size in (1, 2, 5, 3)
    ]
    problem = Problem.of(utterances, [0, 1, 3, 0])
    weights, variances = rng.normal(size=8), rng.uniform(0.5, 2, 8)
    slopes = [
        (problem.loss(weights + step, variances)[0] - problem.loss(weights - step, variances)[0]) / 2e-6
        for step in 1e-6 * np.eye(8)
    ]
    assert problem.loss(weights, variances)[1] == pytest.approx(slopes, abs=1e-6)


def test_fitted_probabilities_match_the_frequencies():
    choice = Features(np.array([4, 7, 9]), np.array([0, 1]), np.array([1, 2]), np.ones(2))
    weights = fit_weights(Problem.of([choice] * 100, [4] * 60 + [7] * 30 + [9] * 10), variance=1000)
    assert weights.probabilities(choice) == pytest.approx([0.6, 0.3, 0.1], abs=0.005)


def test_the_stand_ins_shops_all_sound_different():
    lexicon = Model.load().lexicon
    shops = stand_in.make_list(["right", "write", "right", "green", "an", "zzxq"], lexicon)
    assert {word for shop in shops for word in shop.split()} == {
        "right",
        "write",
        "green",
        *stand_in.TRADES.split(),
    }
    assert ("right pizza" in shops) != ("write pizza" in shops)


def test_no_voice_is_in_two_parts_of_the_stand_in():
    voices = [voice for variants in stand_in.PARTS.values() for voice in variants.split()]
    assert len(voices) == len(set(voices))


def test_the_papers_features_leave_out_our_sums():
    keys = np.array([key(Kind.WORD), key(Kind.WORD, 0, 7), key(Kind.HYPOTHESIS), key(Kind.MATCH, 3)])
    problem = Problem.of([Features(np.array([0]), np.zeros(4, int), keys, np.ones(4))], [0])
    assert problem.only([Kind.WORD, Kind.HYPOTHESIS], [Kind.HYPOTHESIS]).keys.tolist() == keys[1:3].tolist()


def test_the_interval_of_the_reduction_is_paired():
    baseline = np.arange(400) % 5 == 0
    wrong = {"hmm": baseline, "same": baseline, "better": np.arange(400) % 10 == 0}
    comparison = Comparison(wrong, [str(clip) for clip in range(400)], {}, 0, None)
    assert astuple(comparison.against_hmm("same")) == (1, 1, 1)
    spread = 1.96 * math.sqrt(0.5 * 0.5 / 80)
    assert astuple(comparison.against_hmm("better")) == pytest.approx(
        (0.5, 0.5 - spread, 0.5 + spread), abs=0.02
    )
