"""`hearwood serve`, as the wyoming package's own client sees it."""

import asyncio
import contextlib
import json
import os
import re
import signal
import socket
import struct
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
import soxr
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.event import Event, read_event
from wyoming.info import Describe, Info
from wyoming.ping import Ping, Pong
from wyoming.wake import Detect, Detection, NotDetected

from hearwood.field_log import read_entries
from hearwood_tools.cli import main
from hearwood_tools.server.address import parse_uri
from pulse import PATIENCE, started
from synthetic import hiss
from voices import say

LIGHTS = "turn on the kitchen lights"
TIMER = "set a timer for 25 minutes"
MUSIC = "pause the music"
STOP = AudioStop().event()


@pytest.fixture(scope="module")
def server(serving):
    with serving() as server:
        yield server
        server.process.terminate()
        assert server.process.wait(PATIENCE) == 0
        assert "Traceback" not in server.err.until()


def stream(audio, rate=16000, width=2, channels=1, size=2048):
    """The events that Home Assistant sends."""
    data = bytes(audio)
    chunks = [AudioChunk(rate, width, channels, data[at : at + size]) for at in range(0, len(data), size)]
    messages = [Transcribe(language="en"), AudioStart(rate, width, channels), *chunks, AudioStop()]
    return [message.event() for message in messages]


async def tell(client, events):
    for event in events:
        await client.write_event(event)


async def reply(client):
    return await asyncio.wait_for(client.read_event(), PATIENCE)


def replies(server, events, count=1):
    async def talk():
        async with AsyncClient.from_uri(server.uri) as client:
            await tell(client, events)
            return [await reply(client) for _ in range(count)]

    return asyncio.run(talk())


def texts(server, events, count=1):
    return [Transcript.from_event(event).text for event in replies(server, events, count)]


def connect(server):
    return socket.create_connection(parse_uri(server.uri), PATIENCE)


def refusal(sock):
    """The error that the server sends before it closes the connection."""
    with sock.makefile("rb") as file:
        event = read_event(file)
        with contextlib.suppress(ConnectionResetError):
            assert not file.read()
    assert event.type == "error"
    return event.data["text"]


def fill(pipe):
    """Writes to a pipe until it cannot take another byte."""
    os.set_blocking(pipe, False)
    with contextlib.suppress(BlockingIOError):
        while True:
            os.write(pipe, b"\n")
    os.set_blocking(pipe, True)


def line(kind, **header):
    return json.dumps({"type": kind, **header}).encode() + b"\n"


def chunk(**changes):
    data = {"rate": 16000, "width": 2, "channels": 1, **changes}
    return line("audio-chunk", data=data, payload_length=64) + bytes(64)


def test_it_describes_an_installed_english_model(server):
    (program,) = Info.from_event(replies(server, [Describe().event()])[0]).asr
    (model,) = program.models
    assert (program.name, program.installed) == ("hearwood", True)
    assert (model.name, model.installed, model.languages) == ("en-base", True, ["en"])


def test_fifty_streams_at_once_give_the_command_lines_texts(server, phrases, tmp_path, capsys):
    clips = [say(LIGHTS), say(TIMER), say(MUSIC), say("purple elephants rarely whistle"), hiss(1)]
    files = [str(tmp_path / f"{number}.wav") for number in range(len(clips))]
    for file, clip in zip(files, clips, strict=True):
        soundfile.write(file, clip, 16000)
    assert main(["recognize", "--single", "--json", "-g", str(phrases), *files]) == 0
    expected = [json.loads(result)["written"] for result in capsys.readouterr().out.splitlines()]
    assert expected == [LIGHTS, TIMER, MUSIC, "", ""]

    async def talk(number, all_under_way):
        events = stream(clips[number % len(clips)], size=3001 + 100 * number)
        async with AsyncClient.from_uri(server.uri) as client:
            await tell(client, [*events[:4], Ping().event()])
            assert Pong.is_type((await reply(client)).type)
            await all_under_way.wait()
            await tell(client, events[4:])
            return Transcript.from_event(await reply(client)).text

    async def crowd():
        all_under_way = asyncio.Barrier(50)
        return await asyncio.gather(*(talk(number, all_under_way) for number in range(50)))

    assert asyncio.run(crowd()) == expected * 10


@pytest.mark.parametrize(
    ("rate", "width", "channels", "offset"),
    [(48000, 2, 2, 0), (44100, 3, 1, 0), (22050, 4, 6, 0), (16000, 1, 1, 0), (16000, 1, 1, 128)],
)
def test_audio_may_have_any_rate_width_and_channels(server, rate, width, channels, offset):
    scaled = soxr.resample(say(LIGHTS) / 2**15, 16000, rate) * 1.8 * 2 ** (8 * width - 1)
    words = np.repeat(np.rint(scaled) + offset, channels).astype("<i4")
    data = words.view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
    assert texts(server, stream(data, rate, width, channels, size=9999)) == [LIGHTS]


def test_the_format_may_change_within_a_stream(server):
    first, second = np.array_split(say(LIGHTS), 2)
    events = stream(first)[:-1] + stream(np.repeat(second, 2), channels=2)[2:]
    assert texts(server, events) == [LIGHTS]


def test_every_audio_stop_gets_a_transcript(server):
    empty_chunk = AudioChunk(8000, 1, 1, b"").event()
    events = [STOP, *stream(b""), empty_chunk, STOP, *stream(b"\1"), *stream(say(MUSIC), size=10**6)[2:]]
    assert texts(server, events, 5) == ["", "", "", "", MUSIC]


def test_it_serves_with_en_large(serving):
    with serving("--model", "en-large") as server:
        assert texts(server, stream(say(MUSIC)) + stream(say(f"don't {MUSIC}")), 2) == [MUSIC, ""]


def test_audio_start_drops_the_stream_under_way_and_unknown_events_are_ignored(server):
    events = stream(say(MUSIC))
    events.insert(5, Event("from-the-future", {"answer": 42}, b"payload"))
    assert texts(server, stream(say(LIGHTS))[:-1] + events) == [MUSIC]


NONSENSE = {
    "text": (b"GET / HTTP/1.1\r\n", "not a Wyoming event"),
    "binary": (bytes(range(255, 9, -1)), "not a Wyoming event"),
    "no object": (b"[1]\n", "not a Wyoming event"),
    "no type": (b"{}\n", "not a Wyoming event"),
    "odd type": (line([]), "not a Wyoming event"),
    "odd data": (line("ping", data=[1]), "not a Wyoming event"),
    "odd length": (line("ping", payload_length="1"), "not a Wyoming event"),
    "deep": (b"[" * 50_000 + b"\n", "not a Wyoming event"),
    "long header": (b" " * 65_536, "limit of 65,536 bytes"),
    "long data": (line("ping", data_length=10**12), "limit of 4,194,304 bytes"),
    "long payload": (chunk() + line("audio-chunk", payload_length=2**22), "limit of 4,194,304 bytes"),
    "rate": (chunk(rate=0), "a sample rate of 0 Hz"),
    "width": (chunk() + chunk(width=9), "a width of 9 bytes"),
    "channels": (chunk(channels="two"), "channels is missing, or is not a whole number"),
}


@pytest.mark.parametrize("kind", NONSENSE)
def test_nonsense_drops_that_client_alone(server, kind):
    data, reason = NONSENSE[kind]

    async def bystander():
        events = stream(say(MUSIC))
        async with AsyncClient.from_uri(server.uri) as client:
            await tell(client, events[:10])
            with connect(server) as sock:
                sock.sendall(data)
                assert reason in refusal(sock)
            await tell(client, events[10:])
            return Transcript.from_event(await reply(client)).text

    assert asyncio.run(bystander()) == MUSIC


def test_clients_that_vanish_leave_nothing_behind(serving, home):
    audio = say(LIGHTS).tobytes()
    whole = line("audio-chunk", data={"rate": 16000, "width": 2, "channels": 1}, payload_length=len(audio))
    with serving("--json", grammar=home) as server:
        for data, abrupt, said in [
            (whole + audio, False, "it left before audio-stop"),
            (whole + audio[:99], False, "it left in the middle of a message"),
            (whole + audio, True, "reset by peer"),
        ]:
            with connect(server) as sock:
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", abrupt, 0))
                sock.sendall(data)
            server.err.until(said)
        assert texts(server, stream(say(TIMER))) == [TIMER]
        shown = json.loads(server.out.until("\n"))
    assert (shown["intent"], shown["slots"]) == ("startTimer", {"minutes": "twenty five"})
    assert shown["end"] <= len(say(TIMER)) / 16000


def test_a_stalled_client_holds_up_no_other(server):
    with connect(server) as stalled:
        stalled.sendall(chunk() + chunk()[:-9])
        assert texts(server, stream(say(MUSIC))) == [MUSIC]


def test_clients_that_stall_are_dropped(serving):
    with serving("--timeout", "0.5") as server, contextlib.ExitStack() as stack:
        socks = [stack.enter_context(connect(server)) for _ in range(4)]
        for sock, data in zip(socks, [b"", b'{"type"', chunk(), chunk()[:-9]], strict=True):
            sock.sendall(data)
        assert all("no whole message for 0.5 s" in refusal(sock) for sock in socks)


def test_clients_beyond_the_limit_are_refused_until_one_leaves(serving):
    with serving("--max-clients", "1") as server:
        with connect(server) as first:
            with connect(server) as second:
                assert "the limit of 1 clients" in refusal(second)
            first.sendall(b"goodbye\n")
            refusal(first)
        assert texts(server, [STOP]) == [""]


@pytest.mark.parametrize("trouble", ["full", "closed"])
def test_it_goes_on_when_nothing_reads_its_output(phrases, trouble):
    outlet, inlet = os.pipe()
    command = [sys.executable, "-m", "hearwood_tools", "serve", "-g", phrases, "--uri", "tcp://127.0.0.1:0"]
    with open(outlet) as log, started([*command, "--timeout", 1000], stdout=inlet, stderr=inlet) as process:
        server = SimpleNamespace(uri=re.search(r"listening on (\S+);", log.readline())[1])
        if trouble == "full":
            fill(inlet)
        else:
            log.close()
        os.close(inlet)
        for _ in range(2):
            with connect(server) as sock:
                sock.sendall(b"nonsense, which is reported on stderr\n")
                assert "not a Wyoming event" in refusal(sock)
            assert texts(server, [STOP, *stream(say(MUSIC))], 2) == ["", MUSIC]
        process.terminate()
        assert process.wait(PATIENCE) == 0


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_unix_socket_replaces_a_stale_one_and_is_removed_at_the_end(serving, ending):
    with tempfile.TemporaryDirectory() as folder:  # shorter than tmp_path, as a socket's path must be
        path = Path(folder, "s")
        with socket.socket(socket.AF_UNIX) as stale:
            stale.bind(str(path))
        with serving(uri=f"unix://{path}") as server, socket.socket(socket.AF_UNIX) as open_stream:
            open_stream.connect(str(path))
            open_stream.sendall(chunk())
            assert texts(server, stream(say(MUSIC))) == [MUSIC]
            server.process.send_signal(ending)
            assert server.process.wait(PATIENCE) == 0
            assert server.err.until().endswith("Ctrl-C stops\n")
        assert not path.exists()


def waking(audio, names=None):
    return [Detect(names).event(), *stream(audio)[1:]]


def test_it_offers_wake_words_beside_transcripts_and_tells_of_one_before_the_stream_ends(serving):
    with serving("--wake", "Hey Computer", "--wake", "open sesame") as server:
        info = Info.from_event(replies(server, [Describe().event()])[0])
        assert [model.name for model in info.wake[0].models] == ["Hey Computer", "open sesame"] and info.asr
        audio = np.concatenate([say(MUSIC), say("hey computer", after=1.5)])
        detection = Detection.from_event(replies(server, waking(audio)[:-1])[0])
        assert detection.name == "Hey Computer" and len(say(MUSIC)) < 16 * detection.timestamp < len(audio)
        missed, transcript = replies(server, waking(audio, ["open sesame"]) + stream(say(MUSIC)), 2)
        assert NotDetected.is_type(missed.type) and transcript.data["text"] == MUSIC
        server.process.terminate()
        assert "dropped" not in server.err.until()


def test_a_client_may_name_any_wake_word(server):
    (event,) = replies(server, waking(say("hello kitchen", after=1), ["hello_kitchen"]))
    assert Detection.from_event(event).name == "hello_kitchen"


@pytest.mark.parametrize(
    ("names", "cause"),
    [(None, "no --wake"), ("jarvis", "at most 16 phrases"), (["x" * 101], "up to 100 letters")],
)
def test_a_client_is_told_what_is_wrong_with_its_wake_words(server, names, cause):
    with connect(server) as sock:
        sock.sendall(line("detect", data={"names": names}) + chunk())
        assert cause in refusal(sock)


def test_it_follows_home_assistant_and_keeps_the_last_grammar_when_that_is_away(serving, fake_home_assistant):
    speech = stream(say("turn on the washing machine"))
    with serving("--home-assistant", fake_home_assistant.url, grammar=None) as server:
        assert texts(server, stream(say("turn on the L E D strip")) + speech, 2) == [
            "turn on the LED strip",
            "",
        ]
        fake_home_assistant.names["switch.washer"] = "Washing Machine"
        fake_home_assistant.changed()
        server.err.until("listening for 4 entities")
        fake_home_assistant.close()
        server.err.until("keeping the last grammar")
        assert texts(server, speech) == ["turn on the Washing Machine"]


FAKE_ZEROCONF = """
import sys
Error = ServiceInfo = lambda *arguments, **options: (*arguments, options)
class Zeroconf:
    def __init__(self, **options): print("opened", options, file=sys.stderr)
    def register_service(self, service, **options): print("registered", *service, file=sys.stderr)
    def close(self): print("closed", file=sys.stderr)
"""


@pytest.mark.parametrize("asked", [True, False])
def test_it_announces_itself_only_when_it_is_asked_to(serving, tmp_path, asked):
    (tmp_path / "zeroconf.py").write_text(FAKE_ZEROCONF)
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    with serving("--wake", "computer", *["--zeroconf"] * asked, grammar=None, env=env) as server:
        server.process.terminate()
        log, (host, port) = server.err.until(), parse_uri(server.uri)
    steps = [
        f"opened {{'interfaces': ['{host}']}}",
        "registered _wyoming._tcp.local. hearwood-",
        f"._wyoming._tcp.local. {port} {{'parsed_addresses': ['{host}']",
        "closed",
    ]
    assert [step in log for step in steps] == [asked] * 4


def test_each_transcribed_stream_goes_into_the_log_whether_it_is_accepted_or_not(serving, tmp_path):
    with serving("--log", tmp_path / "log") as server:
        assert [texts(server, stream(say(said))) for said in (MUSIC, "what a lovely day")] == [[MUSIC], [""]]
    assert [entry["result"]["accepted"] for entry in read_entries(tmp_path / "log")] == [True, False]
