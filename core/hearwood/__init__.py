"""Hearwood: streaming speech recognition for voice commands.

Each name is imported when it is first used, so a program pays only for the parts that it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hearwood.audio import Microphone, read_audio
    from hearwood.errors import AudioError, GrammarError, HearwoodError, LexiconError, ModelError, PluginError
    from hearwood.field_log import FieldLog
    from hearwood.grammar import Grammar, WordGraph, load_grammar
    from hearwood.model import DEFAULT_MODEL, Model, StageSpec
    from hearwood.recognizer import GrammarSource, ModelSource, Recognizer
    from hearwood.registry import load_stage
    from hearwood.results import Alternative, Event, Result, Word
    from hearwood.stages import (
        DEFAULT_THRESHOLD,
        SAMPLE_RATE,
        Decoder,
        Encoder,
        Example,
        Format,
        Frontend,
        Params,
        Pronunciations,
        Samples,
        Scorer,
        Scores,
        SearchOptions,
        Segmenter,
        Trainable,
        TrainingSet,
        Units,
        Waits,
    )

__all__ = [
    "DEFAULT_MODEL",
    "DEFAULT_THRESHOLD",
    "SAMPLE_RATE",
    "Alternative",
    "AudioError",
    "Decoder",
    "Encoder",
    "Event",
    "Example",
    "FieldLog",
    "Format",
    "Frontend",
    "Grammar",
    "GrammarError",
    "GrammarSource",
    "HearwoodError",
    "LexiconError",
    "Microphone",
    "Model",
    "ModelError",
    "ModelSource",
    "Params",
    "PluginError",
    "Pronunciations",
    "Recognizer",
    "Result",
    "Samples",
    "Scorer",
    "Scores",
    "SearchOptions",
    "Segmenter",
    "StageSpec",
    "Trainable",
    "TrainingSet",
    "Units",
    "Waits",
    "Word",
    "WordGraph",
    "load_grammar",
    "load_stage",
    "read_audio",
]

# The names that are not in hearwood.stages.
_HOMES = {
    "audio": ("Microphone", "read_audio"),
    "errors": ("AudioError", "GrammarError", "HearwoodError", "LexiconError", "ModelError", "PluginError"),
    "field_log": ("FieldLog",),
    "grammar": ("Grammar", "WordGraph", "load_grammar"),
    "model": ("DEFAULT_MODEL", "Model", "StageSpec"),
    "recognizer": ("GrammarSource", "ModelSource", "Recognizer"),
    "registry": ("load_stage",),
    "results": ("Alternative", "Event", "Result", "Word"),
}

if not TYPE_CHECKING:  # hidden from type checkers, which would take any misspelt name for an attribute

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = next((module for module, names in _HOMES.items() if name in names), "stages")
        globals()[name] = getattr(import_module(f"{__name__}.{home}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
