import socket
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import pytest
from wyoming.ping import Pong

from hearwood import HearwoodError, load_grammar
from hearwood_tools.server.address import DEFAULT_URI, is_local, listening, parse_uri, uri_of
from hearwood_tools.server.connection import ClientError, Connection
from hearwood_tools.server.pool import Pool


@pytest.mark.parametrize(
    ("uri", "address"),
    [
        (DEFAULT_URI, ("127.0.0.1", 10300)),
        ("tcp://:99", ("127.0.0.1", 99)),
        ("tcp://localhost/", ("localhost", 10300)),
        ("tcp://[::1]:0", ("::1", 0)),
        ("unix:///run/a b#1", "/run/a b#1"),
        ("unix://here/socket", "here/socket"),
    ],
)
def test_a_uri_means_loopback_unless_it_names_a_host(uri, address):
    assert parse_uri(uri) == parse_uri(uri_of(address)) == address


@pytest.mark.parametrize(
    "uri", ["", "10300", "localhost:1", "http://a:1", "tcp://a:b", "tcp://a:70000", "tcp://a:1/b", "unix://"]
)
def test_a_bad_uri_is_refused_with_an_example(uri):
    with pytest.raises(HearwoodError, match="expected tcp://HOST:PORT or unix://PATH"):
        parse_uri(uri)


def test_only_loopback_and_unix_sockets_count_as_local():
    addresses = [("127.0.0.1", 1), ("::1", 1, 0, 0), "socket", ("0.0.0.0", 1), ("::", 1, 0, 0)]
    assert [is_local(address) for address in addresses] == [True, True, True, False, False]


def test_an_address_in_use_is_left_to_its_owner():
    with tempfile.TemporaryDirectory() as folder:
        for uri in ("tcp://127.0.0.1:0", f"unix://{folder}/s"):
            with listening(uri) as first:
                with (
                    pytest.raises(HearwoodError, match=r"already in use$"),
                    listening(uri_of(first.getsockname())),
                ):
                    pass
                assert uri.startswith("tcp") or Path(folder, "s").is_socket()


def test_a_file_in_the_sockets_place_is_kept(tmp_path):
    (tmp_path / "notes").write_text("precious")
    with pytest.raises(HearwoodError, match="not a socket"), listening(f"unix://{tmp_path}/notes"):
        pass
    assert (tmp_path / "notes").read_text() == "precious"


def test_a_client_that_takes_no_replies_is_dropped():
    ours, theirs = socket.socketpair()
    with ours, theirs, pytest.raises(ClientError, match="took no reply"):
        Connection(ours, 0.05).send(Pong("a" * 2**23))


def test_a_trickle_of_bytes_does_not_put_off_the_timeout(monkeypatch):
    monkeypatch.setattr("hearwood_tools.server.connection.time", Mock(monotonic=iter(range(1000)).__next__))
    with pytest.raises(ClientError, match="no whole message for 30 s"):
        next(Connection(Mock(recv=lambda most: b" "), 30).events())


def test_a_pool_makes_a_recognizer_only_when_all_are_busy():
    first, pool = Mock(), Pool()
    pool.fill(first)
    for _ in range(3):
        with pool.borrow() as one, pool.borrow() as other:
            assert one is not other
    assert first.copy.call_count == 1


def test_without_the_extra_the_message_names_it(home):
    program = "import sys; sys.modules['wyoming'] = None; import hearwood_tools.cli as c; sys.exit(c.main())"
    command = [sys.executable, "-c", program, "serve", "-g", home, "--uri", "tcp://127.0.0.1:0"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode == 2
    assert "[serve]" in run.stderr


def test_the_example_grammar_gives_intents_and_slots(home):
    grammar = load_grammar(home)
    meanings = {
        "switch the lights off in the hall": ("switchLights", {"state": "off", "room": "hall"}),
        "turn on the living room light": ("switchLights", {"state": "on", "room": "living room"}),
        "set the office light to 50 percent": ("setBrightness", {"room": "office", "brightness": "fifty"}),
        "set a timer for 1 hour and 42 minutes": ("startTimer", {"hours": "one", "minutes": "forty two"}),
        "start a 90 second timer": ("startTimer", {"seconds": "ninety"}),
        "next track": ("skipTrack", {"direction": "next"}),
        "set the volume to 30 percent": ("setVolume", {"volume": "thirty"}),
    }
    for sentence, meaning in meanings.items():
        found = grammar.match(sentence)
        assert (found.intent, found.slots) == meaning
    assert not grammar.notices
