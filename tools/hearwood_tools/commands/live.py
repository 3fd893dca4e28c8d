"""Runs a recognizer on the microphone, with a level meter, for `listen` and `spot`."""

import argparse
import contextlib
import dataclasses
import json
import math
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hearwood import SAMPLE_RATE, AudioError, Recognizer, Result, Samples
from hearwood.audio import Microphone, list_devices
from hearwood_tools.commands.messages import ERASE_LINE, complain
from hearwood_tools.commands.results import in_order, print_result

_CELLS = 20  # characters in the meter's bar
_FLOOR_DB = -60  # the level at which the bar is empty
_REDRAW = SAMPLE_RATE // 15  # samples between redraws of the meter
_CLIPPED = 32000  # a peak this high counts as clipping


def add_device(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-d",
        "--device",
        metavar="D",
        help="a microphone's number, or part of its name (default: the system's)",
    )
    parser.add_argument("--list-devices", action="store_true", help="list the microphones and exit")


def print_devices(as_json: bool) -> int:
    devices = list_devices()
    if not devices:
        complain("no microphone was found: plug one in and allow this program to use it")
    for device in devices:
        if as_json:
            print(json.dumps(dataclasses.asdict(device)))
        else:
            facts = f"{device.host}, {device.channels} ch, {device.rate} Hz"
            print(f"{device.index:3}  {device.name}  ({facts}){'  default' if device.default else ''}")
    return 0


def run_live(recognizer: Recognizer, device: str | None, as_json: bool, events: bool = False) -> int:
    """Prints results until Ctrl-C, and then the result of the utterance that was under way."""
    meter = Meter()
    as_json = as_json or not sys.stdout.isatty()

    def show(results: Sequence[Result]) -> None:
        for result in in_order(results, recognizer.events() if events else ()):
            meter.erase()
            print_result(result, None, as_json=as_json)

    microphone = Microphone(device, channels=recognizer.channels)
    try:
        with microphone, _on_signals(microphone.stop):
            complain(f'listening on "{microphone.device.name}"; Ctrl-C stops')
            for block in microphone:
                show(recognizer.push(block))
                meter.update(block, recognizer)
    except AudioError:
        show(recognizer.flush())
        raise
    finally:
        meter.erase()
    show(recognizer.flush())
    return 0


@contextlib.contextmanager
def _on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """The first Ctrl-C or SIGTERM calls `stop`, so that no push is interrupted halfway. A second acts as usual."""

    def restore() -> None:
        for number, handler in before.items():
            signal.signal(number, handler)

    def handle(*_signal: object) -> None:
        restore()
        stop()

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    for number in before:
        signal.signal(number, handle)
    try:
        yield
    finally:
        restore()


class Meter:
    """Shows the input level and the partial result on one line of stderr, if that is a terminal."""

    def __init__(self) -> None:
        self._visible = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
        self._peak = self._count = 0

    def update(self, block: Samples, recognizer: Recognizer) -> None:
        if not self._visible:
            return
        # Half the range from peak to peak, so that a DC offset does not count as sound.
        first_channel = block.reshape(len(block), -1)[:, 0]
        self._peak = max(self._peak, (int(np.ptp(first_channel.astype(np.int32))) + 1) // 2)
        self._count += len(block)
        if self._count >= _REDRAW:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
            self._draw(meter_line(self._peak, recognizer.partial, columns - 1))
            self._peak = self._count = 0

    def erase(self) -> None:
        if self._visible:
            self._draw("")

    def _draw(self, line: str) -> None:
        sys.stderr.write(ERASE_LINE + line)
        sys.stderr.flush()


def meter_line(peak: int, partial: str, width: int) -> str:
    """The meter's text. It is cut to `width` and keeps the latest words, since a line that wraps cannot be erased."""
    decibels = 20 * math.log10(max(peak, 1) / 32768)
    cells = round(_CELLS * max(0, 1 - decibels / _FLOOR_DB))
    level = "muted?" if peak == 0 else "clips!" if peak >= _CLIPPED else f"{decibels:3.0f} dB"
    gauge = f"[{'#' * cells:<{_CELLS}}] {level}  "
    free = width - len(gauge)
    if len(partial) > free:
        partial = "..." + partial[len(partial) - free + 3 :]
    return (gauge + partial)[:width]
