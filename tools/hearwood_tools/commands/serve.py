"""`hearwood serve`: speech to text and wake words for Home Assistant, over the Wyoming protocol."""

import argparse
import contextlib
import functools
import signal
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from hearwood import Grammar, HearwoodError, Model, Recognizer
from hearwood.lexicon import read_dictionary
from hearwood_tools.commands import houses, options
from hearwood_tools.commands.messages import complain, note
from hearwood_tools.commands.results import print_result
from hearwood_tools.server import address
from hearwood_tools.server.output import queued_output
from hearwood_tools.server.pool import Pool


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_grammar(parser, required=False)
    parser.add_argument(
        "--home-assistant",
        metavar="URL",
        help=f"in place of a grammar, read the house from {houses.URL_HELP}, and follow its changes",
    )
    houses.add_house(parser)
    parser.add_argument(
        "--wake",
        action="append",
        default=[],
        metavar="PHRASE",
        help="offer this wake word too; may be repeated",
    )
    options.add_model(parser)
    options.add_dictionary(parser)
    options.add_threshold(parser)
    options.add_fillers(parser)
    parser.add_argument(
        "--uri",
        default=address.DEFAULT_URI,
        help="where to listen: tcp://HOST:PORT or unix://PATH (default: %(default)s, this machine only)",
    )
    parser.add_argument(
        "--zeroconf", action="store_true", help="announce the service, so that Home Assistant discovers it"
    )
    parser.add_argument(
        "--language", default="en", metavar="CODE", help="what clients are told (default: %(default)s)"
    )
    parser.add_argument(
        "--timeout",
        type=options.between(0.1, 86400),
        default=30,
        metavar="S",
        help="drop a client that sends no message for so many seconds (default: %(default)s)",
    )
    parser.add_argument(
        "--max-clients",
        type=options.at_least(1),
        default=128,
        metavar="N",
        help="refuse connections beyond N at once (default: %(default)s)",
    )
    options.add_log(parser)
    options.add_json(parser)


def run(args: argparse.Namespace) -> int:
    # Imported only here, so that --help works without the packages of the `serve` extra.
    from hearwood_tools.server.announcing import announced
    from hearwood_tools.server.clients import Clients
    from hearwood_tools.server.service import Service, describe
    from hearwood_tools.server.waking import WakeWords

    _check_options(args)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), queued_output(note), contextlib.ExitStack() as stack:
        listener = stack.enter_context(address.listening(args.uri))
        model = Model.load(args.model)
        dictionary = (
            None if args.dictionary is None else read_dictionary(args.dictionary, model.lexicon.phones)
        )
        shared: dict[str, Any] = {"model": model, "dictionary": dictionary, "threshold": args.threshold}
        wake_words = WakeWords(args.wake, functools.partial(Recognizer.spotter, **shared))
        if args.wake:
            options.show_notes(wake_words.spotter(None).recognizer)
        shared |= {"single": True, "log": options.field_log(args), **options.fillers(args)}
        pool = _pool(args, model, functools.partial(Recognizer, **shared))
        sentences = Path(args.grammar).name if args.grammar else args.home_assistant and "your house"
        info = describe(Path(args.model).name.removesuffix(".hwm"), sentences, args.language, args.wake)
        service = Service(
            pool, wake_words, info, functools.partial(print_result, file=None, as_json=args.json)
        )
        bound = listener.getsockname()
        if not address.is_local(bound):
            note("Wyoming has no passwords or encryption; use it only on a network that you trust")
        if args.zeroconf:
            name = stack.enter_context(announced(bound))
            note(f"announced as {name}" + ", to this machine only; see --uri" * address.is_local(bound))
        complain(f"listening on {address.uri_of(bound)}; Ctrl-C stops")
        Clients(service.converse, complain, args.timeout, args.max_clients).serve(listener)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    if args.grammar and args.home_assistant:
        raise HearwoodError(
            "give --grammar or --home-assistant, not both; --sentences adds sentences of your own"
        )
    if not (args.grammar or args.home_assistant or args.wake):
        raise HearwoodError("serve needs --grammar FILE, --home-assistant URL or --wake PHRASE")
    if args.log and not (args.grammar or args.home_assistant):
        raise HearwoodError("--log keeps the commands, so it needs --grammar or --home-assistant")
    if (args.sentences or args.token_file) and not args.home_assistant:
        raise HearwoodError("--sentences and --token-file go with --home-assistant URL")


def _pool(args: argparse.Namespace, model: Model, make: Callable[[Grammar], Recognizer]) -> Pool | None:
    """The recognizers for transcripts, if any are served. For a house, a thread keeps their grammar up to date."""
    pool = Pool()
    guessed: set[str] = set()  # the words whose guessed pronunciations have been shown

    def use(grammar: Grammar) -> None:
        pool.fill(first := make(grammar))
        for notice in first.notices:
            note(notice)
        options.show_guesses({word: phones for word, phones in first.guessed.items() if word not in guessed})
        guessed.update(first.guessed)

    if args.grammar:
        use(options.read_grammar(args))
    elif url := args.home_assistant:
        from hearwood_tools.home_assistant.client import Server
        from hearwood_tools.home_assistant.compiling import compiled
        from hearwood_tools.home_assistant.following import Follower

        server, write = Server.of(url, args.token_file), houses.grammar_writer(args, model)
        follower = Follower(server, write, lambda text: use(compiled(text, url)), complain)
        follower.start()
        threading.Thread(target=follower.follow, daemon=True).start()
    else:
        return None
    return pool
