"""Finds the pronunciation that fits some recordings of a phrase best, by changing one phone at a time."""

from collections.abc import Iterator, Sequence
from operator import ne

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Model, Samples
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.alignment.aligner import acoustic_model, log_likelihoods
from hearwood_tools.alignment.hmm_graphs import linear_hmm

Phones = tuple[str, ...]
Phrase = tuple[Phones, ...]

# A change must raise the log-likelihood by this many nats in three quarters of the recordings, so that a
# mispronunciation in one of them is not learnt.
LEAST_GAIN = 1.5
MOST_CHANGES = 6
MARGIN = 0.3  # seconds of audio that are kept on each side of the phrase


def _changes(phrase: Phrase, phones: Sequence[str]) -> Iterator[Phrase]:
    """Every phrase that differs from this one by one deleted, inserted or substituted phone."""
    for place, word in enumerate(phrase):
        candidates = [word[:at] + word[at + 1 :] for at in range(len(word))] * (len(word) > 2)
        candidates += [
            (*word[:at], phone, *word[at + taken :])
            for at in range(len(word) + 1)
            for taken in (0, 1)
            for phone in phones
        ]
        # The same phone twice in a row is not allowed, since that would win wherever a phone is merely long.
        candidates = [
            candidate for candidate in dict.fromkeys(candidates) if all(map(ne, candidate, candidate[1:]))
        ]
        yield from ((*phrase[:place], candidate, *phrase[place + 1 :]) for candidate in candidates)


class Enrolment:
    """Scores pronunciations of a phrase on recordings of it.

    `spans` say when the phrase is spoken in each. The model must be one that an `Aligner` takes.
    """

    def __init__(
        self, model: Model, recordings: Sequence[Samples], spans: Sequence[tuple[float, float]]
    ) -> None:
        (pipeline, self._hmms), self._phones, self._scores = acoustic_model(model), model.lexicon.phones, []
        for samples, (start, end) in zip(recordings, spans, strict=True):
            units = pipeline.run(samples)
            times = np.cumsum(units.durations) * pipeline.gives.frame_step / SAMPLE_RATE
            scores = log_likelihoods(pipeline.score(units))
            self._scores.append(scores[(times > start - MARGIN) & (times < end + MARGIN)])

    def fit(self, phrase: Phrase) -> NDArray[np.float64]:
        """The log-likelihood of each recording under this pronunciation, in nats, with silence around the phrase."""
        numbers = [SILENCE, *(n for word in phrase for n in self._hmms.number_phones("", word)), SILENCE]
        contexts = zip(numbers, numbers[1:], numbers[2:], strict=False)
        senones = [
            0,
            *(senone for context in contexts for senone in self._hmms.tying.senones(*context)),
            0,
        ]
        hmm = linear_hmm(np.arange(len(senones), dtype=np.uint16), np.full(len(senones), 0.5, np.float32))
        return np.array(
            [hmm.viterbi(np.pad(each.take(senones, 1), ((1, 1), (0, 0))))[0] for each in self._scores]
        )

    def best(self, phrase: Phrase) -> Phrase:
        """Starts from `phrase`, and makes the best change of one phone until none gains enough."""
        for _ in range(MOST_CHANGES):
            before, changes = self.fit(phrase), list(_changes(phrase, self._phones))
            # A recording that is too short for a longer phrase scores minus infinity, which is made finite.
            fits = np.array([self.fit(each) for each in changes]).clip(before - 1000)
            gains = np.quantile(fits - before, 0.25, axis=1)
            if not gains.max() > LEAST_GAIN:
                break
            phrase = changes[gains.argmax()]
        return phrase
