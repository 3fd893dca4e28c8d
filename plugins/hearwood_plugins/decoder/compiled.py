"""A grammar, compiled for a model: the C runtime's hw_decoder_config, and what its numbers stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from typing import Any

from hearwood import PluginError, Pronunciations, SearchOptions, Waits, WordGraph
from hearwood.offers import Cache
from hearwood_native import expansion, runtime
from hearwood_native.structs import Field, Pointer, Struct
from hearwood_plugins.decoder.compiler import compile_graph
from hearwood_plugins.decoder.confusions import find_decoys, with_decoys
from hearwood_plugins.decoder.fillers import Filler, find_fillers
from hearwood_plugins.decoder.graph import SearchGraph
from hearwood_plugins.decoder.labels import Labels
from hearwood_plugins.decoder.model import DecoderModel
from hearwood_plugins.decoder.settings import MAX_ACTIVE
from hearwood_plugins.decoder.sounds import sound_fields
from hearwood_plugins.decoder.wake import first_phrases, phrase_graph

MAX_ALTERNATIVES = 31


@dataclass(frozen=True)
class CompiledGrammar:
    """Never changes, so any number of streams on its model can share it."""

    config: Pointer  # the hw_decoder_config
    options: SearchOptions
    labels: Labels
    wake_phrases: Sequence[str]  # by their numbers in C
    notices: tuple[str, ...]

    def can_follow(self, other: "CompiledGrammar") -> bool:
        """Whether a stream can switch to this from `other`. It keeps its mode and its search for wake phrases."""
        mine, theirs = ((each.options.mode, each.wake_phrases, each.options.waits) for each in (self, other))
        return mine == theirs


def threshold_q15(threshold: float) -> int:
    return math.ceil(threshold * runtime.CERTAIN)


def _uncached(key: object, make: Any) -> Any:
    return make()


def _expand(
    model: DecoderModel,
    graph: WordGraph,
    pronunciations: Pronunciations,
    fillers: Sequence[Filler] = (),
    *,
    keywords: bool,
    cache: Cache = _uncached,
) -> tuple[SearchGraph, Labels, Struct]:
    """The graph of HMM states, its labels, and those as an hw_labels."""
    labels, hmms, penalties = Labels(graph, fillers), model.hmms, model.settings.penalties

    def make() -> dict[str, Any]:
        phones = {word: hmms.number_word(pronunciations, word) for word in labels.words}
        parts = hmms.tying, labels.numbers, penalties, hmms.exit_cost, labels.fillers, hmms.skip_cost
        sounds = sound_fields(labels, graph, phones, hmms.sounds, model.verifier, keywords)
        # The cache would sort a map, so the labels' fields are a list.
        fields = [*(labels.fields() | sounds).items()]
        states = compile_graph(graph, phones, *parts)
        expansion.return_freed_memory(states.states)
        return {"states": vars(states), "labels": fields}

    data = cache((labels.fillers, keywords, penalties), make)
    return SearchGraph(**data["states"]), labels, Struct("hw_labels", dict(data["labels"]))


def _decoys(graph: WordGraph, options: SearchOptions) -> dict[str, Any]:
    """The arguments of `with_decoys`, as plain data for the cache."""
    return {"decoys": [*map(list, find_decoys(graph, options.confusions, options.quantities))]}


def _wake_config(
    model: DecoderModel, phrases: Sequence[str], pronunciations: Pronunciations, waits: Waits
) -> Pointer:
    """The hw_wake_config, which has the search for the wake phrases. Each needs no more tokens than an idle search."""
    settings = model.settings
    states, labels, described = _expand(model, phrase_graph(phrases), pronunciations, keywords=True)
    search = model.search(
        states,
        settings.beam,
        min(settings.capacity.max_active, settings.idle_active * len(phrases) or MAX_ACTIVE),
        history=min(settings.capacity.history, 200 + 4 * states.states),
        pause_cost=settings.pause_cost,
        first_word=labels.first_word,
    )
    fields: dict[str, Field] = {
        "search": search,
        "labels": described,
        "timeout": settings.frames(waits.wake_timeout),
        "follow_up": settings.frames(waits.follow_up) if waits.follow_up else 0,
    }
    return Pointer(Struct("hw_wake_config", fields), runtime.C_MODULE)


def _poor_phrases(
    model: DecoderModel, phrases: Sequence[str], pronunciations: Pronunciations
) -> tuple[str, ...]:
    """A warning for each keyword or wake phrase that will often be heard by mistake."""
    if not (alarms := model.verifier.alarms):
        return ()
    said = {phrase: [p for word in phrase.split() for p in pronunciations[word][0]] for phrase in phrases}
    return tuple(filter(None, starmap(alarms.notice, said.items())))


def compile_grammar(
    model: DecoderModel,
    acoustic_model: Pointer,
    graph: WordGraph,
    pronunciations: Pronunciations,
    options: SearchOptions,
    cache: Cache | None,
) -> CompiledGrammar:
    """Adds the fillers and the decoys to a word graph, expands it, and sizes its search.

    `acoustic_model` is what `model.in_c` gave.
    """
    settings, penalties, cache = model.settings, model.settings.penalties, cache or _uncached
    spotting, phrases = options.mode == "spot", sorted({*options.wake_phrases})
    if (options.mode == "wake") != bool(phrases):
        raise PluginError(
            "this decoder spots wake phrases itself, so in the mode `wake` it needs `wake_phrases`"
        )

    searched = graph = graph.spelled
    pronounce = partial(model.hmms.number_word, pronunciations)
    fillers = find_fillers(graph, options, pronounce, penalties.grammar_weight, penalties.word)
    if options.confusions or options.quantities:
        searched = with_decoys(graph, **cache("decoys", partial(_decoys, graph, options)))
    states, labels, described = _expand(
        model, searched, pronunciations, fillers, keywords=spotting, cache=cache
    )

    endpoint = settings.endpoint(options.waits) | {"nearby": model.verifier.nearby(options.dictation)}
    capacity = settings.capacity.fitted(
        graph, states.states, settings.small_active, settings.frames(1), endpoint["longest_pause"]
    )
    # A single utterance may go on long after its sentence.
    sentence_frames = math.inf if options.mode == "single" else capacity.frames
    n_best = 1 + min(options.alternatives, MAX_ALTERNATIVES)
    search = model.search(
        states,
        settings.beam,
        capacity.max_active,
        n_best,
        min(65535, n_best * capacity.history),
        settings.idle_active,
        pause_cost=settings.pause_cost,
        first_word=labels.first_word,
        first_ending=labels.first_ending,
        endings=len(labels) - labels.first_ending if labels.intents else 0,
        narrowing_q8=settings.narrowing_q8,
        closeness=0 if options.dictation or spotting else settings.closeness,
    )
    fields: dict[str, Field] = {
        "model": acoustic_model,
        "wake": _wake_config(model, phrases, pronunciations, options.waits) if phrases else None,
        "search": search,
        "labels": described,
        "endpoint": Struct("hw_endpoint_config", endpoint),
        **model.verifier.fields(options.dictation, sentence_frames, settings.keyword_pause),
        "mode": runtime.MODES[options.mode],
        "threshold_q15": threshold_q15(options.threshold),
        "max_words": capacity.max_words,
    }
    config = Pointer(Struct("hw_decoder_config", fields), runtime.C_MODULE)
    config.address()  # puts it into C memory now, and not while the audio waits
    expansion.return_freed_memory(states.states)
    notices = _poor_phrases(model, first_phrases(graph) if spotting else phrases, pronunciations)
    return CompiledGrammar(config, options, labels, phrases, notices)
