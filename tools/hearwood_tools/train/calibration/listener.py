"""Runs a decoder on scenes and records the trace of its verifier's evidence, for that verifier to be trained on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE, Grammar, Params, Samples, Scores, SearchOptions, StageSpec, Units, WordGraph
from hearwood.engine import Engine
from hearwood.lexicon import Lexicon, VariantRules
from hearwood.offers import TracesVerifier, offered
from hearwood.waking import with_wake_phrases
from hearwood_native.evidence import SPOT_ENTRY, TRACE_KINDS
from hearwood_tools.train.calibration.commands import Home, Spoken
from hearwood_tools.train.calibration.grammars import Wording
from hearwood_tools.train.recipe import TrainingError
from hearwood_tools.train.scenes.acoustics import Surroundings
from hearwood_tools.train.work.workspace import Stored

# In this share of the scenes the decoder gets only the units and not the audio, so the verifier learns to do without.
UNHEARD = 0.06


@dataclass(frozen=True)
class Setting:
    """What all the trials share."""

    stages: tuple[StageSpec, ...]  # with a verifier that accepts nothing
    lexicon: Params
    options: SearchOptions
    surroundings: Surroundings
    voices: Sequence[Samples]
    variants: VariantRules
    sentences: str  # one to a line


class Listener:
    """A decoder whose verifier accepts nothing, with the means to make scenes and grammars for it."""

    def __init__(self, stored: Stored[Setting], seed: Sequence[int]) -> None:
        setting, self.rng = stored.load(mapped=False), np.random.default_rng(seed)
        self.lexicon, self._options = Lexicon.from_data(setting.lexicon), setting.options
        self._engine = Engine(setting.stages)
        self._decoder = self._engine.decoder
        if not (tracing := offered(self._decoder, TracesVerifier)):
            raise TrainingError(
                f"{setting.stages[-1]} does not show its evidence, so no verifier can be learnt"
            )
        tracing.trace_verifier(self._traced)
        self._variants, self.noises = setting.variants, setting.surroundings.noises
        self.step = self._engine.pipeline.gives.frame_step / SAMPLE_RATE
        self._heard: list[tuple[NDArray[Any], list[str]]] = []
        self.home = Home(setting.surroundings, setting.voices, self.rng)
        self.wording = Wording(
            [line.split() for line in setting.sentences.split("\n")], self.lexicon, self.rng
        )

    def _traced(self, trace: NDArray[Any], texts: list[str]) -> None:
        if trace["kind"][-1] in (TRACE_KINDS["sentence"], SPOT_ENTRY):
            self._heard.append((trace, texts))

    def encode(self, scene: Spoken) -> Units | Scores:
        return self._engine.encode(scene.samples)

    def expect(self, graph: WordGraph, polite: Sequence[str] = (), hesitations: Sequence[str] = ()) -> None:
        """Sets a grammar for commands, with these fillers besides the usual ones. The mode is chosen at random."""
        usual = self._options
        options = replace(
            usual,
            mode="single" if self.rng.random() < 0.5 else "utterances",
            polite=(*usual.polite, *polite),
            hesitations=(*usual.hesitations, *hesitations),
        )
        self._decoder.prepare(graph, self.lexicon.pronounce({*graph.words, *options.extra_words})[0], options)

    def expect_keywords(self, keywords: Sequence[str]) -> None:
        """Has the decoder listen for these keywords, as wake phrases."""
        grammar, options = with_wake_phrases(
            Grammar.from_phrases(keywords[:1]), keywords, SearchOptions(), self._decoder
        )
        words = set(" ".join(keywords).split())
        pronunciations = self._variants.apply(self.lexicon.pronounce(words)[0], words, self.lexicon)
        self._decoder.prepare(grammar.graph, pronunciations, options)

    def hear(self, scene: Spoken, units: Units | Scores) -> list[tuple[NDArray[Any], list[str]]]:
        """Decodes a scene, and returns the trace of each utterance with the text of each of the trace's entries."""
        self._heard, audible = [], self.rng.random() >= UNHEARD
        self._engine.decode(units, scene.samples if audible else None)
        return self._heard

    def spot(self, scene: Spoken) -> list[tuple[NDArray[Any], str, float]]:
        """The trace, text and end of each keyword that was judged."""
        return [
            (trace[first:end], texts[end - 1], self.step * trace["end"][end - 1])
            for trace, texts in self.hear(scene, self.encode(scene))
            for first, end in pairwise([0, *np.flatnonzero(trace["kind"] == SPOT_ENTRY) + 1])
        ]
