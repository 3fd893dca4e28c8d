"""The exported folder, built with its own Makefile, gives the host's results."""

import json
import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import random_models
from hearwood import Grammar, Recognizer, StageSpec, Waits
from hearwood.grammar import Mark
from hearwood_native.structs import Struct
from hearwood_sim import installing, sources
from hearwood_sim.cdata import Definitions, c_string
from hearwood_sim.errors import FirmwareError
from hearwood_sim.export import export
from hearwood_sim.firmware import Firmware
from hearwood_sim.processors import M68020
from voices import say

STRICT = "WARNINGS=-Wall -Wextra -Werror -pedantic"
NAME = 'a"b\\c*/d??/e%s'
VALUE = '"; #error \\n ??) /* é 茶 \x7f\x011'
WORD = "茶"


def make(folder, *arguments):
    done = subprocess.run(["make", "-s", STRICT, *arguments], cwd=folder, capture_output=True, timeout=600)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    return done.stdout


def to_q15(entry):
    """Times as `--json` rounds them, and the confidence as the runtime holds it."""
    times = {name: round(entry[name], 3) for name in ("start", "end")}
    slots = {name: round(value * 2**15) for name, value in entry.get("slot_confidences", {}).items()}
    return {**entry, **times, "confidence": round(entry["confidence"] * 2**15), "slot_confidences": slots}


def lines_of(output):
    lines = [json.loads(line) for line in output.splitlines()]
    return [{**to_q15(line), "words": list(map(to_q15, line["words"]))} for line in lines]


def lines_for(recognizer, samples):
    names = (
        "start",
        "end",
        "confidence",
        "accepted",
        "text",
        "intent",
        "slots",
        "slot_confidences",
        "reason",
        "values",
        "written",
        "wake",
    )
    return [
        {
            **to_q15({name: getattr(result, name) for name in names}),
            **{name: result.to_json()[name] for name in ("unexplained", "spans")},
            "words": [to_q15(vars(w)) for w in result.words],
        }
        for result in [*recognizer.push(samples), *recognizer.flush()]
    ]


def with_odd_names(grammar):
    """Names that no grammar file could hold, on top of those that one can."""

    def renamed(part):
        marks = [Mark(mark.kind, mark.name + NAME, mark.value and VALUE) for mark in part.marks]
        return part._replace(marks=tuple(marks))

    graph = grammar.graph
    finals = {state: renamed(final) for state, final in graph.finals.items()}
    return replace(grammar, graph=replace(graph, arcs=tuple(map(renamed, graph.arcs)), finals=finals))


@pytest.fixture(scope="module")
def firmware(files, speech, tmp_path_factory):
    """An export with a third party's stage and odd names, and what the host makes of its audio."""
    folder = tmp_path_factory.mktemp("with space")
    grammar = Grammar.from_text(f"#JSGF V1.0; grammar g; public <a> = {WORD} {{b=c}} (bad | cab) {{d}};")
    model = random_models.tables_model(StageSpec("encoder", "smoother"))
    options = {"dictionary": {WORD: "e g"}, "threshold": 0}
    audio = np.concatenate([speech, np.zeros(8000, np.int16), speech[::-1]])
    audio.astype("<i2").tofile(folder / "audio.raw")
    done = export(Firmware(with_odd_names(grammar), model, **options), folder)
    return folder, done, lines_for(Recognizer(with_odd_names(grammar), model, **options), audio)


def test_the_example_on_the_host_gives_the_hosts_results_with_any_names(firmware):
    folder, _, expected = firmware
    make(folder, "CFLAGS=-O0")
    output = subprocess.check_output(folder / "build/example", input=(folder / "audio.raw").read_bytes())
    assert lines_of(output) == expected
    accepted = next(line for line in expected if line["accepted"])
    assert (accepted["intent"], accepted["slots"]["b" + NAME]) == ("a" + NAME, VALUE)
    assert accepted["text"].startswith(WORD)


def test_the_example_gives_the_hosts_wake_events_and_waits(tmp_path):
    pauses = [np.zeros(8000 * halves, np.int16) for halves in (1, 4, 1)]
    said = [say(text) for text in ("hey jarvis", "computer", "lights off")]
    audio = np.concatenate([part for pair in zip(pauses, said, strict=True) for part in pair])
    options = {"wake": ["Computer", "hey jarvis"], "waits": Waits(end_pause=0.3, wake_timeout=1.5)}
    arguments = ["lights on", "lights off"], "en-tiny"
    export(Firmware(*arguments, **options), tmp_path)
    make(tmp_path, "CFLAGS=-O0 -DHW_EXAMPLE_EVENTS")
    lines = subprocess.check_output(tmp_path / "build/example", input=audio.tobytes()).splitlines()
    events = [line for line in lines if b'"event"' in line]
    host = Recognizer(*arguments, **options)
    assert lines_of(b"\n".join(line for line in lines if line not in events)) == lines_for(host, audio)
    expected = [event.to_json() | {"confidence": event.confidence} for event in host.events()]
    assert [to_q15(json.loads(line)) for line in events] == list(map(to_q15, expected))
    assert [(each["event"], each["wake"]) for each in expected[:3]] == [
        ("wake", "hey jarvis"),
        ("timeout", "hey jarvis"),
        ("wake", "Computer"),
    ]


@pytest.mark.slow
def test_the_example_rejects_decoys_as_the_host_does(tmp_path):
    grammar = Grammar.from_text("public <on> = turn on the desk lamp; <DECOYS> = turn on the desk heater;")
    said = "turn on the desk heater", "turn off the desk lamp", "turn on the desk lamp"
    audio = np.concatenate([say(text, after=1) for text in said])
    export(Firmware(grammar, "en-base"), tmp_path)
    make(tmp_path, "CFLAGS=-O0")
    lines = lines_of(subprocess.check_output(tmp_path / "build/example", input=audio.tobytes()))
    assert lines == lines_for(Recognizer(grammar), audio)
    assert [line["reason"] for line in lines] == ["decoy", "decoy", None]


def test_the_example_prints_the_hosts_values_and_written_form(speech, tmp_path):
    text = """intents: {A: {data: [{sentences: ['{n}% {m} {name}'], slots: {t: true, u: "7", v: 0.5}}]}}
lists:
  n: {range: {from: 1, to: 1, multiplier: -0.05}}
  m: {values: [3.50]}
  name: {values: [Bad "Café"]}"""
    words = Grammar.from_text(text).graph.words
    options = {"dictionary": {word: "abcdefgh"[i % 8] for i, word in enumerate(words)}, "threshold": 0}
    firmware = Firmware(Grammar.from_text(text), random_models.tables_model(), **options)
    export(firmware, tmp_path)
    make(tmp_path, "CFLAGS=-O0")
    lines = lines_of(
        subprocess.check_output(tmp_path / "build/example", input=speech.astype("<i2").tobytes())
    )
    assert lines == lines_for(firmware, speech)
    accepted = next(line for line in lines if line["accepted"])
    assert accepted["values"] == {"n": -0.05, "m": 3.5, "name": 'Bad "Café"', "t": True, "u": "7", "v": 0.5}
    assert accepted["written"] == '1% 3.50 Bad "Café"'


def test_the_example_on_a_cortex_m0plus_gives_the_hosts_results(firmware):
    folder, _, expected = firmware
    make(folder, "cortex-m0plus")
    assert lines_of(make(folder, "qemu", "AUDIO=audio.raw")) == expected


def test_the_state_is_just_large_enough_for_a_32_bit_processor(firmware, tmp_path):
    folder, done, _ = firmware
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("build"))
    header = tmp_path / "hearwood/include/hearwood_model.h"
    header.write_text(header.read_text().replace(f" {done.state_bytes}\n", f" {done.state_bytes - 4}\n"))
    with pytest.raises(AssertionError, match="HW_MODEL_STATE_BYTES is too small"):
        make(tmp_path, "qemu", "AUDIO=audio.raw", "ARM_FLAGS=-mcpu=cortex-m0plus -mthumb -O0")


def test_the_68020_library_is_compiled_as_it_is_budgeted_and_has_no_variables(firmware):
    folder = firmware[0]
    assert f"M68K_FLAGS ?= {' '.join(M68020.flags)}\n" in (folder / "Makefile").read_text()
    make(folder, "m68020")
    sizes = subprocess.check_output(
        ["m68k-linux-gnu-size", "--totals", folder / "build/m68020/libhearwood.a"]
    )
    code, data, bss = map(int, sizes.splitlines()[-1].split()[:3])
    assert (code > 5000, data, bss) == (True, 0, 0)


def test_exporting_again_keeps_the_users_files_and_needs_no_cross_compiler(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
    out = command("export --grammar toy.jsgf --model cascade.hwm --out", tmp_path).out
    assert (
        f"{random_models.SENONES} of the model's {random_models.SENONES + random_models.SPARE} senones" in out
    )
    (tmp_path / "main.c").write_text("mine")
    (tmp_path / "phrases.txt").write_text("head cab\n")
    err = command("export --model cascade.hwm --grammar", tmp_path / "phrases.txt", "--out", tmp_path).err
    assert "kept your own main.c" in err
    assert "sized for 64-bit pointers" in err
    assert (tmp_path / "main.c").read_text() == "mine"
    assert re.findall(r'^ +"(.*)",$', (tmp_path / "hearwood/model.c").read_text(), re.M)[:2] == [
        "cab",
        "head",
    ]


def test_a_newer_example_replaces_the_untouched_files_and_with_force_the_others(
    command, tmp_path, monkeypatch
):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
    command("export -g toy.jsgf -m cascade.hwm --out", tmp_path / "first")
    out = (tmp_path / "first").rename(tmp_path / "moved")
    (out / "main.c").write_text("mine")
    newer = shutil.copytree(installing.EXAMPLE, tmp_path / "example")
    (newer / "Makefile").write_text("newer")
    monkeypatch.setattr(installing, "EXAMPLE", newer)
    assert "kept your own main.c\n" in command("export -g toy.jsgf -m cascade.hwm --out", out).err
    assert [(out / name).read_text() for name in ("main.c", "Makefile")] == ["mine", "newer"]
    command("export -g toy.jsgf -m cascade.hwm --force --out", out)
    assert (out / "main.c").read_bytes() == (newer / "main.c").read_bytes()


def test_one_read_only_file_stops_an_export_before_it_changes_any(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
    command("export -g toy.jsgf -m smoother.hwm --out", tmp_path)
    (tmp_path / "hearwood/model.c").chmod(0o444)
    before = installing.read_folder(tmp_path)
    assert "read-only" in command("export -g toy.jsgf -m cascade.hwm --out", tmp_path, status=2).err
    assert installing.read_folder(tmp_path) == before


def test_exporting_again_removes_its_own_stale_sources_and_no_others(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
    command("export -g toy.jsgf -m smoother.hwm --out", tmp_path)
    stale, mine = (tmp_path / "hearwood/stages/smoother" / name for name in ("smoother.c", "mine.c"))
    shutil.copy(stale, mine)
    assert "KB of ROM" in command("export -g toy.jsgf -m cascade.hwm --out", tmp_path).out
    assert (stale.exists(), mine.exists()) == (False, True)
    assert "names no sources" in (tmp_path / "hearwood/CREDITS.md").read_text()


def test_exporting_again_removes_its_own_stale_headers_and_no_others(command, tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")
    with monkeypatch.context() as older:
        files = sources._runtime_files
        older.setattr(sources, "_runtime_files", lambda firmware: {**files(firmware), "src/retired.h": b""})
        command("export -g toy.jsgf -m smoother.hwm --out", tmp_path)
    library = tmp_path / "hearwood"
    shutil.copy(library / "src/retired.h", library / "src/mine.h")
    before = set(library.rglob("*.h"))
    command("export -g toy.jsgf -m cascade.hwm --out", tmp_path)
    gone = before - set(library.rglob("*.h"))
    assert gone == {library / "src/retired.h", library / "stages/smoother/smoother.h"}


def test_what_is_in_the_way_is_not_overwritten(command, tmp_path):
    (tmp_path / "hearwood").mkdir()
    assert "in the way" in command("export -g toy.jsgf -m cascade.hwm --out", tmp_path, status=2).err
    assert (
        "speech.wav: it is a file" in command("export -g toy.jsgf -m cascade.hwm -o speech.wav", status=2).err
    )


def test_what_c_cannot_hold_is_refused():
    with pytest.raises(FirmwareError, match="NUL"):
        c_string("a\0b")
    for field in (np.ones(2), 0.5, "text"):
        with pytest.raises(FirmwareError, match="stage_gain"):
            Definitions().struct("stage", Struct("config", {"gain": field}))
