"""The options for a house's grammar that `home-assistant` and `serve` share, and the code that applies them."""

import argparse
from collections.abc import Callable

from hearwood import Model
from hearwood.lexicon import read_dictionary
from hearwood_tools.commands.messages import note
from hearwood_tools.home_assistant import TOKEN_VARIABLE
from hearwood_tools.home_assistant.house import House

URL_HELP = "a running Home Assistant, such as http://homeassistant.local:8123"


def add_house(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--token-file",
        metavar="FILE",
        help=f"a file with an administrator's long-lived access token (default: the token is in ${TOKEN_VARIABLE})",
    )
    parser.add_argument(
        "--sentences",
        action="append",
        default=[],
        metavar="PATH",
        help="a file of custom sentences, or a folder such as custom_sentences/en; may be repeated",
    )


def grammar_writer(args: argparse.Namespace, model: Model) -> Callable[[House], str]:
    """A function that returns a house's JSGF. However often it is called, it prints each notice only once."""
    from hearwood_tools.home_assistant.grammar import house_grammar
    from hearwood_tools.home_assistant.sources import Custom

    custom, lexicon = Custom(args.sentences, dict(args.lists)), model.lexicon
    if args.dictionary is not None:
        lexicon = lexicon.with_words(read_dictionary(args.dictionary, lexicon.phones))
    shown: set[str] = set()

    def write(house: House) -> str:
        text, notices = house_grammar(house, custom, lexicon)
        for notice in notices:
            if notice not in shown:
                note(notice)
        shown.update(notices)
        return text

    return write
