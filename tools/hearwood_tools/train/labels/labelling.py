"""Aligns a corpus, by a flat start or by a finished model, and checks how well each transcript fits."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hearwood import Model
from hearwood_tools.alignment.aligner import DOUBTFUL, Aligner, AlignmentError
from hearwood_tools.commands.messages import complain, note
from hearwood_tools.train.corpus.ledger import Ledger, Problem, some
from hearwood_tools.train.corpus.reading import Corpus
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.by_model import align_by_model
from hearwood_tools.train.labels.flat_start import align_shard, flat_start
from hearwood_tools.train.labels.speech import Alignment, Speech
from hearwood_tools.train.recipe import Recipe
from hearwood_tools.train.work.workspace import Stored, Workspace

# A transcript is suspect if its score is this many times the median clip's. Right ones seldom are, and wrong ones
# usually are.
MISFIT = 1.8
# A phone that is said less often than this cannot be learnt.
FEWEST_PHONES = 10


def _check_phones(corpus: Corpus) -> None:
    """Warns of phones that the transcripts have too few of."""
    said = Counter(word for stored in corpus.shards for words in stored.load().words for word in words)
    counts = np.zeros(len(corpus.lexicon.phones) + 1)
    for word, variants in corpus.dictionary.items():
        for phones in variants:
            np.add.at(counts, list(phones), said[word] / len(variants))
    pairs = sorted(zip(np.ceil(counts[1:]), corpus.lexicon.phones, strict=True))
    if rare := [f"{phone} ({count:.0f})" for count, phone in pairs if count < FEWEST_PHONES]:
        complain(
            f"warning: {len(rare)} of the dictionary's phones are said fewer than {FEWEST_PHONES} times, "
            f"so words that hold them will be recognized badly: {', '.join(rare)}"
        )


def clip_scores(shard: Stored[Shard], aligned: Stored[list[Alignment | None]]) -> list[tuple[str, float]]:
    """Each clip's name and how well it is aligned: 0 at best, and minus infinity if not at all."""
    pairs = zip(shard.load().names, aligned.load(mapped=False), strict=True)
    return [(name, -np.inf if alignment is None else alignment.score) for name, alignment in pairs]


def _without(aligned: Stored[list[Alignment | None]], clips: Sequence[int]) -> list[Alignment | None]:
    return [None if clip in clips else each for clip, each in enumerate(aligned.load(mapped=False))]


def _check_alignments(
    work: Workspace, speech: Speech, drop_misfits: bool, tolerated: float, ledger: Ledger
) -> Speech:
    """Leaves out the clips that did not align, and reports those that aligned badly or leaves them out too.

    A score within `tolerated` of 0 never counts as bad.
    """
    scores = [work.run(clip_scores, *pair) for pair in zip(speech.shards, speech.alignments, strict=True)]
    known = {problem.clip for problem in ledger.problems}
    every = [(name, score) for shard in scores for name, score in shard if name not in known]
    usual = np.median([score for _, score in every if score > -np.inf] or [-1])
    worst = min(MISFIT * usual, -tolerated)
    failed = [Problem(name, "its transcript does not fit") for name, score in every if score == -np.inf]
    misfits = [
        Problem(name, f"its transcript fits {score / usual:.1f} times worse than usual")
        for name, score in every
        if -np.inf < score < worst
    ]
    ledger.leave_out({"do not align": failed + misfits * drop_misfits})
    if not drop_misfits:
        if misfits:
            names = some([problem.clip for problem in misfits])
            note(f"{len(misfits)} clips align badly, and drop_misfits would leave them out: {names}")
        return replace(speech, left_out=ledger.problems)
    dropped = [[clip for clip, (_, score) in enumerate(shard) if -np.inf < score < worst] for shard in scores]
    pairs = zip(speech.alignments, dropped, strict=True)
    kept = [work.keep(_without(aligned, clips)) if clips else aligned for aligned, clips in pairs]
    return Speech(speech.shards, kept, ledger.problems)


def label_speech(work: Workspace, corpus: Corpus, recipe: Recipe, model: Model | None = None) -> Speech:
    """Aligns the corpus with `model`, or by a flat start if there is none that can align."""
    shards, dictionary = corpus.shards, corpus.dictionary
    _check_phones(corpus)
    try:
        if model:
            Aligner(model)
    except AlignmentError:
        note("the model's decoder cannot align, so a flat start labels the speech")
        model = None
    if model:
        stored = work.keep((model.stages, corpus.lexicon.to_data()))
        alignments = work.each("aligning", align_by_model, [(shard, stored, dictionary) for shard in shards])
    else:
        phones = len(corpus.lexicon.phones) + 1
        aligner = work.run(flat_start, shards, dictionary, phones, recipe.labelling, recipe.seed, work=work)
        alignments = work.each("aligning", align_shard, [(shard, aligner, dictionary) for shard in shards])
    # A model's scores are misfits, and a right transcript's may be many times the median while still being small.
    tolerated = DOUBTFUL if model else 0
    return _check_alignments(work, Speech(shards, alignments), recipe.drop_misfits, tolerated, corpus.ledger)
