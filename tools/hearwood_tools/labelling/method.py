"""The steps of labelling.

The labeller transcribes each piece of audio, and a Hearwood model aligns those words with it. The pieces that both
models are surest of are kept.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from hearwood import SAMPLE_RATE, HearwoodError, Samples
from hearwood_tools.alignment.aligner import DOUBTFUL, Aligner
from hearwood_tools.corpus import Clip, try_clips
from hearwood_tools.labelling.journal import Journal, Label
from hearwood_tools.labelling.labeller import Heard, Labeller
from hearwood_tools.labelling.pieces import pieces

# The samples that are labelled at once. An interrupted run loses at most one such batch.
BATCH = 300 * SAMPLE_RATE
TOO_SHORT = SAMPLE_RATE // 10  # a piece with fewer samples is not given to the labeller
# Labels are ranked by their doubt: the aligner's misfit, plus the labeller's surprise times this weight.
SURPRISE_WEIGHT = 0.5


@dataclass(frozen=True)
class Piece:
    label: Label  # with no words yet
    samples: Samples


def batches(
    clips: Sequence[Clip], journal: Journal, unreadable: Callable[[HearwoodError], None]
) -> Iterator[list[Piece]]:
    """Batches of the pieces that the journal lacks. `unreadable` is called for each clip that cannot be read."""
    batch, length = list[Piece](), 0
    for clip, samples in try_clips(clips):
        if isinstance(samples, HearwoodError):
            unreadable(samples)
            continue
        for start, end in list(pieces(samples))[len(journal.labels(clip)) :]:
            times = round(clip.offset + start / SAMPLE_RATE, 4), round((end - start) / SAMPLE_RATE, 4)
            label = Label(journal.key(clip), end == len(samples), *times, "", 0.0, None)
            batch.append(Piece(label, samples[start:end]))
            if (length := length + end - start) >= BATCH:
                yield batch
                batch, length = [], 0
    if batch:
        yield batch


def _checked(piece: Piece, heard: Heard, aligner: Aligner) -> Label:
    """The piece's label, with the misfit of its words if they align."""
    label = replace(piece.label, text=heard.text, surprise=round(heard.surprise, 4))
    try:
        aligned = aligner.align(piece.samples, heard.text)
    except HearwoodError:
        return label
    return replace(
        label, text=" ".join(word.label for word in aligned.words), misfit=round(aligned.misfit, 4)
    )


def label_batch(batch: Sequence[Piece], labeller: Labeller, aligner: Aligner) -> list[Label]:
    audible = [len(piece.samples) >= TOO_SHORT and piece.samples.any() for piece in batch]
    sounds = [piece.samples for piece, wanted in zip(batch, audible, strict=True) if wanted]
    heard = iter(labeller.hear(sounds) if sounds else ())
    return [
        _checked(piece, next(heard), aligner) if wanted else piece.label
        for piece, wanted in zip(batch, audible, strict=True)
    ]


def best(labels: Sequence[Label], share: float) -> list[int]:
    """The indices of the least doubtful `share` of the labels, less any whose misfit suggests a wrong transcript."""
    doubts = {
        place: label.misfit + SURPRISE_WEIGHT * label.surprise
        for place, label in enumerate(labels)
        if label.misfit is not None and label.misfit <= DOUBTFUL
    }
    return sorted(sorted(doubts, key=doubts.__getitem__)[: max(1, round(share * len(labels)))])
