"""Lists the microphones and records from one, through PortAudio."""

import contextlib
import queue
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from hearwood.audio.convert import Block, Sound, convert
from hearwood.audio.notices import warn
from hearwood.errors import AudioError
from hearwood.stages import SAMPLE_RATE, Samples

_BLOCKS_PER_SECOND = 50
_POLL = 0.1  # seconds to wait for a block before checking that the device still runs
_MOST_POLLS = 50  # after this many waits in a row with no audio, the device counts as lost
_USUAL_RATES = (48000, 44100, 32000, 22050, 8000)  # tried if the device refuses 16 kHz and its own rate


@dataclass(frozen=True)
class Device:
    """An audio input."""

    index: int
    name: str
    host: str  # the audio system that it belongs to, such as "ALSA" or "Core Audio"
    channels: int
    rate: int  # the sample rate that it prefers
    default: bool


def list_devices() -> list[Device]:
    """The inputs that PortAudio found when it was first used in this process."""
    portaudio = _portaudio()
    return [
        Device(
            index,
            found["name"],
            portaudio.query_hostapis(found["hostapi"])["name"],
            found["max_input_channels"],
            round(found["default_samplerate"]),
            index == portaudio.default.device[0],
        )
        for index, found in enumerate(portaudio.query_devices())
        if found["max_input_channels"] > 0
    ]


class Microphone:
    """Records within a `with` block; `for` or `async for` over it gives short blocks of 16 kHz mono samples.

    `device` is an index or part of a name from `list_devices`; by default, the system's input. Up to
    `backlog` seconds wait for a slow reader. Beyond that, audio is dropped with an AudioWarning. A device
    that is missing, busy or lost raises AudioError. With several `channels`, each block has a column for each of
    the device's first so many.
    """

    def __init__(self, device: int | str | None = None, *, backlog: float = 10.0, channels: int = 1) -> None:
        self.device = _choose(list_devices(), device)
        self._name = f'microphone "{self.device.name}"'
        if not 1 <= channels <= self.device.channels:
            raise AudioError(
                f"{self._name}: {channels} channels are needed, and it has {self.device.channels}"
            )
        self._channels, self._muted = channels, False
        self._capacity = max(1, round(backlog * _BLOCKS_PER_SECOND))
        self._stream: Any = None
        self._samples: Iterator[Samples] | None = None
        self._reading: Any = None  # the future of a block that `async for` has asked for
        self._stopped = False

    def __enter__(self) -> Self:
        if self._stream is not None:
            raise AudioError(f"{self._name}: it is open already")
        self._queue: queue.Queue[Block] = queue.Queue(self._capacity)
        self._dropped = self._overflows = 0  # only PortAudio's thread changes these, so they need no lock
        self._stopped, self._reading = False, None
        self._stream, rate, channels = self._start()
        self._samples = convert(self._name, Sound(rate, channels, self._blocks(self._stream)), self._channels)
        return self

    def __exit__(self, *_exception: object) -> None:
        self.stop()
        stream, self._stream = self._stream, None
        stream.close(ignore_errors=True)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Samples:
        if self._samples is None:
            raise AudioError(f"{self._name}: it is not open; use it in a `with` block")
        return next(self._samples)

    async def __aenter__(self) -> Self:
        return self.__enter__()

    async def __aexit__(self, *_exception: object) -> None:
        self.__exit__()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Samples:
        """Waits in another thread. If this is cancelled, as by a timeout, the next call gets the block."""
        import asyncio

        reading = self._reading = self._reading or asyncio.get_running_loop().run_in_executor(
            None, next, self, None
        )
        await asyncio.wait([reading])
        self._reading = None
        block: Samples | None = reading.result()
        if block is None:
            raise StopAsyncIteration
        return block

    def mute(self) -> contextlib.AbstractContextManager[object]:
        """Gives silence in place of what is heard, until `unmute` or the end of a `with` block on this call.

        No more than a second of silence waits for a reader that is busy, so a long prompt does not use up the wait for
        its answer. Safe in any thread.
        """
        self._muted = True
        until_unmuted = contextlib.ExitStack()
        until_unmuted.callback(self.unmute)
        return until_unmuted

    def unmute(self) -> None:
        self._muted = False

    def stop(self) -> None:
        """Ends the iteration, after the audio that is waiting. Safe in a signal handler or another thread."""
        self._stopped = True

    def _start(self) -> tuple[Any, int, int]:
        """A running stream, with its rate and channels: 16 kHz if the device agrees."""
        portaudio = _portaudio()
        # Stereo hardware is opened in stereo: in mono it may give only its left input, with the microphone on the
        # right. A sound server claims many more channels and mixes them itself, so it is asked for mono first.
        most = self.device.channels
        layouts = dict.fromkeys((2, 1) if most == 2 else (1, min(most, 2), most))
        if self._channels > 1:
            layouts = dict.fromkeys((self._channels, most))
        causes = []
        for rate in dict.fromkeys((SAMPLE_RATE, self.device.rate, *_USUAL_RATES)):
            for channels in layouts:
                try:
                    with contextlib.ExitStack() as undo:
                        stream = portaudio.InputStream(
                            device=self.device.index,
                            samplerate=rate,
                            channels=channels,
                            dtype="float32",
                            blocksize=rate // _BLOCKS_PER_SECOND,
                            callback=self._receive,
                        )
                        undo.callback(stream.close)
                        stream.start()
                        undo.pop_all()
                    return stream, rate, self._channels if self._channels > 1 else channels
                except portaudio.PortAudioError as error:
                    causes.append(str(error.args[0]).rpartition(": ")[2])
        raise AudioError(
            f"{self._name}: cannot record ({max(causes, key=causes.count)}); close programs that use it, "
            "or choose another from `hearwood listen --list-devices`"
        )

    def _receive(self, block: Block, _count: int, _time: object, status: Any) -> None:
        """Runs in PortAudio's thread, so it never waits, and only counts what goes wrong."""
        if self._stopped:
            return
        self._overflows += status.input_overflow
        block, muted = block[:, : self._channels] if self._channels > 1 else block, self._muted
        if muted and self._queue.qsize() >= min(_BLOCKS_PER_SECOND, self._capacity // 2 + 1):
            return
        try:
            self._queue.put_nowait(np.zeros_like(block) if muted else block.copy())
        except queue.Full:
            self._dropped += 1

    def _blocks(self, stream: Any) -> Iterator[Block]:
        """The recorded blocks. Lost audio is reported from here, because the callback cannot warn or raise."""
        dropped = overflows = waits = 0
        while not (self._stopped and self._queue.empty()):
            try:
                block = self._queue.get(timeout=_POLL)
            except queue.Empty:
                waits += 1
                if not self._stopped and (waits >= _MOST_POLLS or not _is_active(stream)):
                    raise AudioError(
                        f"{self._name}: lost; check that it is plugged in and the sound server runs"
                    ) from None
                continue
            waits = 0
            if self._dropped > dropped:
                count = self._dropped - dropped
                dropped += count
                warn(
                    self._name,
                    f"overflow; {count / _BLOCKS_PER_SECOND:.2f} s was not read in time, and is lost",
                )
            if self._overflows > overflows:
                overflows = self._overflows
                warn(
                    self._name, f"overflow {overflows} in the device; the machine is busy, and audio was lost"
                )
            yield block


def _is_active(stream: Any) -> bool:
    try:
        return bool(stream.active)
    except _portaudio().PortAudioError:
        return False


def _portaudio() -> Any:
    """The sounddevice module, which loads and starts PortAudio as it is imported."""
    try:
        import sounddevice
    except (OSError, ImportError) as error:
        raise AudioError(
            "the microphone needs PortAudio: install it (apt install libportaudio2, dnf install portaudio, "
            "brew install portaudio); audio files work without it"
        ) from error
    except Exception as error:  # its own error class cannot be named when the import fails
        raise AudioError(f"PortAudio did not start ({error}); check that the sound server runs") from error
    return sounddevice


def _choose(devices: list[Device], wanted: int | str | None) -> Device:
    if not devices:
        raise AudioError(
            "no microphone was found: plug one in and allow this program to use it, "
            "or give an audio file to `hearwood recognize`"
        )
    if wanted is None:
        return max(devices, key=lambda device: device.default)
    if isinstance(wanted, int) or wanted.isdecimal():
        matches = [device for device in devices if device.index == int(wanted)]
    else:
        matches = [device for device in devices if wanted.casefold() == device.name.casefold()][:1]
        matches = matches or [device for device in devices if wanted.casefold() in device.name.casefold()]
    # Windows lists one microphone once for each host, under one name.
    if len({device.name for device in matches}) == 1:
        return matches[0]
    choices = ", ".join(f'{device.index} "{device.name}"' for device in matches or devices)
    raise AudioError(
        f'{"more than one" if matches else "no"} microphone matches "{wanted}"; choose from {choices}'
    )
