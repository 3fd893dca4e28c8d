"""`hearwood check`: what a grammar allows, and where it may go wrong, before anything is said to it."""

import argparse
import json
import math
import random
from collections.abc import Mapping, Sequence
from typing import Any

from hearwood import Grammar, HearwoodError, Model, checking
from hearwood.grammar import GARBAGE, Match
from hearwood.lexicon import Lexicon
from hearwood_tools.commands import options, wake_review
from hearwood_tools.commands.messages import note

Report = dict[str, Any]

_SAMPLES = 5
_SHOWN = 20  # of each kind of finding, for people
_MOST_CLASHES = 1000  # in JSON
_PARTLY = "Those two searches skip a language model, and cover only part of a very large grammar."
_MOST_DIGITS = 4000  # Python turns no longer number into text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("grammar", nargs="?", metavar="GRAMMAR", help="a grammar file of any kind")
    parser.add_argument(
        "--wake",
        action="append",
        default=[],
        metavar="PHRASE",
        help="say how good a wake phrase this is; may be repeated",
    )
    parser.add_argument(
        "--say",
        action="append",
        metavar="TEXT",
        help="instead, show the result for this sentence, or where it leaves the grammar; may be repeated",
    )
    options.add_lists(parser)
    options.add_model(parser)
    options.add_dictionary(parser)
    options.add_json(parser, "one JSON object, or one for each --say and --wake")


def run(args: argparse.Namespace) -> int:
    if args.grammar is None and (args.say or not args.wake):
        raise HearwoodError("check needs a grammar file, or --wake PHRASE")
    for report in wake_review.review(args.wake, args.model, args.dictionary) if args.wake else ():
        print(json.dumps(report) if args.json else wake_review.describe(report))
    if args.grammar is None:
        return 0
    lexicon = Model.load(args.model).lexicon.with_dictionary(args.dictionary)
    grammar = checking.pronounceable(options.read_grammar(args), lexicon)
    for notice in grammar.notices:
        note(notice)
    for report in [_said(grammar, text) for text in args.say] if args.say else [_review(grammar, lexicon)]:
        lines = _said_lines(report) if args.say else _review_lines(report)
        print(json.dumps(report) if args.json else "\n".join(lines))
    return 0


def _fields(match: Match) -> Report:
    return {
        "text": match.text,
        "intent": match.intent,
        "slots": match.slots,
        "values": dict(match.values),
        "written": match.written,
    }


def _said(grammar: Grammar, text: str) -> Report:
    found = checking.parse_sentence(grammar, text, "--say")
    if found.match is not None:
        return {
            "say": text,
            "accepted": not found.ambiguous,
            **_fields(found.match),
            "leaves": None,
        }
    leaves = {"after": " ".join(found.said), "at": next(iter(found.rest), None), "expected": found.expected}
    return {"say": text, "accepted": False, **_fields(Match(None, {}, 0)), "leaves": leaves}


def _review(grammar: Grammar, lexicon: Lexicon) -> Report:
    graph = grammar.graph
    pronunciations, guessed = checking.pronounce_grammar(grammar, lexicon)
    count = checking.count_sentences(grammar)
    ambiguous, alike = checking.find_clashes(grammar, pronunciations)
    marks = {mark for arc in graph.arcs for mark in arc.marks}
    marks |= {mark for final in graph.finals.values() for mark in final.marks}
    endless = count.sentences is None or count.sentences >= 10**_MOST_DIGITS
    return {
        "file": grammar.name,
        "sentences": None if endless else count.sentences,
        "exact": count.exact,
        "words": len(pronunciations),
        "intents": sorted({mark.name for mark in marks if mark.kind == "intent"}),
        "slots": sorted({mark.name for mark in marks if mark.kind in ("close", "value")}),
        "notices": list(grammar.notices),
        "samples": list(map(_fields, checking.sample_sentences(grammar, _SAMPLES, random.Random(0)))),
        "guessed": {word: [" ".join(variant) for variant in pronunciations[word]] for word in guessed},
        "names": {
            word: [" ".join(variant) for variant in variants]
            for word, variants in pronunciations.items()
            if word not in guessed and variants != lexicon.lookup(word)
        },
        "ambiguous": [
            {"text": clash.first.text, "readings": [_fields(clash.first), _fields(clash.second)]}
            for clash in ambiguous.clashes[:_MOST_CLASHES]
        ],
        "alike": [
            {"words": words, "phones": phones, "readings": [_fields(first), _fields(second)]}
            for first, second, words, phones in alike.clashes[:_MOST_CLASHES]
        ],
        "complete": ambiguous.complete and alike.complete,
    }


def _meaning(fields: Mapping[str, Any]) -> str:
    values = json.dumps(fields["values"], ensure_ascii=False) if fields["values"] else ""
    return " ".join(filter(None, [fields["intent"], values]))


def _line(fields: Mapping[str, Any]) -> str:
    return f"{fields['text']}  {_meaning(fields)}".rstrip()


def _said_lines(report: Report) -> list[str]:
    if report["accepted"]:
        shown = {name: json.dumps(report[name], ensure_ascii=False) for name in ("slots", "values")}
        fields = {name: report[name] or "(none)" for name in ("text", "written", "intent")} | shown
        return [f"{name + ':':9}{value}" for name, value in fields.items()]
    if report["leaves"] is None:
        return [f'"{report["say"]}" is ambiguous: a name in it has several values in its list']
    after, at, expected = report["leaves"].values()
    where = f'after "{after}"' if after else "at its start"
    lines = [
        f'"{report["say"]}" is not in the grammar: '
        + (f'it leaves it {where}, with "{at}"' if at else f"it stops too soon, {where}")
    ]
    words = ["any speech" if word == GARBAGE else word for word in expected]
    more = f", and {len(words) - _SHOWN} more" * (len(words) > _SHOWN)
    return [*lines, f"what can come there: {', '.join(words[:_SHOWN]) or 'only the end'}{more}"]


def _counted(count: int, noun: str) -> str:
    number = f"{count:,}" if count < 10**18 else f"about 10^{math.log10(count):.0f}"
    return f"{number} {noun}{'s' * (count != 1)}"


def _section(title: str, items: Sequence[Sequence[str]]) -> list[str]:
    lines = [f"  {line}" for item in items[:_SHOWN] for line in item]
    more = [f"  and {len(items) - _SHOWN} more; --json lists them"] * (len(items) > _SHOWN)
    return ["", f"{title}:", *lines, *more] if items else ["", f"{title}: none"]


def _review_lines(report: Report) -> list[str]:
    total = "endless sentences" if report["sentences"] is None else _counted(report["sentences"], "sentence")
    sizes = [("" if report["exact"] else "at most ") + total, _counted(report["words"], "word")]
    sizes += [_counted(len(report[f"{noun}s"]), noun) for noun in ("intent", "slot") if report[f"{noun}s"]]
    guessed, names = (
        [[f"{word}  {'  or  '.join(variants)}"] for word, variants in report[key].items()]
        for key in ("guessed", "names")
    )
    ambiguous = [
        [each["text"], *(f"  {_meaning(one)}" for one in each["readings"])] for each in report["ambiguous"]
    ]
    alike = [
        [
            '"{}" and "{}": '.format(*each["words"])
            + (f"{_counted(each['phones'], 'phone')} apart" if each["phones"] else "the same sounds"),
            *(f"  {_line(one)}" for one in each["readings"]),
        ]
        for each in report["alike"]
    ]
    return [
        f"{report['file']}: {', '.join(sizes)}",
        *_section("At random", [[_line(sample)] for sample in report["samples"]]),
        *_section("Guessed pronunciations, which --dictionary overrides", guessed),
        *(_section("Names with further pronunciations", names) if names else []),
        *_section("Sentences with two meanings", ambiguous),
        *_section("Different meanings that sound almost alike", alike),
        *([] if report["complete"] else ["", _PARTLY]),
    ]
