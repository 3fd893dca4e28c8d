"""The fields of an hw_labels that tell the verifier how each label sounds, and how many choices it is one of."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import and_, or_

import numpy as np
from numpy.typing import NDArray

from hearwood import WordGraph
from hearwood_native.structs import Field
from hearwood_plugins.decoder.fillers import Phones
from hearwood_plugins.decoder.labels import Labels
from hearwood_plugins.decoder.tying import WORD_START
from hearwood_plugins.decoder.verifier import Verifier

# A label's pronunciations, with a byte for each phone as the verifier numbers them.
Sound = tuple[bytes, ...]
_BITS = [1 << phone for phone in range(64)]


def _phone_sets(sound: Sound) -> tuple[int, int]:
    """The phones that any of the pronunciations has, and those that all have, as bits."""
    sets = [sum(map(_BITS.__getitem__, set(each))) for each in sound] or [0]
    return reduce(or_, sets), reduce(and_, sets)


def _choices_q4(labels: Labels, graph: WordGraph) -> NDArray[np.uint8]:
    """For each label, the most words that can come where it does, and the most that can stand in for it alone.

    The first words of many sentences are choices, but no stand-ins: what follows tells them apart.
    """
    leaving = Counter(source for source, _ in {(arc.source, arc.word) for arc in graph.arcs})
    between = Counter(arc[:2] for arc in {(arc.source, arc.target, arc.word) for arc in graph.arcs})
    choices, stand_ins = [1] * len(labels), [1] * len(labels)
    for arc in graph.arcs:
        if label := labels.numbers.get((arc.marks, arc.word)):
            choices[label] = max(choices[label], leaving[arc.source])
            stand_ins[label] = max(stand_ins[label], between[arc.source, arc.target])
    return np.asarray(np.rint(16 * np.log2(np.column_stack([choices, stand_ins]))).clip(0, 255), np.uint8)


def sound_fields(
    labels: Labels,
    graph: WordGraph,
    phones: Mapping[str, Sequence[Phones]],
    numbers: Mapping[int, int],
    verifier: Verifier,
    keywords: bool,
) -> dict[str, Field]:
    """`phones` has each word's pronunciations, and `numbers` the verifier's number for each of those phones."""
    number = {phone + start: its for phone, its in numbers.items() for start in (0, WORD_START)}

    distinct: dict[Sound, int] = {(): 0}

    def entry_of(said: Sequence[Phones]) -> int:
        """Labels that sound the same share one entry."""
        return distinct.setdefault(
            tuple([bytes(map(number.__getitem__, each)) for each in said]), len(distinct)
        )

    of_word: dict[str | None, int] = {word: entry_of(said) for word, said in phones.items()}
    entry = np.array([of_word.get(labels.text(label), 0) for label in range(len(labels))])
    for label, filler in labels.fillers.items():
        entry[label] = entry_of(filler.pronunciations)
    lengths = np.array([min(255, max(map(len, sound), default=0)) for sound in distinct], np.uint8)
    sets = np.array([*map(_phone_sets, distinct)], "<u8")
    fields: dict[str, Field] = {
        "phones": lengths[entry],
        "phone_sets": sets[entry, 0].view(np.uint8),
        "needed_sets": sets[entry if keywords else [], 1].view(np.uint8),
    }
    if verifier.shortlist:
        spelled = [b"\0".join([*sound, b"\0"]) for sound in distinct]
        fields["first_pronunciation"] = np.cumsum([0, *map(len, spelled)], dtype=np.uint32)[entry]
        fields["pronunciations"] = np.frombuffer(b"".join(spelled), np.uint8)
    if verifier.reads_choices:
        fields["choices_q4"] = _choices_q4(labels, graph)
    return fields
