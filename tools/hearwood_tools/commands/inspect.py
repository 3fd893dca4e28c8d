"""`hearwood inspect`: describes a model's stages and its pronunciations of a grammar's words, or draws a clip."""

import argparse
import json
import textwrap
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from hearwood import SAMPLE_RATE, Format, Grammar, Model, PluginError
from hearwood.checking import pronounce_grammar, pronounceable
from hearwood.engine import Engine
from hearwood.lexicon import Lexicon
from hearwood.pipeline import build_stage
from hearwood_tools.columns import columns
from hearwood_tools.commands.messages import BAD_INPUT, complain
from hearwood_tools.commands.options import add_dictionary, add_grammar, add_json, add_model, read_grammar
from hearwood_tools.commands.picture import add_picture, draw
from hearwood_tools.papers.multiphone import view as voice_search


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add_grammar(parser, required=False)
    add_dictionary(parser)
    add_json(parser, "one JSON object")
    voice_search.add_arguments(parser)
    add_picture(parser)


def run(args: argparse.Namespace) -> int:
    model = Model.load(args.model)
    if args.audio is not None or args.plot or args.text:
        return draw(args, model)
    stage_bytes, lexicon_bytes = model.sizes()
    stages, problem = _stages(model, stage_bytes)
    assert model.path
    report: dict[str, Any] = {
        "file": str(model.path),
        "bytes": model.path.stat().st_size,
        "info": _jsonable(model.info),
        "stages": stages,
        "lexicon": {
            "words": len(model.lexicon),
            "phones": list(model.lexicon.phones),
            "bytes": lexicon_bytes,
            "credit": model.lexicon.credit,
        },
    }
    lexicon = model.lexicon.with_dictionary(args.dictionary)
    if args.grammar is not None:
        report["grammar"] = _grammar(read_grammar(args), lexicon)
    if not problem:
        report |= voice_search.describe(model, lexicon, args)
    if args.json:
        print(json.dumps(report))
    else:
        _print_model(report)
        if args.grammar is not None:
            _print_grammar(report["grammar"])
        for table in voice_search.tables(report):
            print()
            _print_table(table)
    if problem:
        complain(problem)
    return BAD_INPUT if problem else 0


def _stages(model: Model, sizes: list[int]) -> tuple[list[dict[str, Any]], str | None]:
    """A description of each stage, and the error if a plugin is missing.

    The formats are unknown from that stage on, but the user still sees which stages the model needs.
    """
    entries, source, problem = [], None, None
    for spec, size in zip(model.stages, sizes, strict=True):
        entry: dict[str, Any] = {"kind": spec.kind, "name": spec.name, "bytes": size}
        entries.append(entry := entry | {"takes": None, "gives": None, "lookahead": None})
        if problem:
            continue
        try:
            stage: Any = (
                Engine(model.stages, model.path).decoder
                if spec.kind == "decoder"
                else build_stage(spec, source, model.path)
            )
        except PluginError as error:
            problem = str(error)
            continue
        source = None if spec.kind == "decoder" else stage.gives
        unused = () if source and source.senones else ("senones", "delay")
        gives = source and _jsonable({key: each for key, each in asdict(source).items() if key not in unused})
        entry.update(takes=sorted(stage.takes), gives=gives, lookahead=int(stage.lookahead))
    return entries, problem


def _grammar(grammar: Grammar, lexicon: Lexicon) -> dict[str, Any]:
    grammar = pronounceable(grammar, lexicon)
    graph = grammar.graph
    pronunciations, guessed = pronounce_grammar(grammar, lexicon)
    marks = {mark for arc in graph.arcs for mark in arc.marks}
    marks |= {mark for final in graph.finals.values() for mark in final.marks}
    return {
        "file": grammar.name,
        "states": graph.states,
        "arcs": len(graph.arcs),
        "intents": sorted({mark.name for mark in marks if mark.kind == "intent"}),
        "slots": sorted({mark.name for mark in marks if mark.kind in ("close", "value")}),
        "notices": list(grammar.notices),
        "words": [
            {"word": word, "pronunciations": list(map(" ".join, variants)), "guessed": word in guessed}
            for word, variants in pronunciations.items()
        ],
    }


def _print_model(report: dict[str, Any]) -> None:
    print(f"{report['file']} ({_size(report['bytes'])})\n")
    rows = [["stage", "name", "size", "look-ahead", "takes", "gives"]]
    for stage in report["stages"]:
        rows.append([stage["kind"], stage["name"], _size(stage["bytes"]), "?", "?", "?"])
        if stage["takes"] is not None:
            gives = _format(Format(**stage["gives"])) if stage["gives"] else "results"
            rows[-1][3:] = str(stage["lookahead"]), ", ".join(stage["takes"]), gives
    _print_table(rows)
    lexicon = report["lexicon"]
    print(
        f"\nlexicon: {lexicon['words']:,} words, {len(lexicon['phones'])} phones ({_size(lexicon['bytes'])})"
    )
    for key, value in [*report["info"].items(), ("lexicon credit", lexicon["credit"])]:
        _print_item(key, value)


def _print_grammar(grammar: dict[str, Any]) -> None:
    words = grammar["words"]
    guesses = sum(word["guessed"] for word in words)
    print(
        f"\n{grammar['file']}: {grammar['states']:,} states, {grammar['arcs']:,} arcs, "
        f"{len(words):,} words ({guesses} guessed)"
    )
    _print_item("intents", ", ".join(grammar["intents"]))
    _print_item("slots", ", ".join(grammar["slots"]))
    _print_item("notes", grammar["notices"])
    print()
    _print_table(
        [
            [word["word"], " | ".join(word["pronunciations"]) + "  (guessed)" * word["guessed"]]
            for word in words
        ]
    )


def _print_item(key: str, value: object) -> None:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        value = "\n".join(value)
    text = value.strip() if isinstance(value, str) else json.dumps(value)
    if "\n" in text:
        print(f"{key}:\n{textwrap.indent(text, '  ')}")
    elif text:
        print(f"{key}: {text}")


def _print_table(rows: list[list[str]]) -> None:
    print(*columns(rows), sep="\n")


def _format(form: Format) -> str:
    parts = [f"{form.features} feature{'s' * (form.features > 1)}"] if form.features else []
    parts += [f"the costs of {form.senones:,} senones"] if form.senones else []
    if form.codes:
        least, most = min(form.codes), max(form.codes)
        sizes = f"{most:,}" if least == most else f"{least:,} to {most:,}"
        parts.append(f"{len(form.codes)} code{'s' * (len(form.codes) > 1)} of {sizes} values")
    return f"{', '.join(parts)}; {1000 * form.frame_step / SAMPLE_RATE:g} ms frames"


def _size(count: int) -> str:
    if count < 1000:
        return f"{count} B"
    return f"{count / 1e3:.1f} kB" if count < 1_000_000 else f"{count / 1e6:.2f} MB"


def _jsonable(value: Any) -> Any:
    """`value` in the types of JSON. Arrays become lists; bytes, NaN and infinity become text."""
    if isinstance(value, Mapping):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, bytes):
        return f"<{len(value)} bytes>"
    return str(value) if isinstance(value, float) and not np.isfinite(value) else value
