"""The decoder's model: all of its parameters, checked, and the part of them that C needs for any grammar."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hearwood import Format, Params
from hearwood_native.runtime import C_MODULE
from hearwood_native.structs import Field, Pointer, Struct, Symbol
from hearwood_plugins.decoder.graph import SearchGraph, flat_states
from hearwood_plugins.decoder.hmms import Hmms
from hearwood_plugins.decoder.settings import MAX_ACTIVE, Settings
from hearwood_plugins.decoder.verifier import Verifier
from hearwood_plugins.params import Reader, require


class CScorer(NamedTuple):
    """An hw_scorer and its config."""

    functions: Symbol
    config: Pointer


class DecoderModel:
    """Never changes, so grammars can be compiled from it while a stream runs."""

    def __init__(self, params: Params, source: Format) -> None:
        read = Reader(params)
        require(source.frame_step <= 2**16, "it needs frames of at most 65,536 samples")
        self.source = source
        self.hmms = Hmms(read, source.senones)
        self._background = SearchGraph.read(read.part("background"), source.senones)
        self.settings = Settings(read.part("search", optional=True), source.frame_step)
        self.verifier = Verifier(read, source.frame_step)
        read.finish()

    def search(
        self,
        graph: SearchGraph,
        beam: int,
        max_active: int,
        n_best: int = 1,
        history: int = 1,
        idle_active: int = 0,
        **more: int,
    ) -> Struct:
        """An hw_search_config. A small graph gets no more tokens than all of its states can hold."""
        max_active = min(MAX_ACTIVE, n_best * min(max_active, graph.states))
        sizes = {"max_active": max_active, "n_best": n_best, "history": history}
        sizes["idle_active"] = min(max_active, n_best * idle_active)
        return Struct(
            "hw_search_config", {"graph": graph.struct(self.hmms.loop_cost), "beam": beam, **sizes, **more}
        )

    def _phone_of_senone(self) -> NDArray[np.uint8]:
        """Only the background's senones count, so that a scorer which waits to be asked need not work out the rest."""
        phones, used = np.full(self.source.senones, 255, np.uint8), self._background.senone
        phones[used] = self.hmms.sound_of_senone()[used]
        return phones

    def in_c(self, scorer: CScorer) -> Pointer:
        """The hw_acoustic_model."""
        settings, graph = self.settings, self._background
        background: dict[str, Field] = {
            "search": self.search(graph, settings.background_beam, settings.background_active),
            "flat": 0 if self.hmms.loop_cost.any() else flat_states(graph),
            "phones": self.hmms.sound_of_senone()[graph.senone],
        }
        fields: dict[str, Field] = {
            "scorer": scorer.functions,
            "scorer_config": scorer.config,
            "background": Struct("hw_background_config", background),
            "frame_step": int(self.source.frame_step),
            "senones": int(self.source.senones),
            "delay": int(self.source.delay),
            "noise_cost": settings.noise_cost,
            "rest": settings.rest,
            "allowance": settings.allowance,
            "shortlist": self.verifier.shortlist,
            "phone_of_senone": self._phone_of_senone() if self.verifier.shortlist else None,
        }
        return Pointer(Struct("hw_acoustic_model", fields), C_MODULE)
