"""Labels the speech by forced alignment with a finished model, which is quicker and better than a flat start."""

from collections.abc import Mapping

import numpy as np

from hearwood import SAMPLE_RATE, HearwoodError, Model, Params, StageSpec
from hearwood.lexicon import Lexicon
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.alignment import Aligned, Aligner
from hearwood_tools.train.corpus.reading import Dictionary, usable
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import STATES, Alignment, starting_states
from hearwood_tools.train.work.workspace import Stored


def as_alignment(aligned: Aligned, numbers: Mapping[str, int], samples: int) -> Alignment:
    """Converts an aligner's result to three states a phone, however many the model has."""
    phones, starts, word_ends, done = list[int](), list[float](), [], 0.0

    def pause_until(time: float) -> None:
        if time > done:
            phones.append(SILENCE)
            starts.extend([done] * STATES)

    for word in aligned.words:
        pause_until(word.start)
        for phone in word.phones:
            phones.append(numbers[phone.label])
            edges = (*phone.states, phone.end)
            starts += [edges[state] for state in starting_states(len(phone.states))]
        word_ends.append(len(phones) - 1)
        done = word.end
    pause_until(samples / SAMPLE_RATE - 0.02)
    bounds = np.rint(SAMPLE_RATE * np.array(starts)).astype(np.int64).clip(0, samples)
    return Alignment(np.array(phones), np.append(bounds, samples), np.array(word_ends), -aligned.misfit)


def align_by_model(
    stored: Stored[Shard], model: Stored[tuple[tuple[StageSpec, ...], Params]], dictionary: Dictionary
) -> list[Alignment | None]:
    """Aligns a shard's clips, with None for each that cannot be. `model` holds the stages and the lexicon's data."""
    shard, (stages, data) = stored.load(), model.load(mapped=False)
    lexicon = Lexicon.from_data(data)
    aligner = Aligner(Model(stages, lexicon))
    numbers = {phone: number for number, phone in enumerate(lexicon.phones, 1)}

    def align(clip: int) -> Alignment | None:
        samples = shard.audio(clip)
        try:
            return as_alignment(aligner.align_words(samples, shard.words[clip]), numbers, len(samples))
        except HearwoodError:
            return None

    return [align(clip) if usable(shard, clip, dictionary) else None for clip in range(len(shard))]
