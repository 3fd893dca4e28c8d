"""Near misses: each clip is heard again by a grammar in which its sentence is one word off, and should be refused."""

import random
from collections.abc import Callable, Sequence
from dataclasses import replace

from hearwood import Grammar, HearwoodError, Recognizer
from hearwood.lexicon import Lexicon
from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.outcomes import Outcome
from hearwood_tools.evaluation.running import recognize_clip

# What the speaker says that the grammar's sentence lacks.
KINDS = {
    "before": "a word before",
    "after": "a word after",
    "inside": "a word inside",
    "other": "another word",
}
COMPANY = 10  # other clips' sentences in each grammar


def one_word_off(
    kind: str, words: list[str], vocabulary: Sequence[str], lexicon: Lexicon, draw: random.Random
) -> list[str]:
    """No words, if the sentence is too short for this kind."""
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
    """Each kind's outcomes, as of clips outside the grammar. `right` are those that `grammar` got right."""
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
