"""What a stage may offer beyond the interface of its kind. Each offer is a protocol.

A stage makes an offer by having the protocol's first member. It must then have the others too, and its methods must
take the protocol's arguments. That is checked as the stage loads.
"""

import inspect
from collections.abc import Callable, Collection, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

if TYPE_CHECKING:  # listing the plugins does not load numpy
    import numpy as np
    from numpy.typing import NDArray

    from hearwood.grammar import WordGraph
    from hearwood.results import Event, Result
    from hearwood.stages import Format, Pronunciations, Samples, SearchOptions, Units

__all__ = [
    "Cache",
    "CompilesAhead",
    "Exportable",
    "Feed",
    "ForetellsFalseAlarms",
    "GivesAudio",
    "GivesCategories",
    "GivesEvents",
    "GivesNotices",
    "HearsAudio",
    "HoldsDialogue",
    "RunsInC",
    "RunsStagesInC",
    "SpotsWakePhrases",
    "TakesChannels",
    "TracesVerifier",
    "TrimsSenones",
    "offered",
]

T = TypeVar("T")

# `cache(key, make)` gives the plain data that `make()` gives, from an earlier run if there was one with the same key,
# graph, pronunciations, model and code.
Cache = Callable[[object, Callable[[], Any]], Any]


class GivesCategories(Protocol):
    """A stage whose last few features are the numbers of classes, and not amounts. A tree that is trained on such a
    feature asks which class it is, and does not weigh it."""

    categories: int  # how many of its features these are


class TakesChannels(Protocol):
    """A front end that takes several channels, and so is pushed samples of the shape [samples, channels]."""

    channels: int


class GivesAudio(Protocol):
    """A front end that cleans the audio. A decoder that `HearsAudio` hears that, and not the first channel."""

    def cleaned(self) -> "Samples":
        """One channel of the samples that the last push or flush cleaned. It is asked for once after each."""


class HoldsDialogue(Protocol):
    """A decoder that a program can steer between two pushes. Each choice lasts through a flush or a reset."""

    def set_intents(self, names: Collection[str] | None) -> None:
        """From now on, in any grammar, a sentence of another intent is rejected as "disabled". None allows all."""

    def set_threshold(self, threshold: float) -> None:
        """Stands in for that of the `SearchOptions`, until the next grammar."""

    def wake(self) -> None:
        """Starts the wait for a command, as a wake phrase does. In the mode "utterances" that has no end."""

    def sleep(self) -> None:
        """Ends the wait. A command that has been said by now is still returned."""


class HearsAudio(Protocol):
    """A decoder that needs the audio itself, as it does to tell a loud voice from a quiet one."""

    def hear(self, samples: "Samples") -> None:
        """Gets each block of audio before anything that was made from that block is pushed."""


class GivesEvents(Protocol):
    """A decoder that keeps the waits of `SearchOptions`, and whose results name the wake phrase that they follow."""

    def events(self) -> "list[Event]":
        """Those since the last call."""


class GivesNotices(Protocol):
    """A decoder that has warnings for the user."""

    @property
    def notices(self) -> Sequence[str]:
        """About the present grammar."""


class SpotsWakePhrases(Protocol):
    """A decoder that has a search of its own for `SearchOptions.wake_phrases`."""

    spots_wake_phrases: bool  # True


class CompilesAhead(Protocol):
    """A decoder whose `prepare` comes in two halves, so that the audio need not wait for the slow one."""

    def compile_grammar(
        self,
        graph: "WordGraph",
        pronunciations: "Pronunciations",
        options: "SearchOptions",
        cache: Cache | None,
    ) -> Any:
        """Another thread may be pushing meanwhile, so this changes nothing. It gives what `switch_grammar` takes."""

    def switch_grammar(self, compiled: Any) -> None:
        """Is called between two pushes, and should be quick."""


class SharesGrammars(Protocol):
    """A decoder whose `switch_grammar` also takes what another decoder of the same model has compiled."""

    shares_grammars: bool


class ForetellsFalseAlarms(Protocol):
    """A decoder that can say how good a wake phrase is. `hearwood check --wake` asks it."""

    def false_alarms(self, phrase: str, phones: Sequence[str]) -> tuple[float, list[str]] | None:
        """How many to expect in an hour of talk, and what is poor about the phrase; None if it cannot tell."""


class TracesVerifier(Protocol):
    """A decoder whose verifier `hearwood train` can learn."""

    def trace_verifier(self, traced: "Callable[[NDArray[Any], list[str]], None]") -> None:
        """From the next grammar on, `traced` gets the evidence on each utterance, and the text that each entry of it
        is about. `hearwood_native.evidence` has the entries' layout."""


class Feed(Protocol):
    """The ways into a decoder that runs the stages before it. The decoder's own `flush` and `reset` cover those."""

    def push_samples(self, pcm: bytes) -> "list[Result] | None":
        """Takes whole samples in this machine's byte order. None says that there is no event either."""

    def push_units(self, units: "Units") -> "list[Result]":
        """Takes what the scorer reads."""


class RunsStagesInC(Protocol):
    """A decoder that can call stages in C itself. It then asks the scorer for only the senones that it needs, and
    lets the scorer rest when it does."""

    def run_in_c(self, before: Sequence[Any], scorer: Any, source: "Format") -> Feed:
        """Is called once, before the first grammar, and from then on stands in for `push`. `source` is what the
        scorer reads. `before` is all of the stages before the scorer or, if any of them is in Python, none."""


class Exportable(Protocol):
    """A stage that exists in C, and so can run in firmware. docs/building/firmware.md has the details."""

    symbol: str  # the name of its hw_frontend, hw_transform or hw_scorer
    config: Any  # a hearwood_native.structs.Struct


class RunsInC(Protocol):
    """An `Exportable` stage whose C can be called on the host too, in place of its Python methods."""

    c_module: Any  # a cffi module that declares the symbol and the type of the config
    symbol: str
    config: Any


class TrimsSenones(Protocol):
    """An `Exportable` scorer that can leave the senones that a grammar never uses out of the firmware."""

    def trimmed(self, needed: "NDArray[np.intp]") -> "tuple[NDArray[np.intp], Any]":
        """The senones that it keeps, in rising order and with all that are `needed`, and the config of a scorer that
        gives only those."""


# By the kind of stage. `Exportable` is checked by the export, since on the host its members mean nothing.
_CHECKED: dict[str, tuple[type, ...]] = {
    "frontend": (GivesAudio,),
    "scorer": (TrimsSenones,),
    "decoder": (
        HearsAudio,
        GivesEvents,
        HoldsDialogue,
        CompilesAhead,
        ForetellsFalseAlarms,
        TracesVerifier,
        RunsStagesInC,
    ),
}
# An offer that is used in place of these methods lapses if a subclass or an instance has replaced one of them.
_STANDS_IN_FOR: dict[type, set[str]] = {
    CompilesAhead: {"prepare"},
    RunsStagesInC: {"push", "hear"},
    RunsInC: {"push", "flush", "reset"},
}


def _members(protocol: type) -> list[str]:
    return [
        name for name in (*inspect.get_annotations(protocol), *vars(protocol)) if not name.startswith("_")
    ]


def _has(stage: object, member: str) -> bool:
    """A property is not run, since it may need a grammar. A member that is None or False is not there."""
    value = inspect.getattr_static(stage, member, None)
    return value is not None and value is not False


def offered(stage: object, protocol: Callable[..., T]) -> T | None:
    """The stage, if it makes this offer."""
    first, *_ = members = _members(cast(type, protocol))
    if not all(_has(stage, member) for member in members):
        return None
    if methods := _STANDS_IN_FOR.get(cast(type, protocol)):
        spaces = (getattr(each, "__dict__", {}) for each in (stage, *type(stage).__mro__))
        if first not in next(space for space in spaces if {first, *methods} & space.keys()):
            return None
    return cast(T, stage)


def fault(kind: str, stage: object) -> str | None:
    """How a stage, or its class, falls short of an offer that it makes."""
    for protocol in _CHECKED.get(kind, ()):
        first, *_ = members = _members(protocol)
        for name in members if _has(stage, first) else ():
            wanted = list(inspect.signature(getattr(protocol, name)).parameters)[1:]
            if not _accepts(stage, name, len(wanted)):
                return f"has `{first}`, so as a {protocol.__name__} it needs a method {name}({', '.join(wanted)})"
    return None


def _accepts(stage: object, name: str, arguments: int) -> bool:
    """A class's methods are only looked for. Their arguments are checked once they are bound to an instance."""
    method = getattr(stage, name, None)
    if isinstance(stage, type) or not callable(method):
        return callable(method)
    try:
        inspect.signature(method).bind(*[None] * arguments)
    except TypeError:
        return False
    except ValueError:  # a function in C, which need not tell its arguments
        pass
    return True
