"""The grammar as users hold it. The compiler is imported only when the cache has no answer, to start sooner."""

import contextlib
import gc
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from hearwood.cache import Entry
from hearwood.errors import GrammarError
from hearwood.grammar import paths
from hearwood.grammar.caching import cached
from hearwood.grammar.compiled import Compiled
from hearwood.grammar.graph import WordGraph
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_NAMES
from hearwood.grammar.source import read_source
from hearwood.text import clean_lines

# A file, some names or numbers, or a map from what is said to its value.
ListSource: TypeAlias = str | os.PathLike[str] | Iterable[str | int | float] | Mapping[str, Any]


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Compiling makes many small objects that all stay alive, and scanning them would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


class Source(NamedTuple):
    text: str
    path: Path | None
    lists: Mapping[str, ListSource]


@dataclass(frozen=True)
class Grammar:
    """The sentences that may be said. `name` is for messages; `notices` are worth showing to the user."""

    name: str
    graph: WordGraph = field(repr=False)
    notices: tuple[str, ...] = ()
    is_language_model: bool = field(default=False, init=False, repr=False)  # ARPA, and not commands
    credits: tuple[str, ...] = field(default=(), init=False, repr=False)  # from `Credit:` comments
    _source: Source | None = field(default=None, init=False, repr=False, compare=False)
    _decoys: WordGraph | None = field(default=None, init=False, repr=False, compare=False)
    _cache: Entry | None = field(default=None, init=False, repr=False, compare=False)

    @staticmethod
    def from_text(
        text: str, name: str = "<grammar>", *, lists: Mapping[str, ListSource] | None = None
    ) -> "Grammar":
        """A grammar of any kind. It looks for no files, so JSGF cannot import here."""
        return from_source(Source(clean_lines(text), None, settled(lists)), name)

    @staticmethod
    @collector_paused()
    def from_phrases(phrases: Iterable[str], name: str = "<phrases>") -> "Grammar":
        """Any one of the phrases."""
        # Any more are over the limit, even if they are all empty.
        given = [phrases] if isinstance(phrases, str) else [*itertools.islice(phrases, MAX_CHARACTERS + 1)]

        def make() -> Compiled:
            from hearwood.grammar.compiler import compile_phrases

            return compile_phrases(given, name)

        return _grammar(name, None, *cached((name, given), False, make))

    @collector_paused()
    def with_lists(self, lists: Mapping[str, ListSource]) -> "Grammar":
        """The grammar with these lists in place of those that it had. Its other lists stay."""
        from hearwood.grammar.compiler import check_used, compile_source

        given = settled(lists)
        if self._source is None:
            check_used(self.name, given, ())
            return self
        # Not cached: such lists come and go, and someone may be waiting.
        source = self._source._replace(lists={**self._source.lists, **given})
        return _grammar(self.name, source, compile_source(source, self.name))

    def after_wake(self, phrase: str) -> tuple["Grammar", int]:
        """The grammar of a wake phrase and then one of these sentences, and the phrase's word count."""
        from hearwood.grammar.compiler import after_phrase

        graph, count = after_phrase(self.graph, phrase, self.name)
        return Grammar(self.name, graph, self.notices), count

    def match(self, sentence: str) -> paths.Match | None:
        """What a typed sentence would mean, or None if the grammar does not allow it."""
        from hearwood.grammar.sentences import typed_sentence

        return typed_sentence(self.graph, sentence).match


def load_grammar(path: str | os.PathLike[str], *, lists: Mapping[str, ListSource] | None = None) -> Grammar:
    """Reads a grammar of any kind, told apart by content. Raises `GrammarError`."""
    return from_source(Source(read_source(Path(path)), Path(path), settled(lists)), str(path))


@collector_paused()
def from_source(source: Source, name: str) -> Grammar:
    def make() -> Compiled:
        from hearwood.grammar.compiler import compile_source

        return compile_source(source, name)

    # Where a file's imports are looked for depends on the names of the folders above it.
    inputs = name, source, source.path and source.path.absolute()
    from_file = source.path is not None or any(isinstance(each, str) for each in source.lists.values())
    return _grammar(name, source, *cached(inputs, from_file, make))


def _grammar(name: str, source: Source | None, compiled: Compiled, cache: Entry | None = None) -> Grammar:
    grammar = Grammar(name, compiled.graph, compiled.notices)
    object.__setattr__(grammar, "is_language_model", compiled.is_language_model)
    object.__setattr__(grammar, "credits", compiled.credits)
    object.__setattr__(grammar, "_source", None if compiled.is_language_model else source)
    object.__setattr__(grammar, "_decoys", compiled.decoys)
    object.__setattr__(grammar, "_cache", cache)
    return grammar


def settled(lists: Mapping[str, ListSource] | None) -> dict[str, ListSource]:
    """Copies that can be read again, and that the caller's later changes do not reach."""
    if lists is not None and not isinstance(lists, Mapping):
        raise GrammarError(f"lists are a map from each list's name to its names, not {type(lists).__name__}")
    copies: dict[str, ListSource] = {}
    for name, source in (lists or {}).items():
        if (
            not isinstance(name, str)
            or isinstance(source, bytes)
            or not isinstance(source, Iterable | os.PathLike)
        ):
            raise GrammarError(f"the list {name!r} needs a name that is text, and a file or some names")
        if isinstance(source, str | os.PathLike):
            copies[name] = os.fsdecode(source)
        elif isinstance(source, Mapping):
            copies[name] = dict(source)
        else:
            # A set has no order of its own, and the same names should always give the same graph.
            names = sorted(source, key=str) if isinstance(source, set | frozenset) else source
            copies[name] = tuple(itertools.islice(names, MAX_NAMES + 1))
    return copies
