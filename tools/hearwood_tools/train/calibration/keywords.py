"""Trains the verifier's net for keywords and wake phrases.

Words that are cut from the training speech serve as the keywords. Other talk and noises supply the false alarms.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.optimize
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Params
from hearwood.lexicon import Lexicon
from hearwood_native.evidence import EVIDENCE
from hearwood_plugins.decoder.alarms import Alarms
from hearwood_plugins.params import Reader
from hearwood_tools.train.calibration.commands import Spoken, word_times
from hearwood_tools.train.calibration.evidence import Evidence
from hearwood_tools.train.calibration.listener import Listener, Setting
from hearwood_tools.train.calibration.nets import FEWEST, Net, fit_net
from hearwood_tools.train.calibration.trials import draw_clips
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Alignment
from hearwood_tools.train.recipe import Verifier
from hearwood_tools.train.work.workspace import Stored

# The lengths in phones of the keywords, and of those typical ones on which the threshold is set.
PHONES, USUAL_PHONES = range(3, 15), range(7, 13)
GROUP = 6  # keywords that are listened for while one is said
# The shares of keywords that come straight after other words, and that other words follow.
LED_UP_TO, FOLLOWED = 0.35, 0.5
# For each keyword in a step, this many seconds of talk and of noise are searched for all of the step's keywords.
TALK, NOISE = 4.0, 0.4
LONGEST = 6 * SAMPLE_RATE
WAKINGS = 3.0  # the assumed number of real keywords in an hour of talk, which weights the classes
COMMON_WORDS = 1500
# This many nets share out the hidden units. Their mean depends less on the seed than one net does.
NETS = 3
LOWEST_ODDS = -24  # the floor on the curve's log odds, in bits


@dataclass(frozen=True)
class KeywordTrials:
    """The detections of `keywords`. Each was said once, and was then listened for in `hours` of other sound."""

    keywords: list[str]
    hours: float
    traces: list[NDArray[Any]]  # one for each detection
    keyword: NDArray[np.int64]  # each detection's index in `keywords`
    right: NDArray[np.bool_]


def _excerpt(
    shard: Shard, clip: int, alignment: Alignment, lexicon: Lexicon, rng: np.random.Generator
) -> Spoken | None:
    """Cuts one or two words from a clip to serve as a keyword, or returns None if none is suitable.

    People speak clearly to a device, so slow words and those beside a pause are more likely to be chosen.
    """
    words, times = shard.words[clip], word_times(alignment)
    phones = [len(next(iter(lexicon.lookup(word)), range(99))) for word in words]
    apart = np.pad(times[1:, 0] - times[:-1, 1] > 0.05, 1, constant_values=True)
    weights = {
        (first, last): min(0.15, (times[last, 1] - times[first, 0]) / count) ** 2
        * 3 ** (int(apart[first]) + apart[last + 1])
        for last in range(len(words))
        for first in range(max(0, last - 1), last + 1)
        if (count := sum(phones[first : last + 1])) in PHONES
        and phones[last] >= min(count, 4)
        and not apart[first + 1 : last + 1].any()
    }
    if not weights:
        return None
    first, last = list(weights)[
        rng.choice(len(weights), p=np.array(list(weights.values())) / sum(weights.values()))
    ]
    start = max(0, times[first, 0] - (1.5 if rng.random() < LED_UP_TO else 0.05 * apart[first]))
    end = times[last, 1] + (0.5 if rng.random() < FOLLOWED else 0.05 * apart[last + 1])
    samples = shard.audio(clip)[round(start * SAMPLE_RATE) : round(end * SAMPLE_RATE)]
    return Spoken(samples, words[first : last + 1], times[first : last + 1] - start)


def _stretches(
    shards: Sequence[Shard], seconds: float, rng: np.random.Generator
) -> Iterator[tuple[str, NDArray[Any]]]:
    """Random stretches of audio that add up to `seconds`, each with its whole clip's words run together."""
    while shards and seconds > 0:
        shard = shards[int(rng.integers(len(shards)))]
        samples = shard.audio(clip := int(rng.integers(len(shard))))
        samples = samples[rng.integers(max(1, len(samples) - LONGEST)) :][:LONGEST]
        seconds -= len(samples) / SAMPLE_RATE + 0.1
        if samples.any():
            yield "".join(shard.words[clip]), samples


def try_keywords(
    stored: Stored[Shard],
    aligned: Stored[list[Alignment | None]],
    count: int,
    talk: Sequence[Stored[Shard]],
    setting: Stored[Setting],
    seed: list[int],
) -> KeywordTrials:
    """Draws up to `count` keywords from a shard, and collects the evidence on their true and false detections."""
    listener, shard, alignments = Listener(setting, seed), stored.load(), aligned.load(mapped=False)
    rng, excerpts = listener.rng, dict[str, Spoken]()
    sources = dict[str, str]()
    for clip, alignment in draw_clips(shard, alignments, count, rng):
        if found := _excerpt(shard, clip, alignment, listener.lexicon, rng):
            excerpts[" ".join(found.words)] = found
            sources[" ".join(found.words)] = "".join(shard.words[clip])
    keywords, hours, rows = list(excerpts), 0.0, list[tuple[Any, str, bool]]()
    for number, (keyword, excerpt) in enumerate(excerpts.items()):
        if number % GROUP == 0:
            listener.expect_keywords(keywords[number : number + GROUP])
        scene = listener.home.command(excerpt, None)
        own = [
            each
            for each in listener.spot(scene)
            if each[1] == keyword and abs(each[2] - scene.times[-1, 1]) < 0.4
        ]
        rows += [(max((each[0] for each in own), key=_curve_odds), keyword, True)] if own else []
    if keywords:
        listener.expect_keywords(keywords)
        # A word that stands alone passes for a keyword far more easily than one in running talk.
        sounds = [(sources[keyword], excerpt.samples) for keyword, excerpt in excerpts.items()]
        for shards, seconds in ((talk, TALK), (listener.noises, NOISE)):
            sounds += _stretches([each.load() for each in shards], seconds * len(keywords), rng)
        for said, samples in sounds:
            hours += len(samples) / SAMPLE_RATE / 3600
            heard = listener.spot(listener.home.overheard(samples))
            # A keyword's plural is no false alarm, nor is its stem.
            rows += [(trace, keyword, False) for trace, keyword, _ in heard if not _holds(said, keyword)]
    numbers, right = (
        np.array([keywords.index(row[1]) for row in rows], int),
        np.array([row[2] for row in rows], bool),
    )
    return KeywordTrials(keywords, hours, [row[0] for row in rows], numbers, right)


def _curve_odds(trace: NDArray[Any]) -> int:
    return int(trace["evidence"][-1, EVIDENCE["spot"].index("curve")])


def _holds(said: str, keyword: str) -> bool:
    """Whether the text `said`, which has no spaces, contains the keyword or all but the end of it."""
    letters = keyword.replace(" ", "")
    return letters[: max(5, len(letters) - 2)] in said


def common_words(sentences: Sequence[Sequence[str]], hours: float, lexicon: Lexicon) -> Params:
    """The commonest words with their phones and rates, from which a decoder predicts a phrase's false alarms."""
    counts = Counter(word for words in sentences for word in words)
    known = [(word, count) for word, count in counts.most_common(COMMON_WORDS) if lexicon.lookup(word)]
    return {
        "common": [" ".join([word, *lexicon.lookup(word)[0]]) for word, _ in known],
        "per_hour": np.array([min(65535, round(count / hours)) for _, count in known], np.uint16),
    }


def combined(nets: Sequence[Net], weight: float) -> Net:
    """One net whose log odds are the mean of the nets', plus `weight` times the calibration curve's.

    Words that are cut from running speech fit their phones worse than real keywords do, so the nets alone give the
    acoustic fit too little weight. One more hidden unit passes the curve's log odds through.
    """
    row = np.array([name == "curve" for name in EVIDENCE["spot"]]) / 256
    return Net(
        np.vstack([*(net.weights for net in nets), row]),
        np.hstack([*(net.bias for net in nets), -LOWEST_ODDS]),
        np.hstack([*(net.output / len(nets) for net in nets), weight]),
        sum(net.odds for net in nets) / len(nets) + weight * LOWEST_ODDS,
    )


def fit_keywords(
    heard: Sequence[KeywordTrials],
    phone_net: Net,
    common: Params,
    lexicon: Lexicon,
    settings: Verifier,
    seed: int,
) -> tuple[Net, Params] | None:
    """Fits the keyword net, and the parameters with which `Alarms` predicts a phrase's false alarms.

    The net's confidence is 0.5 where a typical keyword has the recipe's rate of false alarms. The result is None if
    there are too few detections.
    """
    right = np.concatenate([np.zeros(0, bool), *(each.right for each in heard)])
    if min(right.sum(), (~right).sum()) < FEWEST:
        return None
    keywords = [keyword for each in heard for keyword in each.keywords]
    hours = np.array([each.hours for each in heard for _ in each.keywords])
    firsts = np.cumsum([0, *(len(each.keywords) for each in heard)])
    owner = np.concatenate([each.keyword + first for each, first in zip(heard, firsts, strict=False)])
    evidence = Evidence([trace for each in heard for trace in each.traces]).of("spot", {"phone": phone_net})
    weight = np.where(right, WAKINGS * hours.mean(), 1)
    rng, hidden = np.random.default_rng(seed), max(1, settings.hidden // NETS)
    net = combined(
        [fit_net(evidence, right, weight, hidden, rng) for _ in range(NETS)], settings.keyword_curve
    )

    sounds = [
        [phone for word in keyword.split() for phone in lexicon.lookup(word)[0]] for keyword in keywords
    ]
    usual, odds = np.array([len(each) in USUAL_PHONES for each in sounds]), net(evidence)
    worst = np.sort(odds[~right & usual[owner]])[::-1]
    limit = (
        float(worst[min(len(worst) - 1, int(settings.false_alarms * hours[usual].sum()))])
        if len(worst)
        else 0.0
    )

    names = "intercept", "by_length", "by_nearness"
    alarms = Alarms(Reader({**common, **dict.fromkeys(names, 0)}))
    terms = np.array([alarms.terms(*each)[0] for each in zip(keywords, sounds, strict=True)])
    counts = np.bincount(owner[~right & (odds > limit)], minlength=len(keywords))
    # Poisson regression, kept finite by a slight penalty.
    fit = scipy.optimize.minimize(
        lambda weights: hours @ np.exp(terms @ weights) - counts @ terms @ weights + 0.01 * weights @ weights,
        np.zeros(3),
    )
    weights = dict(zip(names, fit.x.clip(-100, 100).round(3).tolist(), strict=True))
    return Net(net.weights, net.bias, net.output, net.odds - limit), {**common, **weights}
