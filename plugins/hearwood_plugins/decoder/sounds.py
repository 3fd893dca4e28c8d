"""The fields of an hw_labels that tell the verifier how each label sounds, and how many choices it is one of."""

from collections import Counter
from collections.abc import Mapping, Sequence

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


def _phone_sets(sound: Sound) -> tuple[int, int]:
    """The phones that any of the pronunciations has, and those that all have, as bits."""
    sets = [{1 << phone for phone in each} for each in sound] or [set()]
    return sum(set.union(*sets)), sum(set.intersection(*sets))


def _choices_q4(labels: Labels, graph: WordGraph) -> NDArray[np.uint8]:
    leaving = Counter(source for source, _ in {(arc.source, arc.word) for arc in graph.arcs})
    most = [1] * len(labels)
    for arc in graph.arcs:
        if label := labels.numbers.get((arc.marks, arc.word)):
            most[label] = max(most[label], leaving[arc.source])
    return np.asarray(np.rint(16 * np.log2(most)).clip(0, 255), np.uint8)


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

    def sound_of(label: int) -> Sound:
        filler = labels.fillers.get(label)
        said = filler.pronunciations if filler else phones.get(labels.text(label) or "", ())
        return tuple(bytes(map(number.__getitem__, each)) for each in said)

    # Labels that sound the same share one entry.
    distinct: dict[Sound, int] = {}
    entry = [distinct.setdefault(sound_of(label), len(distinct)) for label in range(len(labels))]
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
