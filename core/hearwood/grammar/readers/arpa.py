"""Reads back-off language models in the ARPA format, of which it uses the unigrams and bigrams."""

import math
import re
from dataclasses import dataclass, field

from hearwood.grammar import spoken
from hearwood.grammar.automaton import reachable
from hearwood.grammar.formats import ARPA_START
from hearwood.grammar.graph import Arc, Final, WordGraph
from hearwood.grammar.limits import MAX_ARCS, MAX_LABELS, MAX_WORD
from hearwood.grammar.rules import Place

_NEVER = -99.0  # the format's stand-in for the logarithm of zero
_LN_10 = math.log(10)
_START, _END = "<s>", "</s>"
_COUNT = re.compile(r"ngram\s+([0-9]{1,3})\s*=\s*([0-9]{1,15})", re.IGNORECASE)
_SECTION = re.compile(r"^[ \t]*+\\(?:([0-9]{1,3})-grams:|end\\)[ \t]*$", re.IGNORECASE | re.MULTILINE)
_NOT_A_WORD = re.compile(r"<.*>|\[.*\]|\+\+.*\+\+")  # <unk>, [noise], ++breath++
_MAX_LOG = 99.0


@dataclass
class _Model:
    """Costs by token, as the file spells it. An impossible event costs infinity."""

    unigrams: dict[str, float] = field(default_factory=dict)
    back_offs: dict[str, float] = field(default_factory=dict)
    bigrams: dict[str, dict[str, float]] = field(default_factory=dict)


def read_arpa(text: str, name: str) -> tuple[WordGraph, list[str]]:
    """The model's graph, and notices for the user."""
    start = ARPA_START.search(text)
    assert start is not None
    model = _Model()
    notices = []
    sections = list(_SECTION.finditer(text, start.end()))
    end = next((i for i, section in enumerate(sections) if section[1] is None), None)
    if end is None:
        raise Place(name, text.count("\n") + 1, 1).error(
            "the model has no \\end\\ line; is the file cut short?"
        )
    counts = {int(n): int(count) for n, count in _COUNT.findall(text, start.end(), sections[0].start())}
    for order, section in enumerate(sections[:end], 1):
        if int(section[1]) != order:
            line = text.count("\n", 0, section.end()) + 1
            raise Place(name, line, 1).error(f"expected \\{order}-grams: here")
        if order > 2:
            continue
        body = text[section.end() : sections[order].start()]
        found = _read_section(model, order, body, Place(name, text.count("\n", 0, section.end()) + 1, 1))
        if found != counts.get(order, found):
            notices.append(f"{name}: the header counts {counts[order]} {order}-grams, but there are {found}")
    if end > 2:
        notices.append(f"{name}: this {end}-gram model is reduced to its unigrams and bigrams")
    words = {token: _words(token) for token in model.unigrams if token not in (_START, _END)}
    if silent := [token for token in words if not words[token] and token.lower() != "<unk>"]:
        notices.append(
            f"{name}: left out what cannot be said: {' '.join(silent[:5])}" + " ..." * (len(silent) > 5)
        )
    return _graph(model, {token: said for token, said in words.items() if said}), notices


def _words(token: str) -> list[str]:
    return [] if _NOT_A_WORD.fullmatch(token) else spoken.usual_words(token)


def _read_section(model: _Model, order: int, body: str, heading: Place) -> int:
    """Adds the unigrams or bigrams in `body`, and counts them."""
    limit = MAX_LABELS if order == 1 else MAX_ARCS
    markers = {"<S>": _START, "</S>": _END}
    found = 0
    for number, line in enumerate(body.split("\n"), heading.line):
        fields = line.split()
        if not fields:
            continue
        found += 1
        try:
            if found > limit:
                raise _FieldError(0, f"more {order}-grams than the limit of {limit:,}; prune the model")
            if not order < len(fields) <= order + 2:
                words = "a word" if order == 1 else "two words"
                raise _FieldError(0, f"expected a log probability, {words} and perhaps a back-off weight")
            cost = _cost(fields, 0, 0.0)
            back_off = _cost(fields, order + 1, _MAX_LOG) if len(fields) > order + 1 else 0.0
            token = markers.get(fields[order], fields[order])
            if len(token) > MAX_WORD:
                raise _FieldError(order, f"this word has {len(token):,} characters; the limit is {MAX_WORD}")
            if order == 1:
                model.unigrams[token], model.back_offs[token] = cost, back_off
                continue
            history = markers.get(fields[1], fields[1])
            if history not in model.unigrams and history != _START:
                raise _FieldError(1, f"{history[:40]} is not among the 1-grams")
            if token not in model.unigrams and token != _END:
                raise _FieldError(2, f"{token} is not among the 1-grams")
            model.bigrams.setdefault(history, {})[token] = cost
        except _FieldError as error:
            column = [match.start() for match in re.finditer(r"\S+", line)][error.index] + 1
            raise Place(heading.file, number, column).error(error.cause) from None
    return found


class _FieldError(Exception):
    def __init__(self, index: int, cause: str) -> None:
        self.index, self.cause = index, cause


def _cost(fields: list[str], index: int, most: float) -> float:
    try:
        value = float(fields[index])
    except ValueError:
        value = math.nan
    if not value <= most + 1e-3:  # toolkits round a certainty to just above zero
        raise _FieldError(index, f"{fields[index][:40]} is not the logarithm of a probability or a weight")
    return math.inf if value <= _NEVER else -value * _LN_10


def _graph(model: _Model, words: dict[str, list[str]]) -> WordGraph:
    """The model's graph. It has a start state, a unigram state, and a history state for each token.

    A token that is said as several words, such as a number, has further states between them.
    """
    unigram = 1
    after = {_START: 0} | {token: state for state, token in enumerate(words, 2)}
    states = len(after) + 1
    arcs: list[Arc] = []
    entries: dict[str, tuple[int, str]] = {}
    for token, said in words.items():
        target = after[token]
        for word in reversed(said[1:]):
            arcs.append(Arc(states, target, word))
            target, states = states, states + 1
        entries[token] = (target, said[0])

    def add(source: int, costs: dict[str, float]) -> None:
        for token, cost in costs.items():
            if cost < math.inf and (entry := entries.get(token)):
                arcs.append(Arc(source, entry[0], entry[1], cost))

    add(unigram, model.unigrams)
    has_end = _END in model.unigrams or any(_END in row for row in model.bigrams.values())
    end = model.unigrams.get(_END, math.inf)
    ends = {unigram: end if has_end else 0.0}
    for token, state in after.items():
        row, back_off = model.bigrams.get(token, {}), model.back_offs.get(token, 0.0)
        add(state, row)
        if back_off < math.inf:
            arcs.append(Arc(state, unigram, None, back_off))
        ends[state] = row.get(_END, back_off + end) if has_end else 0.0
    return _trimmed(states, arcs, {state: Final(cost) for state, cost in ends.items() if cost < math.inf})


def _trimmed(states: int, arcs: list[Arc], finals: dict[int, Final]) -> WordGraph:
    targets: list[list[int]] = [[] for _ in range(states)]
    sources: list[list[int]] = [[] for _ in range(states)]
    for arc in arcs:
        targets[arc.source].append(arc.target)
        sources[arc.target].append(arc.source)
    useful = reachable([0], targets) & reachable(finals, sources)
    if len(useful) < states:
        number = {state: i for i, state in enumerate(sorted(useful))}
        arcs = [
            Arc(number[source], number[target], word, cost)
            for source, target, word, cost, _ in arcs
            if source in number and target in number
        ]
        finals = {number[state]: final for state, final in finals.items() if state in number}
    return WordGraph(len(useful), tuple(arcs), finals)
