"""Chooses multi-phone units by their mutual information with words."""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from hearwood import Pronunciations
from hearwood_plugins.papers.multiphone.detectors import Floats
from hearwood_plugins.papers.multiphone.units import Unit, split
from hearwood_tools.papers.multiphone.settings import ErrorModel


def _entropy(p: Floats | float) -> Floats:
    """The entropy in bits of a binary event that has the probability `p`."""
    both = np.clip([p, 1 - p], 1e-300, 1)
    return np.asarray(-(both * np.log2(both)).sum(0))


def mutual_information(
    pronunciations: Pronunciations, counts: Mapping[str, float], errors: ErrorModel | None
) -> dict[Unit, float]:
    """For each run of phones, the mutual information in bits between its detection and the word that was said.

    Each pronunciation counts as a word of its own, with an even share of its word's count.
    """
    total = sum(counts.values())
    present: dict[Unit, float] = defaultdict(float)
    for word, count in counts.items():
        share = count / total / len(pronunciations[word])
        for phones in pronunciations[word]:
            for unit in {phones[start:end] for end in range(len(phones) + 1) for start in range(end)}:
                present[unit] += share
    inside, lengths = np.array(list(present.values())), np.array(list(map(len, present)))
    accept = errors.a * np.exp(-errors.b * lengths) if errors else np.zeros(len(lengths))
    reject = errors.c if errors else 0.0
    # The detector's entropy, less what is left of it once the word is known.
    bits = _entropy(inside * (1 - reject) + (1 - inside) * accept)
    bits -= inside * _entropy(reject) + (1 - inside) * _entropy(accept)
    return dict(zip(present, bits.tolist(), strict=True))


def select_units(
    information: Mapping[Unit, float], pronunciations: Pronunciations, phones: Iterable[str], candidates: int
) -> dict[Unit, float]:
    """Of the most informative `candidates`, the units that some word is split into, the best first.

    Every single phone is a unit too, so that any word can be split.
    """
    singles = {(phone,): information.get((phone,), 0.0) for phone in phones}
    # Among equally informative units the longest come first, since they split a word into the fewest.
    best = heapq.nlargest(candidates, information, key=lambda unit: (information[unit], len(unit), unit))
    offered = singles | {unit: information[unit] for unit in best}
    used = {
        unit for variants in pronunciations.values() for each in variants for unit in split(each, offered)
    }
    return {
        unit: offered[unit] for unit in sorted(used.union(singles), key=lambda unit: (-offered[unit], unit))
    }
