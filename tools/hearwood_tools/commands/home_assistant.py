"""`hearwood home-assistant`: writes the grammar of a house, from Home Assistant's own sentences."""

import argparse
import sys
from pathlib import Path

from hearwood import Model, Recognizer
from hearwood_tools import marks
from hearwood_tools.commands import houses, options
from hearwood_tools.commands.messages import complain, note
from hearwood_tools.commands.outputs import Outputs, add_force
from hearwood_tools.home_assistant.compiling import compiled
from hearwood_tools.home_assistant.house import House
from hearwood_tools.home_assistant.house_file import read_house


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("--names", metavar="FILE", help="the house's entities, areas and floors, as JSON")
    source.add_argument("--url", help=f"instead, read them from {houses.URL_HELP}")
    parser.add_argument(
        "-o", "--out", metavar="FILE", help="the JSGF file to write (default: standard output)"
    )
    add_force(parser, "that file")
    houses.add_house(parser)
    options.add_lists(parser)
    options.add_model(parser)
    options.add_dictionary(parser)


def run(args: argparse.Namespace) -> int:
    out = None if args.out in (None, "-") else Outputs(args).claim(Path(args.out), marks.JSGF.is_intact)
    house, model = _house(args), Model.load(args.model)
    data = marks.JSGF.add_to(houses.grammar_writer(args, model)(house).encode())
    # Compiling checks the grammar before it replaces a good one, and leaves it in the cache under that file's name.
    grammar = compiled(data.decode(), args.out if out else args.names or args.url, out.path if out else None)
    options.show_notes(Recognizer(grammar, model, dictionary=args.dictionary))
    if out is None:
        sys.stdout.buffer.write(data)
    else:
        out.write(data)
        complain(f"wrote {args.out}, for {house}")
    return 0


def _house(args: argparse.Namespace) -> House:
    if args.names:
        notices: list[str] = []
        house = read_house(args.names, notices)
        for notice in notices:
            note(notice)
        return house
    from hearwood_tools.home_assistant.client import Server

    with Server.of(args.url or "", args.token_file).session() as session:
        house = session.house()
    if not house.entities:
        note("no entity is exposed to Assist; choose some under Settings > Voice assistants > Expose")
    return house
