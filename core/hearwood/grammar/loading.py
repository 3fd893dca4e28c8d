"""The `Grammar` class, and the functions that load one.

The compiler is imported only when the cache does not have the grammar, which makes most starts quicker.
"""

import contextlib
import gc
import itertools
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hearwood.cache import Entry
from hearwood.errors import GrammarError
from hearwood.grammar import paths
from hearwood.grammar.caching import cached
from hearwood.grammar.compiled import Compiled
from hearwood.grammar.graph import WordGraph
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_NAMES
from hearwood.grammar.source import ListSource, Source, read_source
from hearwood.text import clean_lines

__all__ = [
    "Grammar",
    "ListSource",
    "Source",
    "collector_paused",
    "from_source",
    "load_grammar",
    "read_grammar_text",
]


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pauses Python's garbage collector, whose scans of the compiler's many live objects would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@dataclass(frozen=True)
class Grammar:
    """The sentences that may be said. `name` is for messages; `notices` are worth showing to the user."""

    name: str
    graph: WordGraph = field(repr=False)
    notices: tuple[str, ...] = ()
    is_language_model: bool = field(default=False, init=False, repr=False)  # ARPA, and not commands
    credits: tuple[str, ...] = field(default=(), init=False, repr=False)  # from `Credit:` comments
    # In the order of the file. One whose list is empty is among them, though nothing can be said for it.
    intents: tuple[str, ...] = field(default=(), init=False, repr=False)
    _source: Source | None = field(default=None, init=False, repr=False, compare=False)
    _decoys: WordGraph | None = field(default=None, init=False, repr=False, compare=False)
    _cache: Entry | None = field(default=None, init=False, repr=False, compare=False)

    @staticmethod
    def from_text(
        text: str, name: str = "<grammar>", *, lists: Mapping[str, ListSource] | None = None
    ) -> "Grammar":
        """Compiles a grammar of any format from text. No files are looked for, so JSGF imports only hearwood.en."""
        return from_source(Source(clean_lines(text), None, _copied(lists)), name)

    @staticmethod
    @collector_paused()
    def from_phrases(phrases: Iterable[str], name: str = "<phrases>") -> "Grammar":
        """The grammar that allows any one of the phrases."""
        # More phrases than this would be over the size limit even if all were empty, so an endless iterator stops.
        given = [phrases] if isinstance(phrases, str) else [*itertools.islice(phrases, MAX_CHARACTERS + 1)]

        def make() -> Compiled:
            from hearwood.grammar.compiler import compile_phrases

            return compile_phrases(given, name)

        return _grammar(name, None, *cached((name, given), False, make))

    @collector_paused()
    def with_lists(self, lists: Mapping[str, ListSource]) -> "Grammar":
        """The grammar with these lists in place of those that it had. Its other lists stay."""
        from hearwood.grammar.compiler import check_used, compile_source

        given = _copied(lists)
        if self._source is None:
            check_used(self.name, given, ())
            return self
        # This is not cached: such lists change often, and a user may be waiting for the change.
        source = self._source._replace(lists={**self._source.lists, **given}, unpronounceable=())
        return _grammar(self.name, source, compile_source(source, self.name))

    @collector_paused()
    def _without_names(self, unpronounceable: Iterable[str]) -> "Grammar":
        """The grammar without those of its lists' names that have any of these words. Each gets a notice."""
        from hearwood.grammar.compiler import compile_source

        if self._source is None:
            return self
        source = self._source._replace(unpronounceable=tuple(sorted(unpronounceable)))
        if self._cache:
            return from_source(source, self.name)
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
    return from_source(Source(read_source(Path(path)), Path(path), _copied(lists)), str(path))


def read_grammar_text(path: str | os.PathLike[str]) -> tuple[str, str]:
    """A grammar file's text, unpacked and decoded, and the name of its format, such as "jsgf" or "arpa"."""
    from hearwood.grammar.formats import kind_of

    text = read_source(Path(path))
    return text, kind_of(text)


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
    object.__setattr__(grammar, "intents", compiled.intents)
    object.__setattr__(grammar, "_source", None if compiled.is_language_model else source)
    object.__setattr__(grammar, "_decoys", compiled.decoys)
    object.__setattr__(grammar, "_cache", cache)
    return grammar


def _copied(lists: Mapping[str, ListSource] | None) -> dict[str, ListSource]:
    """Copies of the lists, which can be iterated again and are safe from the caller's later changes."""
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
