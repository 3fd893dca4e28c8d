"""Compiles a grammar of any format to its word graph."""

from collections.abc import Collection, Iterable, Sequence

from hearwood.errors import GrammarError
from hearwood.grammar import decoys, files, spoken, typed
from hearwood.grammar.automaton import compact
from hearwood.grammar.compiled import Compiled
from hearwood.grammar.credits import credits_in
from hearwood.grammar.formats import Format, kind_of
from hearwood.grammar.graph import GARBAGE, Arc, Mark, WordGraph, unspelled
from hearwood.grammar.limits import (
    MAX_ARCS,
    MAX_LABELS,
    MAX_STEPS,
    Budget,
    GrammarTooLargeError,
    OverBudgetError,
)
from hearwood.grammar.network import Network
from hearwood.grammar.readers.dispatch import read_rules
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.rules import Choice, Place, Rule, Series, Wordings
from hearwood.grammar.shorthand import one_grammar
from hearwood.grammar.source import Source
from hearwood.text import shorten

END = "</s>"


def compile_source(source: Source, name: str) -> Compiled:
    if (kind := kind_of(source.text)) == "arpa":
        from hearwood.grammar.readers.arpa import read_arpa

        check_used(name, source.lists, ())
        return _checked(name, *read_arpa(source.text, name))._replace(is_language_model=True)
    with files.texts_read() as texts:
        rules, notices = _rules(kind, source, name)
    compiled = _checked(
        name, _first_spellings(_compile([rule for rule in rules if rule.public], name)), notices
    )
    intents = tuple(dict.fromkeys(rule.name for rule in rules if rule.public and rule.name))
    compiled = compiled._replace(credits=credits_in([source.text, *texts]), intents=intents)
    return compiled if rules[-1].public else compiled._replace(decoys=decoys.bare(_compile(rules[-1:], name)))


@one_grammar()
def compile_phrases(phrases: Iterable[str], name: str) -> Compiled:
    from hearwood.grammar.readers.phrases import phrase_rule

    notices: list[str] = []
    rule = phrase_rule(phrases, name, notices)
    return _checked(name, _first_spellings(_compile([rule], name)), notices)


def after_phrase(graph: WordGraph, phrase: str, name: str) -> tuple[WordGraph, int]:
    """The graph with a wake phrase in front of it, and the number of words in that phrase."""
    typed.check_length(phrase, Place("the wake phrase", 1, 1))
    words = spoken.usual_words(phrase)
    if not words:
        raise GrammarError(f"the wake phrase {phrase!r} has no words")
    graph, shift = graph.spelled, len(words)
    arcs = [Arc(i, i + 1, word) for i, word in enumerate(words)]
    arcs += [Arc(arc.source + shift, arc.target + shift, *arc[2:]) for arc in graph.arcs]
    finals = {state + shift: final for state, final in graph.finals.items()}
    return _checked(name, WordGraph(graph.states + shift, tuple(arcs), finals), ()).graph, shift


@one_grammar()
def _rules(kind: Format, source: Source, name: str) -> tuple[list[Rule], list[str]]:
    """The grammar's public rules, followed by its decoys' rule if it has one, and the notices for the user."""
    notices: list[str] = []
    lists = Lists(source.lists, source.path and source.path.parent, notices, source.unpronounceable)
    rules = read_rules(kind, source.text, name, source.path, lists, notices)
    check_used(name, source.lists, lists.used)
    return rules, list(dict.fromkeys(notices))


def check_used(name: str, given: Iterable[str], used: Collection[str]) -> None:
    for unused in (each for each in given if each not in used):
        others = f"; it uses {shorten(', '.join(sorted(used)), 80)}" if used else ""
        raise GrammarError(f"{name}: the grammar uses no list called {shorten(unused)}{others}")


def compile_every_parse(source: Source, name: str) -> WordGraph:
    """A graph whose sentences end with the word `END`, which holds the intent.

    Where two parses of a sentence differ only after its last word, the usual graph keeps the first. This keeps both,
    so that `hearwood check` can report them.
    """
    rules, _ = _rules(kind_of(source.text), source, name)
    bodies = [
        Series((rule.body, Wordings([[(END, (Mark("intent", rule.name),) if rule.name else ())]])))
        for rule in rules
        if rule.public
    ]
    return _compile([Rule("", True, Choice(tuple(bodies)), rules[0].place)], name)


def _first_spellings(graph: WordGraph) -> WordGraph:
    """Merges arcs that differ only in how their word is written, such as "Stop." and "stop". The first one stays."""
    arcs: dict[object, Arc] = {}
    for arc in graph.arcs:
        marks = arc.marks[:-1] if arc.marks and arc.marks[-1].kind == "write" else arc.marks
        arcs.setdefault((*arc[:4], marks), arc)
    return WordGraph(graph.states, tuple(arcs.values()), graph.finals)


def _compile(rules: list[Rule], name: str) -> WordGraph:
    network = Network(Budget(MAX_STEPS), rules)
    for rule in rules:
        try:
            network.add(rule)
        except OverBudgetError:
            what = (
                f"with <{shorten(rule.name)}> written out in full, the grammar" if rule.name else "the list"
            )
            limit = f"{MAX_STEPS:,} words and groups"
            raise GrammarTooLargeError(
                str(rule.place.error(f"{what} passes the limit of {limit}")), limit
            ) from None
    try:
        return compact(network.without_epsilons(Budget(MAX_ARCS)))
    except OverBudgetError:
        limit, cause = f"{MAX_ARCS:,} arcs", "long runs of optional items are the usual cause"
        raise GrammarTooLargeError(
            f"{name}: the grammar's graph passes the limit of {limit}; {cause}", limit
        ) from None


def _checked(name: str, graph: WordGraph, notices: Sequence[str]) -> Compiled:
    many = len(graph.arcs) > MAX_LABELS
    labels = len({(arc.word, arc.marks) for arc in graph.arcs if arc.word is not None}) if many else 0
    if all(arc.word in (None, GARBAGE) for arc in graph.arcs):
        cause = f" ({notices[0]})" if notices else ""
        raise GrammarError(f"{name}: the grammar allows no sentence that has a word in it{cause}")
    if labels > MAX_LABELS:
        raise GrammarError(
            f"{name}: the grammar has {labels:,} different words, counting each way that one is tagged or spelled; "
            f"the limit is {MAX_LABELS:,}"
        )
    return Compiled(unspelled(graph), tuple(notices))
