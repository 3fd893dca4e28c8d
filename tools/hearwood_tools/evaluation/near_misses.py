"""Measures how often a sentence is accepted that is one word away from the grammar.

No new recordings are needed. Each clip is recognized again under a grammar that has its sentence with one word
removed or replaced, and it should then be rejected.
"""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from hearwood import Grammar, HearwoodError, Recognizer
from hearwood.lexicon import Lexicon
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.outcomes import Outcome
from hearwood_tools.evaluation.running import recognize_clip

# The kinds of near miss, each with what the speaker says that the grammar's sentence lacks.
KINDS = {
    "before": "a word before",
    "after": "a word after",
    "inside": "a word inside",
    "other": "another word",
}
COMPANY = 10  # how many other clips' sentences each grammar has too


def one_word_off(
    kind: str, words: list[str], vocabulary: Sequence[str], lexicon: Lexicon, draw: random.Random
) -> list[str]:
    """The sentence as the grammar has it for this kind of near miss. It is empty if none can be made."""
    if kind == "before":
        return words[1:]
    if kind == "after":
        return words[:-1]
    if kind == "inside":
        place = draw.randrange(1, len(words) - 1) if len(words) > 2 else 0
        return words[:place] + words[place + 1 :] if place else []
    place = draw.randrange(len(words))
    sounds = set(lexicon.lookup(words[place]))
    for word in draw.sample(vocabulary, min(len(vocabulary), 20)):
        if word != words[place] and sounds.isdisjoint(lexicon.lookup(word)):
            return [*words[:place], word, *words[place + 1 :]]
    return []


def near_misses(
    right: Sequence[Outcome],
    grammar: Grammar,
    recognizer: Recognizer,
    lexicon: Lexicon,
    conditions: Conditions,
    progress: Callable[[], object],
) -> dict[str, list[Outcome]]:
    """For each kind of near miss, the outcomes, in which every clip is labelled as outside the grammar.

    `right` has the outcomes of the clips that were recognized correctly under `grammar`.
    """
    said = [" ".join(result.text for result in outcome.accepted) for outcome in right]
    sentences, vocabulary = sorted(set(said)), grammar.graph.words
    found: dict[str, list[Outcome]] = {kind: [] for kind in KINDS}
    clips = conditions.read([outcome.clip for outcome in right])
    for number, (text, (clip, samples)) in enumerate(zip(said, clips, strict=True)):
        draw = random.Random(number + conditions.seed)
        others = [other for other in draw.sample(sentences, min(len(sentences), COMPANY)) if other != text]
        outside = replace(clip, text=text, extra={"in_grammar": False})
        for kind, outcomes in found.items():
            words = one_word_off(kind, text.split(), vocabulary, lexicon, draw)
            if words and not isinstance(samples, HearwoodError):
                recognizer.set_grammar([" ".join(words), *others])
                outcomes.append(recognize_clip(recognizer, outside, samples))
        progress()
    return found
