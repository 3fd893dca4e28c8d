"""`hearwood export --target web`: the module in Node, and its page in headless Chromium. The speech is synthetic."""

import functools
import http.server
import json
import subprocess
import threading

import numpy as np
import pytest
import soundfile
import soxr
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait

from chromium import chromium
from hearwood import Recognizer
from hearwood_tools.cli import main
from voices import say

MARKUP = "<img src=x onerror=alert(1)>é"
GRAMMAR = f"""
import <hearwood.en.*>;
public <on> = turn on the (kitchen | bedroom) {{room}} light {{note="{MARKUP}"}};
public <alarm> = wake me at <time>;
public <steer> = go (right | write) {{way}};
public <note> = take a note <GARBAGE> {{body}};
"""
WAKE = "hey chatterbox"
# A call with its arguments, or something to say.
SCRIPT = [
    f"{WAKE}, turn on the kitchen light",
    f"{WAKE}, do not turn on the bedroom light",
    "go right",
    "take a note, buy some milk",
    ("set_intents", ["alarm"]),
    ("wake",),
    "turn on the kitchen light",
    "wake me at half past six in the evening",
    ("flush",),
    ("threshold", 1),
    ("wake",),
    "wake me at noon",
    ("sleep",),
    "wake me at noon",
    ("flush",),
]
PROGRAM = """
import { readFileSync } from "node:fs";
import { load } from "./hearwood.mjs";
const r = await load(), seen = [];
for (const [call, argument] of JSON.parse(readFileSync(0))) {
  let results = [];
  if (call === "push") results = r.push(Int16Array.from(argument));
  else if (call === "threshold") r.threshold = argument;
  else results = r[call === "set_intents" ? "setIntents" : call](argument) ?? [];
  seen.push([results, r.events(), r.partial]);
}
console.log(JSON.stringify(seen));
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """An export into a folder that already has a page of the user's own, and then again with --force."""
    folder = tmp_path_factory.mktemp("web")
    (folder / "g.jsgf").write_text(GRAMMAR)
    (folder / "index.html").write_text("mine")
    line = ["export", "--target=web", f"--grammar={folder}/g.jsgf", f"--wake={WAKE}", f"--out={folder}"]
    assert main(line) == 0
    assert (folder / "index.html").read_text() == "mine"
    assert main([*line, "--force"]) == 0
    return folder


@pytest.mark.slow
def test_node_gives_the_results_events_and_partial_text_of_the_host(site):
    calls = []
    for step in SCRIPT:
        blocks = (
            np.array_split(say(step, after=2.5 if "note" in step else 1.3), 5)
            if isinstance(step, str)
            else []
        )
        calls += [("push", block.tolist()) for block in blocks] or [step]
    host, expected = Recognizer(site / "g.jsgf", wake=WAKE), []
    for call, *arguments in calls:
        if call == "threshold":
            results = setattr(host, call, *arguments)
        else:
            results = getattr(host, call)(*(np.int16(each) if call == "push" else each for each in arguments))
        as_json = [[each.to_json() for each in found] for found in (results or [], host.events())]
        expected.append([*as_json, host.partial])
    reasons = {result["reason"] for results, _, _ in expected for result in results}
    assert reasons >= {None, "ambiguous", "disabled", "unexplained speech"}
    (site / "test.mjs").write_text(PROGRAM)
    assert (
        json.loads(subprocess.check_output(["node", site / "test.mjs"], input=json.dumps(calls).encode()))
        == expected
    )


@pytest.fixture
def address(site):
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=site)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.mark.slow
def test_the_page_hears_a_microphone_and_a_file_and_fetches_nothing_from_elsewhere(address, tmp_path):
    spoken = say(f"{WAKE}, turn on the kitchen light", before=1, after=2) / 32768
    soundfile.write(tmp_path / "microphone.wav", soxr.resample(spoken, 16000, 44100), 44100)
    soundfile.write(tmp_path / "<b>.flac", say(f"{WAKE}, do not turn on the bedroom light"), 16000)
    fake = "use-fake-ui-for-media-stream", "use-fake-device-for-media-stream"
    with chromium(*fake, f"use-file-for-fake-audio-capture={tmp_path}/microphone.wav") as browser:
        wait, find = (
            WebDriverWait(browser, 90, 0.1).until,
            functools.partial(browser.find_element, By.CSS_SELECTOR),
        )
        browser.get(address)
        wait(lambda _: find("#listen").is_enabled())
        assert f"{WAKE}, take a note" in find("#examples").text
        find("#listen").click()
        wait(lambda _: find("#level").get_property("value") > 0.5)
        heard = wait(lambda _: find(".accepted")).text
        assert "turn on the kitchen light" in heard
        assert MARKUP in heard
        find("#listen").click()
        find("#file").send_keys(str(tmp_path / "<b>.flac"))
        wait(lambda _: find("#status").text == "<b>.flac: 0 accepted, 1 refused.")
        assert "Refused: unexplained speech" in find("#results").text
        fetched = browser.execute_script(
            "return performance.getEntriesByType('resource').map(each => each.name)"
        )
        assert fetched and all(each.startswith(address) for each in fetched)
        assert browser.find_elements(By.CSS_SELECTOR, "img, b") == browser.get_log("browser") == []


def test_a_missing_compiler_is_named(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("WASM_CC", "absent-clang")
    (tmp_path / "g.txt").write_text("lights on")
    assert main(["export", "--target=web", f"--grammar={tmp_path}/g.txt", f"--out={tmp_path}/site"]) == 2
    assert (
        "there is no absent-clang. On Debian or Ubuntu: apt-get install clang lld" in capsys.readouterr().err
    )
    assert not (tmp_path / "site").exists()
