"""Marks the phones of an alignment with what they may depend on in their word.

Function words get phones of their own. For word-internal contexts, each word's first phone is marked.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hearwood.lexicon import Lexicon
from hearwood.text import split_words
from hearwood_plugins.decoder.tying import SILENCE, WORD_START, own_phone
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.labels.speech import Alignment
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.work.workspace import Stored

# The function words may have this many phones together, since the table of contexts grows with them.
MOST_OWN_PHONES = 250


def own_phones(function_words: Sequence[str], lexicon: Lexicon) -> list[str]:
    """The names of the function words' own phones."""
    names = []
    for word in function_words:
        if split_words(word) != [word] or not lexicon.lookup(word):
            raise TrainingError(f"the function word {word!r} is not a lower-case word of the dictionary")
        names += [own_phone(word, phone) for phones in lexicon.lookup(word) for phone in phones]
    if len(set(names)) > MOST_OWN_PHONES:
        raise TrainingError(
            f"the function words have {len(set(names))} phones; the limit is {MOST_OWN_PHONES}"
        )
    return list(dict.fromkeys(names))


def mark_words(
    shard: Stored[Shard], aligned: Stored[list[Alignment | None]], names: Sequence[str], cross_word: bool
) -> list[Alignment | None]:
    """The alignments with their phones numbered as the decoder will number them."""
    numbers = {name: number for number, name in enumerate(names)}

    def mark(alignment: Alignment, words: list[str]) -> Alignment:
        phones, spoken = alignment.phones.copy(), np.flatnonzero(alignment.phones != SILENCE)
        owners = np.searchsorted(alignment.word_ends, spoken)
        for place, owner in zip(spoken.tolist(), owners.tolist(), strict=True):
            phones[place] = numbers.get(own_phone(words[owner], names[phones[place]]), phones[place])
        if not cross_word:
            phones[spoken[np.diff(owners, prepend=-1) > 0]] += WORD_START
        return replace(alignment, phones=phones)

    pairs = zip(aligned.load(mapped=False), shard.load().words, strict=True)
    return [None if alignment is None else mark(alignment, words) for alignment, words in pairs]
