"""Runs recognizers over audio files and pipes, for `recognize` and `spot`."""

import argparse
import contextlib
import queue
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence

from hearwood import AudioError, Event, Recognizer, Result
from hearwood.audio import RawFormat, stream_audio
from hearwood_tools.commands.messages import BAD_INPUT, complain, note
from hearwood_tools.commands.options import add_jobs, at_least, show_notes
from hearwood_tools.commands.results import in_order, print_result

Outcome = Result | Event | AudioError


def add_batch(parser: argparse.ArgumentParser) -> None:
    """Adds the options that `run_batch` reads. The command itself must add `audio` and `--json`."""
    add_jobs(parser, "work on N files at a time")
    group = parser.add_argument_group("raw audio", "Samples with no header. Each option implies --raw.")
    group.add_argument("--raw", action="store_true", help="by default 16000 Hz, one channel, s16le")
    group.add_argument("--rate", type=at_least(1), metavar="HZ", help="samples a second")
    group.add_argument("--channels", type=at_least(1), metavar="N", help="interleaved channels")
    group.add_argument(
        "--encoding",
        type=str.lower,
        choices=RawFormat.ENCODINGS,
        metavar="E",
        help=", ".join(RawFormat.ENCODINGS),
    )


def raw_format(args: argparse.Namespace) -> RawFormat | None:
    given = {key: value for key in ("rate", "channels", "encoding") if (value := getattr(args, key))}
    return RawFormat(**given) if args.raw or given else None


def run_batch(args: argparse.Namespace, make: Callable[[], Recognizer], events: bool = False) -> int:
    """Prints each file's results, in the order of the files. A bad file is reported and the rest go on."""
    files: list[str] = args.audio
    raw = raw_format(args)
    if files.count("-") > 1:
        raise AudioError("standard input can be read only once, but - is given more often")
    recognizers = [make() for _ in range(min(args.jobs, len(files)))]
    show_notes(recognizers[0])
    status = 0
    with contextlib.closing(_outcomes_of_all(recognizers, files, raw)) as batch:
        for file, outcomes in zip(files, batch, strict=True):
            last: Outcome | None = None
            for outcome in outcomes:
                if isinstance(outcome, AudioError):
                    complain(str(outcome))
                    status, last = BAD_INPUT, outcome
                elif events or isinstance(outcome, Result):
                    last = outcome
                    print_result(outcome, file, as_json=args.json, named=len(files) > 1)
            if last is None and sys.stderr.isatty():
                note(f"{file}: nothing was recognized")
    return status


def _outcomes_of_all(
    recognizers: Sequence[Recognizer], files: Sequence[str], raw: RawFormat | None
) -> Generator[Iterable[Outcome], None, None]:
    """Each file's outcomes as they are found, with one thread for each recognizer."""
    closed = threading.Event()
    if len(recognizers) == 1:
        yield from (_outcomes(recognizers[0], file, raw, closed) for file in files)
        return

    found: list[queue.SimpleQueue[Outcome | Exception | None]] = [queue.SimpleQueue() for _ in files]
    waiting = zip(files, found, strict=True)
    waiting_lock = threading.Lock()

    def work(recognizer: Recognizer) -> None:
        while not closed.is_set():
            with waiting_lock:
                job = next(waiting, None)
            if job is None:
                return
            file, outbox = job
            try:
                for outcome in _outcomes(recognizer, file, raw, closed):
                    outbox.put(outcome)
            except Exception as error:
                outbox.put(error)
            outbox.put(None)

    # These are daemon threads, because an executor would hold up Ctrl-C for as long as a pipe stays silent.
    for recognizer in recognizers:
        threading.Thread(target=work, args=[recognizer], daemon=True).start()
    try:
        yield from map(_collect, found)
    finally:
        closed.set()


def _collect(outbox: "queue.SimpleQueue[Outcome | Exception | None]") -> Iterator[Outcome]:
    while (outcome := outbox.get()) is not None:
        if not isinstance(outcome, Outcome):
            raise outcome
        yield outcome


def _outcomes(
    recognizer: Recognizer, file: str, raw: RawFormat | None, closed: threading.Event
) -> Iterator[Outcome]:
    recognizer.reset()
    try:
        for block in stream_audio(file, raw=raw, channels=recognizer.channels):
            if closed.is_set():
                return
            yield from in_order(recognizer.push(block), recognizer.events())
    except AudioError as error:
        yield error
        return
    except KeyboardInterrupt:
        if file == "-":  # Ctrl-C is how a user ends a live pipe, so the last utterance still counts
            yield from in_order(recognizer.flush(), recognizer.events())
        raise
    yield from in_order(recognizer.flush(), recognizer.events())
