from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from hearwood import Result
from hearwood_tools.corpus import Clip, CorpusError
from hearwood_tools.evaluation import Outcome, score
from hearwood_tools.evaluation.intervals import error_rate, event_rate, proportion
from hearwood_tools.evaluation.keywords import keyword_curve, score_keyword
from hearwood_tools.evaluation.scoring import command_curve

REJECTED = Result(0, 1, False, 0.2, reason="low confidence", nearest="yes")


def heard(text, confidence=1.0, intent=None, **slots):
    return Result(0, 1, True, confidence, text, intent, slots)


def outcome(text, *results, seconds=1.0, **extra):
    return Outcome(Clip(Path("a.wav"), text=text, extra=extra), results, seconds, 0.01)


def ratio(rate):
    return rate.count, rate.total


def test_word_errors_are_substitutions_deletions_and_insertions_over_the_words_said():
    scored = score(
        [
            outcome("turn the lights on", heard("turn lights on now")),
            outcome("set it to red", heard("set it to green")),
            outcome("Channel 2, please!", heard("channel two please")),
        ]
    )
    assert scored.edits == {"substitutions": 1, "deletions": 1, "insertions": 1}
    assert ratio(scored.word_errors) == (3, 11)
    assert ratio(scored.sentence_errors) == (2, 3)
    assert scored.confusions == {("the", ""): 1, ("", "now"): 1, ("red", "green"): 1}
    assert scored.slot_errors is scored.false_accepts is None
    assert scored.totals.cpu_per_second == pytest.approx(0.01)


def test_a_rejected_clip_in_the_grammar_is_wrong_even_if_the_nearest_text_was_right():
    scored = score([outcome("yes", REJECTED), outcome("yes", heard("yes"))])
    assert [ratio(rate) for rate in (scored.right, scored.rejected, scored.word_errors)] == [(1, 2)] * 3


def test_clips_outside_the_grammar_count_only_as_accepted_or_not():
    scored = score(
        [
            outcome("yes", heard("yes"), in_grammar=True),
            outcome("dog", heard("go"), in_grammar=False),
            outcome("cat", REJECTED, in_grammar=False),
            outcome(""),
        ]
    )
    assert ratio(scored.right) == (1, 1)
    assert ratio(scored.word_errors) == (0, 1)
    assert ratio(scored.false_accepts) == (1, 3)
    assert [wrong.clip.text for wrong in scored.wrong] == ["dog"]


@pytest.mark.parametrize(
    ("results", "right", "slot_errors"),
    [
        ([heard("x", intent="order", size="twelve ounce", drink="tea")], 1, 0),
        ([heard("x", intent="order", size="twelve ounce")], 0, 1),
        ([heard("x", intent="order", size="twelve ounce", drink="tea", milk="soy")], 0, 1),
        ([heard("x", intent="order", size="small", drink="mocha")], 0, 2),
        ([heard("x", intent="cancel", size="twelve ounce", drink="tea")], 0, 0),
        ([heard("x", intent="order", size="twelve ounce", drink="tea")] * 2, 0, 0),
        ([REJECTED], 0, 2),
    ],
)
def test_a_labelled_clip_is_right_only_with_exactly_its_intent_and_slots(results, right, slot_errors):
    scored = score([outcome("", *results, intent="order", slots={"size": "12 Ounce", "drink": "tea"})])
    assert ratio(scored.right) == (right, 1)
    assert ratio(scored.slot_errors) == (slot_errors, 2)


def test_slot_values_that_differ_only_in_a_symbol_are_different():
    assert not outcome("", heard("x", step="-1"), slots={"step": 1}).right
    assert not outcome("", heard("x", operator="*"), slots={"operator": "/"}).right


@pytest.mark.parametrize(
    "extra", [{"slots": ["a"]}, {"intent": 3}, {"in_grammar": "no"}, {"in_grammar": True}]
)
def test_a_bad_label_is_refused(extra):
    with pytest.raises(CorpusError, match=next(iter(extra))):
        score([outcome("", **extra)])


def test_raising_the_threshold_trades_false_accepts_for_misses():
    curve = command_curve(
        [
            outcome("yes", heard("yes", 0.9)),
            outcome("no", heard("no", 0.4)),
            outcome("no", heard("go", 0.9)),
            outcome("up", heard("up", 1.0)),
            outcome("dog", heard("go", 0.6), in_grammar=False),
            outcome("bed", heard("left", 0.1), in_grammar=False),
        ]
    )
    at = {point.threshold: point[1:] for point in curve}
    assert [at[0], at[0.4], at[0.5], at[1]] == [(0.25, 1), (0.25, 0.5), (0.5, 0.5), (0.75, 0)]


def test_a_keyword_is_missed_in_its_own_clips_and_false_only_in_clips_without_it():
    outcomes = [
        outcome("Computer!", heard("computer", 0.8)),
        outcome("computer"),
        outcome("my computer broke", heard("computer"), seconds=3600),
        outcome("two computers", heard("computer", 0.9), heard("computer", 0.6), seconds=900),
        outcome("", seconds=900),
    ]
    scored = score_keyword(outcomes, "computer")
    assert ratio(scored.misses) == (1, 2)
    assert scored.false_alarms.value == 4
    at = {point.threshold: point[1:] for point in keyword_curve(outcomes, "computer", 0.5)}
    assert [at[0.5], at[0.7], at[0.95]] == [(0.5, 4), (0.5, 2), (1, 0)]
    assert min(at) == 0.5


@pytest.mark.parametrize(("count", "total"), [(0, 10), (183, 207), (5, 5)])
def test_a_proportion_has_wilsons_interval(count, total):
    rate = proportion([True] * count + [False] * (total - count))
    expected = stats.binomtest(count, total).proportion_ci(method="wilson")
    assert (rate.low, rate.high) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("count", [0, 1, 7, 3000])
def test_false_alarms_have_the_exact_poisson_interval(count):
    rate = event_rate(count, 2.0)
    assert rate.low == pytest.approx(stats.chi2.ppf(0.025, 2 * count) / 4 if count else 0)
    assert rate.high == pytest.approx(stats.chi2.ppf(0.975, 2 * count + 2) / 4)


def test_errors_that_come_in_whole_clips_widen_the_interval():
    rate = error_rate([(10, 10)] * 40 + [(0, 10)] * 160)
    spread = 1.96 * np.sqrt(0.2 * 0.8 / 200)  # of 200 clips, not of 2,000 words
    assert (rate.low, rate.high) == pytest.approx((0.2 - spread, 0.2 + spread), abs=0.006)


def test_a_few_clips_without_errors_do_not_claim_certainty():
    assert error_rate([(0, 3)] * 4).high > 0.2
