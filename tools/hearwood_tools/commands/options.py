"""Options that several commands share, and the recognizer that they describe."""

import argparse
import math
import os
from collections.abc import Callable, Mapping
from typing import Any

import hearwood
from hearwood import DEFAULT_MODEL, DEFAULT_THRESHOLD
from hearwood_tools.commands.messages import note
from hearwood_tools.commands.parsing import AppendOncePerName


def between(least: float, most: float) -> Callable[[str], float]:
    """An argparse type: a number within these bounds."""

    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {least} to {most}")
        return value

    return parse


def at_least(least: int) -> Callable[[str], int]:
    """An argparse type: a whole number of `least` or more."""

    def parse(text: str) -> int:
        if not text.isdecimal() or int(text) < least:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of {least} or more")
        return int(text)

    return parse


def add_grammar(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    parser.add_argument(
        "-g",
        "--grammar",
        required=required,
        metavar="FILE",
        help="what can be said: phrases one to a line or in a table, JSGF, "
        "Rhasspy's or Home Assistant's sentences, or an ARPA language model",
    )
    add_lists(parser)


def _named_file(text: str) -> tuple[str, str]:
    name, _, file = text.partition("=")
    if not name or not file:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=FILE")
    return name.removeprefix("$"), file


def add_lists(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--list",
        dest="lists",
        type=_named_file,
        action=AppendOncePerName,
        default=[],
        metavar="NAME=FILE",
        help="the names in one of the grammar's lists, one to a line; may be repeated, for other lists",
    )


def read_grammar(args: argparse.Namespace) -> "hearwood.Grammar":
    """The grammar that `add_grammar`'s options describe."""
    return hearwood.load_grammar(args.grammar, lists=dict(args.lists) or None)


def add_model(parser: argparse.ArgumentParser, default: str | None = DEFAULT_MODEL) -> None:
    parser.add_argument(
        "-m",
        "--model",
        default=default,
        metavar="M",
        help="a model file, or a name from `hearwood plugins`"
        + (" (default: %(default)s)" if default else ""),
    )


def add_dictionary(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--dictionary", metavar="FILE", help="your own pronunciations, one to a line: jarvis JH AA R V IH S"
    )


def add_threshold(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--threshold",
        type=between(0, 1),
        default=DEFAULT_THRESHOLD,
        metavar="P",
        help="the least confidence that is accepted; 0 turns rejection off (default: %(default)s)",
    )


def add_fillers(parser: argparse.ArgumentParser) -> None:
    """Adds --polite and --hesitations, the fillers that may be said beside the grammar's words."""
    for flag, where in (("--polite", "before and after"), ("--hesitations", "anywhere in")):
        parser.add_argument(
            flag,
            type=lambda text: text.split(","),
            metavar="A,B",
            help=f"phrases to let through {where} a sentence; '' for none (default: the model's)",
        )


def fillers(args: argparse.Namespace) -> dict[str, Any]:
    """The fillers that the options give, as keyword arguments of a Recognizer."""
    return {name: getattr(args, name, None) for name in ("polite", "hesitations")}


def add_wake(parser: argparse.ArgumentParser) -> None:
    """Adds --wake, and the options for pauses and timeouts. `waking` reads them."""
    group, usual = parser.add_argument_group("waking and waiting", "Times are in seconds."), hearwood.Waits()
    group.add_argument(
        "--wake",
        action="append",
        metavar="PHRASE",
        help="take only commands that follow this phrase; may be repeated",
    )
    for flag, summary in (
        ("--end-pause", "the pause that ends a complete command (default: the model's)"),
        ("--inner-pause", "the pause that ends an unfinished one (default: the model's)"),
        (
            "--wake-timeout",
            f"how long after a wake phrase a command may start (default: {usual.wake_timeout:g})",
        ),
        ("--follow-up", "how long after a command another may start with no wake phrase (default: 0)"),
    ):
        group.add_argument(flag, type=between(0, 60), metavar="S", help=summary)


def add_events(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--events",
        action="store_true",
        help="also print when a wake phrase is heard, and when the wait runs out",
    )


def waking(args: argparse.Namespace) -> dict[str, Any]:
    """The wake phrases, pauses and timeouts that the options give, as keyword arguments of a Recognizer."""
    for name in ("wake_timeout", "follow_up", "events"):
        if getattr(args, name, None) and not args.wake:
            raise hearwood.HearwoodError(f"--{name.replace('_', '-')} needs --wake")
    waits = {name: seconds for name in vars(hearwood.Waits()) if (seconds := getattr(args, name)) is not None}
    return {"wake": args.wake, "waits": hearwood.Waits(**waits)}


def add_log(parser: argparse.ArgumentParser) -> None:
    """Adds --log and --log-size, which `field_log` reads."""
    from hearwood.field_log import DEFAULT_MEGABYTES

    parser.add_argument(
        "--log", metavar="DIR", help="keep a clip of every utterance in this folder, for `hearwood review`"
    )
    parser.add_argument(
        "--log-size",
        type=between(0.1, 10**6),
        metavar="MB",
        help=f"past this, delete the log's oldest clips (default: {DEFAULT_MEGABYTES})",
    )


def field_log(args: argparse.Namespace) -> "hearwood.FieldLog | None":
    if args.log is None and args.log_size:
        raise hearwood.HearwoodError("--log-size needs --log")
    size = [args.log_size] if args.log_size else []
    return None if args.log is None else hearwood.FieldLog(args.log, *size)


def add_alternatives(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--alternatives", type=at_least(0), default=0, metavar="N", help="also show up to N runners-up"
    )


def add_jobs(
    parser: argparse.ArgumentParser, what: str = "use N processes", *, all_cores: bool = False
) -> None:
    default = (os.cpu_count() or 1) if all_cores else 1
    summary = f"{what} (default: {'all cores' if all_cores else 1})"
    parser.add_argument("-j", "--jobs", type=at_least(1), default=default, metavar="N", help=summary)


def add_json(parser: argparse.ArgumentParser, what: str = "one JSON object a line") -> None:
    parser.add_argument("--json", action="store_true", help=f"print {what}, and nothing else, on stdout")


def add_recognizer(parser: argparse.ArgumentParser, model: str | None = DEFAULT_MODEL) -> None:
    """Adds --grammar, --list, --model, --dictionary and --threshold, which `make_recognizer` reads."""
    add_grammar(parser)
    add_model(parser, model)
    add_dictionary(parser)
    add_threshold(parser)


def make_recognizer(args: argparse.Namespace, **options: Any) -> "hearwood.Recognizer":
    """The recognizer that `add_recognizer`'s options describe. Its notes go to stderr."""
    recognizer = hearwood.Recognizer(
        grammar=read_grammar(args),
        model=args.model,
        dictionary=args.dictionary,
        threshold=args.threshold,
        **fillers(args),
        **options,
    )
    show_notes(recognizer)
    return recognizer


def show_notes(recognizer: "hearwood.Recognizer", most: int = 20) -> None:
    """Prints the grammar's notices and the first `most` guessed pronunciations on stderr."""
    for notice in recognizer.notices:
        note(notice)
    show_guesses(recognizer.guessed, most)


def show_guesses(guesses: Mapping[str, tuple[str, ...]], most: int = 20) -> None:
    guessed = sorted(guesses.items())
    for word, phones in guessed[:most]:
        note(f'guessed the pronunciation of "{word}": {" ".join(phones)}')
    if len(guessed) > most:
        note(f"guessed {len(guessed) - most} more pronunciations")
    if guessed:
        note("--dictionary FILE overrides a guess, with lines like: word W ER D")
