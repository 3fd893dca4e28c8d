"""A scorer in plain Python stands under the search, and what a stage offers is checked as it loads."""

from dataclasses import replace

import numpy as np
import pytest

from hearwood import Format, Model, ModelError, PluginError, Recognizer, Scores, StageSpec, registry
from hearwood.conformance import ConformanceError, check_model, check_stage
from hearwood_plugins.scorers.network import NetworkScorer
from hearwood_tools.alignment import Aligner
from synthetic import hiss
from toy_stages import Spell
from voices import say, texts

PHRASES = ["turn on the light", "stop the music"]
SOURCE = Format(320, features=3)


class InPython:
    """Another scorer's costs, with no sign of its C."""

    takes = frozenset({"codes"})

    def __init__(self, params, source):
        inner = NetworkScorer(params, source)
        self.gives, self.lookahead, self._inner = inner.gives, inner.lookahead, inner

    def push(self, units):
        return self._inner.push(units)

    def flush(self):
        return self._inner.flush()

    def reset(self):
        self._inner.reset()


class Linear:
    """Each feature is the log-likelihood of a senone."""

    takes = frozenset({"features"})
    lookahead = 0

    def __init__(self, params, source):
        self.gives = Format(source.frame_step, senones=source.features)

    def push(self, units):
        return Scores.from_log_likelihoods(units.features / 100, units.durations)

    def flush(self):
        return Scores.zeros(self.gives)

    def reset(self):
        pass


@pytest.fixture
def with_stage(monkeypatch):
    """en-base, with a class in place of its scorer or its decoder."""
    load, model = registry.load_stage, Model.load()

    def swapped(kind, cls):
        monkeypatch.setattr(
            registry, "load_stage", lambda kind, name: cls if name == "mine" else load(kind, name)
        )
        return replace(model, stages=[replace(s, name="mine") if s.kind == kind else s for s in model.stages])

    return swapped


def test_costs_from_python_give_the_results_that_they_give_in_c_however_the_audio_is_cut(with_stage):
    model = with_stage("scorer", InPython)
    # In C the scorer itself would rest too, and so have another past.
    decoder = model.stages[-1]
    restless = replace(decoder, params={**decoder.params, "search": {**decoder.params["search"], "rest": 0}})
    in_python, in_c = (
        Recognizer(PHRASES, replace(each, stages=(*each.stages[:-1], restless)), wake="computer")
        for each in (model, Model.load())
    )
    audio = np.concatenate([say(f"computer {phrase}", "slt", after=1) for phrase in PHRASES])
    expected = in_c.push(audio) + in_c.flush()
    assert [result.text for result in expected] == PHRASES
    for pieces in (1, 300):
        found = [result for piece in np.array_split(audio, pieces) for result in in_python.push(piece)]
        assert found + in_python.flush() == expected


def test_the_decoder_rests_when_a_scorer_in_python_says_so_and_hears_again(with_stage):
    class Babbling(InPython):
        """Its costs in a steady sound are nonsense, which only a decoder that rests is spared."""

        def push(self, units):
            scores = super().push(units)
            scores.costs[scores.steady & (np.cumsum(scores.steady) > 40), 0] = 8000
            return scores

    recognizer = Recognizer(PHRASES, with_stage("scorer", Babbling))
    results = recognizer.push(np.concatenate([hiss(6), say(PHRASES[0], after=1)]))
    assert [(result.text, result.accepted) for result in results] == [(PHRASES[0], True)]


def test_any_scorer_aligns(with_stage):
    samples = say(PHRASES[0])
    ours, theirs = (
        Aligner(each).align(samples, PHRASES[0]) for each in (Model.load(), with_stage("scorer", InPython))
    )
    assert ours.words == theirs.words and np.array_equal(ours.senones, theirs.senones)


def test_a_scorer_with_other_senones_than_the_decoders_is_refused(with_stage):
    with pytest.raises(ModelError, match="700 senones, but the scorer gives the costs of 34"):
        Recognizer(PHRASES, with_stage("scorer", Linear))


def test_the_decoder_needs_a_scorer():
    model = Model.load()
    with pytest.raises(PluginError, match="takes costs, but the stage before it gives codes and features"):
        Recognizer(PHRASES, replace(model, stages=(*model.stages[:2], model.stages[-1])))


def test_a_decoder_that_takes_codes_gets_them_though_the_model_has_a_scorer(with_stage):
    model = with_stage("decoder", Spell)
    assert texts(Recognizer(PHRASES, model), say(PHRASES[0]))
    check_model(model)


def test_a_stage_that_is_put_just_before_the_decoder_goes_before_the_scorer():
    model = Model.load()
    *before, decoder = model.stages
    changed = replace(model, stages=(*before, StageSpec("segmenter", "frames"), decoder))
    assert [stage.name for stage in changed.stages] == ["mel", "trees", "frames", "network", "viterbi"]


def test_log_likelihoods_become_costs_from_the_best():
    scores = Scores.from_log_likelihoods([[-1, -3.5, -np.inf], [2, 0, 1]], [1, 2], [False, True])
    assert (scores.costs.tolist(), scores.steady.tolist()) == ([[0, 80, 8191], [0, 64, 32]], [False, True])
    with pytest.raises(PluginError, match="NaN"):
        Scores.from_log_likelihoods([[0, np.nan]], [1])


def faulty(change, **members):
    def push(self, units):
        return change(Linear.push(self, units), units)

    return type("Faulty", (Linear,), {"push": push, **members})


@pytest.mark.parametrize(
    ("scorer", "check", "fault"),
    [
        (faulty(lambda scores, _: replace(scores, costs=scores.costs * 0)), "hearing", "hears nothing"),
        (faulty(lambda s, units: replace(s, costs=units.features[:, [0, 0, 0]])), "hearing", "hears nothing"),
        (faulty(lambda scores, _: replace(scores, steady=~scores.steady)), "hearing", "every unit steady"),
        (faulty(lambda scores, _: replace(scores, costs=scores.costs + 8000)), "interface", "beyond"),
        (faulty(lambda scores, _: replace(scores, costs=scores.costs / 32)), "interface", "costs as float64"),
        (faulty(lambda _, units: units), "interface", "returned Units, not Scores"),
    ],
)
def test_the_conformance_check_fails_a_scorer_that_is_deaf_or_malformed(scorer, check, fault):
    check_stage("scorer", Linear, source=SOURCE)
    with pytest.raises(ConformanceError) as raised:
        check_stage("scorer", scorer, source=SOURCE)
    assert fault in raised.value.faults[check]


def test_a_scorer_must_keep_the_delay_that_it_declares():
    class Hasty(Linear):
        lookahead = 2

        def __init__(self, params, source):
            self.gives = Format(source.frame_step, senones=source.features, delay=2)

    with pytest.raises(ConformanceError, match="delay: it holds back 0"):
        check_stage("scorer", Hasty, source=SOURCE)


@pytest.mark.parametrize(
    ("members", "fault"),
    [
        ({"hear": lambda self: None}, r"HearsAudio it needs a method hear\(samples\)"),
        ({"events": []}, r"GivesEvents it needs a method events\(\)"),
        ({"compile_grammar": lambda *_: None}, r"CompilesAhead it needs a method switch_grammar\(compiled\)"),
    ],
)
def test_an_offer_that_is_made_badly_is_named_as_the_stage_loads(with_stage, members, fault):
    with pytest.raises(PluginError, match=f"decoder 'mine' has .*{fault}"):
        Recognizer(PHRASES, with_stage("decoder", type("Mine", (Spell,), members)))
