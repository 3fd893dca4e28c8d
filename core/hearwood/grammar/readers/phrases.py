"""Plain lists of phrases, from a file or from Python. brackets.py reads each phrase."""

import itertools
import re
from collections.abc import Iterable, Sequence

from hearwood.errors import GrammarError
from hearwood.grammar import typed
from hearwood.grammar.limits import MAX_CHARACTERS, MAX_LABELS, MAX_STEPS
from hearwood.grammar.readers.brackets import phrase_tree
from hearwood.grammar.readers.lines import is_marked, list_lines, note_lines
from hearwood.grammar.readers.wordparts import Joiner
from hearwood.grammar.rules import NULL, Choice, Expansion, Place, Rule
from hearwood.text import shorten

UNKNOWN = "[unk]"  # Vosk's entry for any other speech, which Hearwood rejects without being asked
_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*|[0-9]+")
_HEADINGS = ("phrase", "phrases", "sentence", "sentences", "utterance", "utterances")
# Signs that a line of a file is more than a phrase, each with what it probably is instead.
_STRUCTURE = (
    (r"(?<![0-9]):(?!\S)", "a heading, or a key and its value"),
    (r";\s*+\S|\S *+\t\s*+\S", "two phrases, or a row of a table"),
    (
        r"\S\s++[^\W_]++_\w++\s*+$|^\s*+[^\W_]++_\w++\s++\S|\s[-\u2013\u2014]\s++[A-Za-z]*[a-z][A-Z]\w*+\s*+$",
        "a phrase with its intent",
    ),
    (r'^[^"]*+"[^"]*+$', "part of a quotation"),
)
_HAS_SIGN = re.compile(r'[:;\t_"\u2013\u2014-]')
_PLACEHOLDER = re.compile(r" [#XN](?<=\b(?:to|at|by) .) \w| [#XN](?<=\bfor .) \w")  # "wait for N minutes"
_SPACED_DASH = re.compile(r" [-\u2013\u2014](?<=\S .) ")
_ADVICE = "Write one phrase a line, with # before a remark; or a table with the columns phrase and intent"


def read_phrases(text: str, name: str, notices: list[str]) -> list[Rule]:
    """The one rule of a file of phrases. Its comments, numbering, bullets and headings are not said."""
    raw, lines = text.split("\n"), list_lines(text)
    filled = [at for at, line in enumerate(lines) if line.strip()]
    headings = [
        at
        for at, below in itertools.pairwise(filled)
        if (lines[at].rstrip().endswith(":") and is_marked(raw[below]))
        or lines[below].startswith("===")
        or (at == filled[0] and lines[at].strip().rstrip(":").lower() in _HEADINGS)
    ]
    for at in headings:
        lines[at] = ""
    note_lines(notices, name, [at + 1 for at in headings], "left out a heading")
    rule = phrase_rule(lines, name, notices)
    _check_lines(lines, raw, name)
    return [rule]


def _check_lines(lines: list[str], raw: list[str], name: str) -> None:
    """Refuses a line that is more than a phrase. `raw` has the lines with their comments and markers."""
    for at, line in enumerate(lines):
        faults = (
            [what for sign, what in _STRUCTURE if re.search(sign, line)] if _HAS_SIGN.search(line) else []
        )
        if line and _PLACEHOLDER.search(raw[at]):
            faults.append("a phrase with a placeholder, where a range such as (1..10) should be")
        if faults:
            raise Place(name, at + 1, 1).error(
                f'"{shorten(raw[at].strip())}" looks like {faults[0]}. {_ADVICE}'
            )
    dashed = [at for at, line in enumerate(lines) if _SPACED_DASH.search(line)]
    if len(dashed) > 1 and 2 * len(dashed) > sum(bool(line.strip()) for line in lines):
        raise Place(name, dashed[0] + 1, 1).error(f"is what follows each line's dash said? {_ADVICE}")


def phrase_rule(phrases: Iterable[str], name: str, notices: list[str]) -> Rule:
    """The rule that allows any one of the phrases."""
    lines = []
    characters = 0
    for line, phrase in enumerate(phrases, 1):
        place = Place(name, line, 1)
        if not isinstance(phrase, str):
            raise place.error(f"a phrase is a string, not {type(phrase).__name__}")
        characters += len(phrase) + 1
        if characters > MAX_CHARACTERS:
            raise GrammarError(f"{name}: the list is longer than the limit of {MAX_CHARACTERS:,} characters")
        typed.check_length(phrase, place)
        if phrase.strip() not in ("", UNKNOWN):
            lines.append((phrase, "", place))
    return intent_rules(lines, name, notices)[0]


def intent_rules(phrases: Sequence[tuple[str, str, Place]], name: str, notices: list[str]) -> list[Rule]:
    """A rule for each intent, from phrases that each come with an intent and a place. An intent may be empty."""
    check_size("\n".join(phrase for phrase, _, _ in phrases), name)
    intents: dict[str, tuple[Place, list[Expansion]]] = {}
    joiner, wordless = Joiner(), []
    for phrase, intent, place in phrases:
        if (tree := phrase_tree(phrase, place, joiner)) is NULL:
            wordless.append(place.line)
        elif intent in intents:
            intents[intent][1].append(tree)
        else:
            typed.check_length(intent, place)
            intents[intent] = place, [tree]
    if not intents:
        raise GrammarError(f"{name}: there are no phrases to listen for")
    note_lines(notices, name, wordless, "left out a line with no words")
    return [
        Rule(intent, True, Choice(tuple(trees), tagless=True), place)
        for intent, (place, trees) in intents.items()
    ]


def check_size(phrases: str, name: str) -> None:
    """Refuses at once a list that the compiler would find too large only after seconds of work."""
    words = _WORD_OR_NUMBER.findall(phrases.lower()) if len(phrases) > MAX_LABELS else []
    if len(words) > MAX_STEPS:
        raise GrammarError(f"{name}: the list passes the limit of {MAX_STEPS:,} words and groups")
    if (count := len({word for word in words if not word.isdigit()})) > MAX_LABELS:
        raise GrammarError(f"{name}: the list has {count:,} different words; the limit is {MAX_LABELS:,}")
