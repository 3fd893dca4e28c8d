"""Hearwood with a real Home Assistant on loopback. `make test-home-assistant` runs this for two releases."""

import contextlib
import itertools
import json
import os
import random
import re
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from websockets.sync.client import connect

import hearwood
from hearwood.checking import sample_sentences
from hearwood_tools.home_assistant.client import Server
from pulse import Output, started
from synthetic import hiss
from voices import say

PYTHON = os.environ.get("HOME_ASSISTANT_PYTHON")
MODEL = os.environ.get("HEARWOOD_TEST_MODEL", "en-base")
PATIENCE = 300
LIGHT = "light.bed_light"

pytestmark = pytest.mark.skipif(not PYTHON, reason="needs a Home Assistant: make test-home-assistant")


class HomeAssistant:
    def __init__(self, port, token, websocket):
        self.url, self.token, self._socket = f"http://127.0.0.1:{port}", token, websocket
        self._numbers = itertools.count(1)
        self._receive()
        websocket.send(json.dumps({"type": "auth", "access_token": token}))
        assert self._receive()["type"] == "auth_ok"
        self.is_oldest = self.ask("get_config")["version"].startswith("2025.")

    def _receive(self):
        return json.loads(self._socket.recv(PATIENCE))

    def ask(self, command, **arguments):
        number = next(self._numbers)
        self._socket.send(json.dumps({"id": number, "type": command, **arguments}))
        while (answer := self._receive())["id"] != number or answer["type"] != "result":
            pass
        assert answer["success"], answer
        return answer["result"]

    def rest(self, path, data=None):
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        request = urllib.request.Request(
            f"{self.url}/api/{path}", data and json.dumps(data).encode(), headers
        )
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=PATIENCE
        ) as reply:
            return json.load(reply)

    def entry(self, entity_id):
        return self.ask("config/entity_registry/get", entity_id=entity_id)

    def update(self, entity_id, **changes):
        self.ask("config/entity_registry/update", entity_id=entity_id, **changes)

    def move(self, device_id, area_id):
        self.ask("config/device_registry/update", device_id=device_id, area_id=area_id)

    def expose(self, *entity_ids, exposed=True):
        self.ask(
            "homeassistant/expose_entity",
            assistants=["conversation"],
            entity_ids=entity_ids,
            should_expose=exposed,
        )

    def add_alias(self, entity_id, alias):
        self.update(entity_id, aliases=[*self.entry(entity_id)["aliases"], alias])

    def answer(self, text):
        """What Assist does about a typed sentence."""
        return self.ask("conversation/process", text=text, language="en")["response"]

    def found(self, **slots):
        """The entities that Assist finds by a name or an area."""
        response = self.rest("intent/handle", {"name": "HassGetState", "data": slots})
        return {target["id"] for target in response["data"].get("success", ()) if target["type"] == "entity"}

    def light(self):
        return self.rest(f"states/{LIGHT}")["state"]

    def hear(self, pipeline, audio, first="stt"):
        """Sends speech through an Assist pipeline, and returns each of its events' data."""
        stages = {"start_stage": first, "end_stage": "intent", "pipeline": pipeline, "timeout": PATIENCE}
        self.ask("assist_pipeline/run", input={"sample_rate": 16000}, **stages)
        events = {}
        while "run-end" not in events:
            event = self._receive()["event"]
            events[event["type"]] = event["data"]
            if event["type"] == "run-start":
                handler, data = (
                    bytes([event["data"]["runner_data"]["stt_binary_handler_id"]]),
                    audio.tobytes(),
                )
                for at in range(0, len(data), 3200):
                    self._socket.send(handler + data[at : at + 3200])
                    time.sleep(
                        0.1 * (first != "stt")
                    )  # audio that is ahead of the wake word's detection is lost
                self._socket.send(handler)
        return events


@pytest.fixture(scope="module")
def hass(tmp_path_factory):
    folder = tmp_path_factory.mktemp("home-assistant")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [PYTHON, "-I", Path(__file__).with_name("launcher.py"), folder, port]
    with open(folder / "log", "w") as log, started(command, stdout=log, stderr=log) as process:
        deadline = time.monotonic() + PATIENCE
        while not (folder / "token").exists():
            assert process.poll() is None and time.monotonic() < deadline, (folder / "log").read_text()
            time.sleep(0.2)
        with connect(f"ws://127.0.0.1:{port}/api/websocket", proxy=None, max_size=None) as websocket:
            hass = HomeAssistant(port, (folder / "token").read_text(), websocket)
            assert not {"zeroconf", "ssdp", "dhcp", "bluetooth", "usb"} & {
                *hass.ask("get_config")["components"]
            }
            floor = hass.ask("config/floor_registry/create", name="Upstairs")["floor_id"]
            area = hass.ask("config/area_registry/create", name="Attic", floor_id=floor, aliases=["Loft"])
            hass.move(hass.entry(LIGHT)["device_id"], area["area_id"])
            hass.add_alias(LIGHT, "LED strip")
            hass.expose("lock.front_door")
            yield hass


def said(match):
    """The name as the transcript has it."""
    value = match.values.get("name", "")
    return (
        value if value in match.written else re.search("LED strip|Garage 2 lamp", match.written)[0]
    ).lower()


def command_for(hass, *arguments):
    return [sys.executable, "-m", "hearwood_tools", *arguments], {**os.environ, "HASS_TOKEN": hass.token}


@pytest.fixture(scope="module")
def service(hass):
    """`serve`, added as a Wyoming integration, with a pipeline that uses it."""
    options = [
        "--uri",
        "tcp://127.0.0.1:0",
        "--wake",
        "hey computer",
        "--model",
        MODEL,
        "--timeout",
        PATIENCE,
    ]
    command, env = command_for(hass, "serve", "--home-assistant", hass.url, *options)
    with started(command, env=env) as process:
        log = Output(process.stderr.fileno())
        port = int(re.search(r"listening on tcp://127.0.0.1:(\d+)", log.until("Ctrl-C stops"))[1])
        flow = hass.rest("config/config_entries/flow", {"handler": "wyoming"})["flow_id"]
        assert (
            hass.rest(f"config/config_entries/flow/{flow}", {"host": "127.0.0.1", "port": port})["type"]
            == "create_entry"
        )
        pipeline = hass.ask(
            "assist_pipeline/pipeline/create",
            name="Hearwood",
            conversation_engine="conversation.home_assistant",
            stt_engine="stt.hearwood",
            wake_word_entity="wake_word.hearwood",
            wake_word_id="hey computer",
            **dict.fromkeys(("language", "conversation_language", "stt_language"), "en"),
            **dict.fromkeys(("tts_engine", "tts_language", "tts_voice")),
        )
        yield SimpleNamespace(pipeline=pipeline["id"], log=log)
        process.terminate()
        assert hass.token not in log.until()


@pytest.fixture
def speak(hass, service):
    """With the light off at first."""
    hass.ask("call_service", domain="light", service="turn_off", target={"entity_id": LIGHT})
    assert hass.light() == "off"
    return lambda text: hass.hear(service.pipeline, say(text, after=1.0))


@pytest.mark.parametrize(
    ("text", "transcript"),
    [
        ("turn on the bed light", "turn on the Bed Light"),
        ("turn on the L E D strip", "turn on the LED strip"),
        ("turn on the loft lights", "turn on the Loft lights"),
        ("set the bed light to forty percent", "set the Bed Light to 40 percent"),
        ("can you turn on the bed light for me", "can you turn on the Bed Light for me"),
    ],
)
def test_speech_through_a_pipeline_turns_a_light_on(hass, speak, text, transcript):
    assert speak(text)["stt-end"]["stt_output"]["text"] == transcript
    assert hass.light() == "on"


@pytest.mark.parametrize("text", ["don't turn on the bed light", "do not turn on the bed light"])
def test_a_negated_command_leaves_it_off(hass, speak, text):
    assert speak(text)["error"]["code"] == "stt-no-text-recognized"
    assert hass.light() == "off"


def test_a_sentence_trigger_runs_its_automation(speak):
    assert (
        speak("it is party time")["intent-end"]["intent_output"]["response"]["speech"]["plain"]["speech"]
        == "Have fun"
    )


def test_the_wake_word_starts_a_pipeline(hass, service, speak):
    audio = np.concatenate(
        [say("hey computer"), hiss(1.5).astype(np.int16), say("turn on the bed light", after=1.0)]
    )
    events = hass.hear(service.pipeline, audio, first="wake_word")
    assert events["wake_word-end"]["wake_word_output"]["wake_word_id"] == "hey computer"
    assert hass.light() == "on"


def test_a_device_that_is_renamed_is_heard_by_its_new_name(hass, service, speak):
    hass.ask("config/area_registry/create", name="Cellar")
    hass.add_alias(LIGHT, "Garage 2 lamp")
    areas = len(hass.ask("config/area_registry/list"))
    service.log.until(f" {areas} areas")
    assert (
        speak("turn on the garage two lamp")["stt-end"]["stt_output"]["text"] == "turn on the Garage 2 lamp"
    )
    assert hass.light() == "on"


def test_home_assistant_gives_sentences_of_the_grammar_their_intents_and_devices(hass, tmp_path):
    command, env = command_for(hass, "home-assistant", "--url", hass.url, "--out", tmp_path / "house.jsgf")
    assert (
        "left out what has {chore}"
        in subprocess.run(command, env=env, check=True, capture_output=True, text=True).stderr
    )
    grammar = hearwood.load_grammar(tmp_path / "house.jsgf")
    assert grammar.match("lock the front door") and not grammar.match("lock the kitchen door")  # not exposed
    drawn = [
        match
        for match in sample_sentences(grammar, 200, random.Random(0))
        if match.intent != "SentenceTrigger"
    ]
    # A sentence that names no place needs a satellite's.
    device = hass.entry(LIGHT)["device_id"]
    sentences = [match.written for match in drawn]
    results = hass.ask(
        "conversation/agent/homeassistant/debug", sentences=sentences, language="en", device_id=device
    )["results"]
    found = [
        result
        and result["match"]
        and (result["intent"]["name"], result["details"].get("name", {}).get("text", "").lower())
        for result in results
    ]
    wrong = [
        (match.written, each)
        for match, each in zip(drawn, found, strict=True)
        if each != (match.intent, said(match))
    ]
    assert wrong == []


def house_of(hass):
    with Server(hass.url, hass.token).session() as session:
        return session.house()


def grammar_of(hass):
    command, env = command_for(hass, "home-assistant", "--url", hass.url)
    return hearwood.Grammar.from_text(
        subprocess.run(command, env=env, check=True, capture_output=True).stdout.decode()
    )


@contextlib.contextmanager
def changed(hass, entity_id, **changes):
    before = hass.entry(entity_id)
    hass.update(entity_id, **changes)
    try:
        yield
    finally:
        hass.update(entity_id, **{key: before[key] for key in changes})


def names_and_area(hass, entity_id, *unknown):
    """As Hearwood reads them. Assist must find the entity by each of those, and by no other of the `unknown` names."""
    (entity,) = (each for each in house_of(hass).entities if each.entity_id == entity_id)
    tried = {*entity.names, *unknown}
    assert {name for name in tried if entity_id in hass.found(name=name)} == set(entity.names)
    assert entity.area is None or entity_id in hass.found(area=entity.area)
    return entity.names, entity.area


@pytest.mark.parametrize(
    ("changes", "oldest", "newest"),
    [
        ({}, ("Kitchen Lights",), ("Kitchen Lights",)),
        ({"name": "Spots"}, ("Spots",), ("Kitchen Lights Spots",)),
        ({"name": "Spots", "area_id": "attic"}, ("Spots",), ("Spots",)),
        ({"aliases": ["Worktop", "Beam"]}, ("Kitchen Lights", "Beam", "Worktop"), ("Worktop", "Beam")),
        ({"aliases": []}, ("Kitchen Lights",), ()),
    ],
    ids=str,
)
def test_an_entity_has_the_names_that_assist_knows_it_by(hass, changes, oldest, newest):
    with changed(hass, "light.kitchen_lights", **changes):
        names, _ = names_and_area(hass, "light.kitchen_lights", *oldest, *newest)
    assert names == (oldest if hass.is_oldest else newest)


def test_a_child_device_takes_its_parents_name_and_area_unless_it_has_an_area(hass):
    if hass.is_oldest:
        pytest.skip("this release has no child devices")
    devices = {device["name"]: device["id"] for device in hass.ask("config/device_registry/list")}
    hass.expose("switch.outlet")
    hass.move(devices["Power Bar"], "attic")
    assert names_and_area(hass, "switch.outlet", "Outlet Relay") == (("Power Bar Outlet Relay",), "Attic")
    hass.move(devices["Outlet"], hass.ask("config/area_registry/create", name="Shed")["area_id"])
    assert names_and_area(hass, "switch.outlet", "Power Bar Outlet Relay") == (("Outlet Relay",), "Shed")


def test_the_grammar_has_a_question_about_an_area_just_if_assist_can_answer_it(hass):
    sensor = "sensor.outside_temperature"
    hass.expose(sensor)
    hass.ask("config/area_registry/create", name="Porch", temperature_entity_id=sensor)
    hass.ask("config/area_registry/create", name="Pantry")
    answerable = {
        "what is the temperature in the porch": True,
        "what is the temperature in the pantry": False,
        "are any lights on in the pantry": True,
        "turn on the lights in the pantry": False,
    }
    for exposed in (True, False):
        hass.expose(sensor, exposed=exposed)
        answerable["what is the temperature in the porch"], grammar = exposed, grammar_of(hass)
        assert {text: hass.answer(text)["response_type"] != "error" for text in answerable} == answerable
        assert {text: grammar.match(text) is not None for text in answerable} == answerable


def test_a_vacuum_is_sent_to_an_area_that_it_is_not_in(hass):
    if hass.is_oldest:
        pytest.skip("this release cannot send a vacuum to an area")
    vacuum = "vacuum.demo_vacuum_0_ground_floor"
    area = hass.ask("config/area_registry/create", name="Scullery")["area_id"]
    hass.expose(vacuum)
    hass.update(vacuum, options_domain="vacuum", options={"area_mapping": {area: ["kitchen"]}})
    assert (
        hass.answer(grammar_of(hass).match("vacuum the scullery").written)["response_type"] == "action_done"
    )
    assert hass.rest(f"states/{vacuum}")["state"] == "cleaning"
