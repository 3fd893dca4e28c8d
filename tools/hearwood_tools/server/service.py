"""Answers one client's Wyoming events: with transcripts, wake-word detections and a description of the service."""

import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version

from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.event import Event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info, WakeModel, WakeProgram
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, Detection, NotDetected

from hearwood import SAMPLE_RATE, Result
from hearwood_tools.server.chunks import samples_of
from hearwood_tools.server.connection import ClientError, Connection
from hearwood_tools.server.pool import Pool
from hearwood_tools.server.waking import Spotter, WakeWords


def describe(model: str, grammar: str | None, language: str, wake: Sequence[str] = ()) -> Info:
    """The answer to `describe`. It offers speech-to-text if there is a `grammar`, and each phrase of `wake`."""
    attribution, release = Attribution(name="Hearwood", url=""), version("hearwood")
    info = Info()
    if grammar:
        models = [AsrModel(model, attribution, True, f"The sentences of {grammar}", release, [language])]
        info.asr = [AsrProgram("hearwood", attribution, True, "Offline voice commands", release, models)]
    if wake:
        # Built with from_dict, because the constructor in older releases of wyoming does not take `phrase`.
        common = {
            "attribution": attribution.to_dict(),
            "installed": True,
            "version": release,
            "languages": [language],
        }
        words = [
            WakeModel.from_dict({"name": each, "description": each, "phrase": each, **common})
            for each in wake
        ]
        info.wake = [WakeProgram("hearwood", attribution, True, "Wake words from text", release, words)]
    return info


class _Stream:
    """Iterates over the audio chunks of one stream.

    Afterwards `end` is the `audio-stop` or `audio-start` that ended it, or None if the client left.
    """

    def __init__(self, events: Iterator[Event]) -> None:
        self._events = events
        self.end: Event | None = None
        self.timestamp: object = None  # of the latest chunk

    def __iter__(self) -> Iterator[Event]:
        for event in self._events:
            if not AudioChunk.is_type(event.type):
                self.end = event
                return
            self.timestamp = (event.data or {}).get("timestamp")
            yield event

    @property
    def stopped(self) -> bool:
        return self.end is not None and AudioStop.is_type(self.end.type)


@dataclass(frozen=True)
class Service:
    pool: Pool | None  # its recognizers take a stream as one utterance; None if only wake words are served
    wake_words: WakeWords
    info: Info
    on_result: Callable[[Result], None]  # called for each transcript or wake word, once the client has it

    def converse(self, connection: Connection) -> None:
        """Answers a client until it leaves. It may send any number of streams, one after another."""
        requests = [Event("transcribe")]  # holds the latest `transcribe` or `detect`, which a stream obeys
        events = self._audio_events(connection, requests)
        for first in events:
            if AudioStart.is_type(first.type):
                continue  # each chunk repeats its format, and some clients never send it
            stream, request = _Stream(itertools.chain([first], events)), requests[0]
            if self.pool and not Detect.is_type(request.type):
                self._transcribe(stream, self.pool, connection)
                continue
            with contextlib.suppress(ConnectionError):  # clients hang up once they have heard their wake word
                self._detect(stream, self.wake_words.spotter((request.data or {}).get("names")), connection)

    def _audio_events(self, connection: Connection, requests: list[Event]) -> Iterator[Event]:
        """Yields a client's audio events, and deals with the others on the way.

        It answers `describe` and `ping`, keeps the latest request in `requests`, and ignores unknown events, as the
        protocol asks.
        """
        for event in connection.events():
            if Describe.is_type(event.type):
                connection.send(self.info)
            elif Ping.is_type(event.type):
                text = (event.data or {}).get("text")
                connection.send(Pong(text if isinstance(text, str) else None))
            elif Transcribe.is_type(event.type) and self.pool is None:
                raise ClientError("it asked for a transcript, and the service was started with no grammar")
            elif Detect.is_type(event.type) or Transcribe.is_type(event.type):
                requests[0] = event
            elif any(kind.is_type(event.type) for kind in (AudioChunk, AudioStart, AudioStop)):
                yield event

    def _transcribe(self, stream: _Stream, pool: Pool, connection: Connection) -> None:
        """Decodes chunks as they arrive. There is no transcript if the client starts again instead of stopping."""
        with pool.borrow() as recognizer:
            results = [
                result
                for block in samples_of(stream, recognizer.channels)
                for result in recognizer.push(block)
            ]
            if stream.end is None:
                raise ClientError("it left before audio-stop")
            if not stream.stopped:
                return
            result = (results + recognizer.flush())[0]
        connection.send(Transcript(result.written))
        self.on_result(result)

    def _detect(self, stream: _Stream, spotter: Spotter, connection: Connection) -> None:
        """Sends a `detection` for each wake word as soon as it is heard."""
        samples = detections = 0

        def send_detections(results: list[Result]) -> int:
            now = stream.timestamp if isinstance(stream.timestamp, int) else 1000 * samples // SAMPLE_RATE
            accepted = [result for result in results if result.accepted]
            for result in accepted:
                connection.send(Detection(spotter.name_of(result), now))
                self.on_result(result)
            return len(accepted)

        for block in samples_of(stream, spotter.recognizer.channels):
            samples += len(block)
            detections += send_detections(spotter.recognizer.push(block))
        if stream.stopped and not detections + send_detections(spotter.recognizer.flush()):
            connection.send(NotDetected())
