"""What `hearwood inspect` shows of a model for voice search: its best units, and how words split into them."""

import argparse
from typing import Any

from hearwood import HearwoodError, Model, load_grammar
from hearwood.grammar import usual_words
from hearwood.lexicon import Lexicon
from hearwood_tools.commands.options import at_least


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("for a voice-search model")
    group.add_argument(
        "--units",
        type=at_least(0),
        default=10,
        metavar="N",
        help="show the N best units (default: %(default)s)",
    )
    group.add_argument(
        "--split",
        action="append",
        default=[],
        metavar="WORDS",
        help="show these words' units; may be repeated",
    )


def describe(model: Model, lexicon: Lexicon, args: argparse.Namespace) -> dict[str, Any]:
    """What to add to the report. Without --split, the words that are split are the grammar's."""
    decoder = model.stages[-1]
    if decoder.name != "multiphone":
        if args.split:
            raise HearwoodError(
                f"{model.path}: --split needs a model from `hearwood train --recipe voice-search`"
            )
        return {}
    from hearwood_plugins.papers.multiphone.units import Inventory, split
    from hearwood_plugins.params import Reader

    information = Inventory.read(Reader(decoder.params).part("direct").part("units")).information
    words = [word for text in args.split for word in usual_words(text)]
    pronunciations, _ = lexicon.pronounce(
        words or (load_grammar(args.grammar).graph.words if args.grammar else ())
    )
    best = sorted(information, key=lambda unit: -information[unit])[: args.units]
    return {
        "units": {
            "count": len(information),
            "best": [{"unit": "_".join(unit), "bits": information[unit]} for unit in best],
            "splits": {
                word: [["_".join(unit) for unit in split(phones, information)] for phones in variants]
                for word, variants in pronunciations.items()
            },
        }
    }


def tables(report: dict[str, Any]) -> list[list[list[str]]]:
    if "units" not in report:
        return []
    units = report["units"]
    best = [
        [f"unit (of {units['count']:,})", "bits"],
        *([u["unit"], f"{u['bits']:.4f}"] for u in units["best"]),
    ]
    splits = [[word, " | ".join(map(" ".join, variants))] for word, variants in units["splits"].items()]
    return [best, [["word", "units"], *splits]] if splits else [best]
