"""`hearwood budget` as users run it, and the bundled models against their budgets."""

import json
import re
import shutil

import numpy as np
import pytest
import soundfile

from hearwood_sim.report import describe
from hearwood_tools.commands.budget import size
from hearwood_tools.evaluation.conditions import mix_noise
from synthetic import hiss, speak

TOY = "budget --grammar toy.jsgf --model cascade.hwm"
SENTENCES = ["turn on the kitchen light", "set the volume to twenty percent", "what a fine day"]


def test_json_is_one_object_for_files_and_manifests(command, files):
    (files / "clips.jsonl").write_text('{"audio_filepath": "speech.wav", "offset": 0.5, "duration": 0.25}')
    options = "--json --mhz 200 --single --noise speech.wav --snr 12 --jobs 2"
    figures = json.loads(command(f"{TOY} {options} speech.wav clips.jsonl").out)
    assert figures.items() >= {"fits": True, "bit_exact": True, "timing": "cache case"}.items()
    assert 0 < figures["worst_lag_ms"] <= 250
    assert 0 < figures["rom_bytes"] <= 512 * 1024
    assert 0 < figures["ram_bytes"] <= 64 * 1024
    *stages, total = figures["cycles_per_second"].values()
    assert list(figures["cycles_per_second"]) == ["frontend", "encoder", "segmenter", "decoder", "total"]
    assert min(stages) > 0
    assert sum(stages) == total == pytest.approx(sum(figures["functions"].values()), abs=100)
    clips = [(file["file"], len(file["results"])) for file in figures["files"]]
    assert clips == [("speech.wav", 1), ("speech.wav@0.50", 1)]


def test_a_model_that_is_too_heavy_fails_the_budget(command, files):
    out = command(
        f"{TOY} --mhz 2 --ram 1K --strict --plot plot.png --listing code.txt speech.wav", status=1
    ).out
    assert "It does NOT fit: the lag passes 250 ms; it needs too much RAM." in out
    for part in ("no misses in the instruction cache", "1 wait state", "segmenter runs", "bit for bit"):
        assert part in out
    assert (files / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert "<hw_recognizer_push>:" in (files / "code.txt").read_text()


def test_a_cortex_m4_has_the_same_report_and_its_own_limits(command, files):
    options = "--cpu Cortex-M4 --ram 1K --wait-states 4 --listing thumb.txt speech.wav"
    figures = json.loads(command(f"{TOY} --json {options}", status=1).out)
    assert figures.items() >= {"cpu": "cortex-m4", "bit_exact": True, "exceeded": ["RAM"]}.items()
    assert figures["limits"].items() >= {"mhz": 80, "rom_bytes": 2**20, "ram_bytes": 1024}.items()
    total = figures["cycles_per_second"]["total"]
    assert figures["cache_case"]["cycles_per_second"]["total"] < total
    assert sum(figures["functions"].values()) == pytest.approx(total, abs=100)
    assert "on an emulated Cortex-M4 at 80 MHz" in describe(figures, 3)
    assert re.search(r"\d +\d+ +[0-9a-f]+:\tldr", (files / "thumb.txt").read_text())


def test_unreadable_audio_is_named_and_the_rest_is_measured(command):
    out, err = command(f"{TOY} --cflags=-O0 --json missing.wav empty.wav speech.wav", status=2)
    assert "missing.wav" in err
    assert "empty.wav" in err
    assert [file["file"] for file in json.loads(out)["files"]] == ["speech.wav"]


@pytest.mark.parametrize("start", ["budget speech.wav", "export --out unwritten"])
def test_a_stage_in_python_alone_is_named(command, files, start):
    err = command(f"{start} --grammar toy.jsgf --model python-smoother.hwm", status=2).err
    assert "python-smoother.hwm: encoder 'python-smoother' exists only in Python" in err
    assert not (files / "unwritten").exists()


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("c_sources", ["gone.c"], "its C file gone.c is missing"),
        ("c_sources", "smoother.c", "a list of files `c_sources`"),
        ("c_header", None, "a file `c_header`"),
        ("symbol", "two words", "must be a C name"),
        ("symbol", "misspelt", "misspelt. undeclared"),
    ],
)
def test_a_c_stage_that_is_declared_wrongly_is_explained(command, monkeypatch, name, value, message):
    monkeypatch.setattr(f"smoother.Smoother.{name}", value)
    err = command("budget -g toy.jsgf -m smoother.hwm --cflags=-O0 speech.wav", status=2).err
    assert re.search(message, err)


def test_a_missing_cross_compiler_is_named_with_its_package(command, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    assert "apt-get install gcc-m68k-linux-gnu" in command(f"{TOY} speech.wav", status=2).err
    assert "apt-get install gcc-arm-none-eabi" in command(f"{TOY} --cpu cortex-m4 speech.wav", status=2).err


@pytest.mark.parametrize("text", ["524288", "512K", "512kb", "512 KiB", "0.5M"])
def test_sizes_are_read_as_people_write_them(text):
    assert size(text) == 2**19


@pytest.fixture(scope="module")
def spoken(tmp_path_factory):
    """Commands and other speech with no pauses, and the same in loud noise."""
    folder, rng = tmp_path_factory.mktemp("spoken"), np.random.default_rng(0)
    samples = speak(" ".join(SENTENCES))
    soundfile.write(folder / "clean.wav", samples, 16000)
    soundfile.write(folder / "noisy.wav", mix_noise(samples, hiss(10), 6, rng), 16000)
    return sorted(folder.iterdir())


@pytest.fixture(params=["synthetic", "recorded"])
def task(request, root, spoken):
    """The options for a grammar and a few clips."""
    if request.param == "synthetic":
        return ["--grammar", root / "examples/home.jsgf", *spoken]
    shared = request.getfixturevalue("shared")
    noise = ["--noise", shared / "speech/dev/kitchen-noise.flac", "--snr=6"]
    return [
        "--grammar",
        shared / "grammars/coffee.jsgf",
        "--limit=2",
        *noise,
        shared / "speech/dev/coffee.jsonl",
    ]


def test_en_tiny_fits_a_strict_68020_on_any_audio_and_is_bit_exact(command, task):
    figures = json.loads(command("budget --json --strict --rom 384K --ram 48K", *task).out)
    assert figures["bound"]["cycles_per_second"] <= 16_000_000
    assert figures["bound"]["lag_ms"] <= 250


@pytest.mark.slow
def test_en_tiny_takes_a_third_of_a_strict_68020_in_a_quiet_room(command, root, tmp_path):
    """Once it has come to rest, which the shorter clip is long enough for."""
    for seconds in (2, 4):
        soundfile.write(tmp_path / f"{seconds}.wav", hiss(seconds), 16000)
    printed = command(
        "budget --json --strict --grammar", root / "examples/home.jsgf", *sorted(tmp_path.iterdir())
    )
    short, long = (each["cycles_per_second"] for each in json.loads(printed.out)["files"])
    assert (4 * long - 2 * short) / 2 <= 5_330_000


@pytest.mark.slow
def test_en_base_fits_a_cortex_m4_and_is_bit_exact(command, root, spoken):
    limits = "--cpu cortex-m4 --mhz 80 --rom 4M --ram 192K"
    command(f"budget --model en-base {limits} --grammar", root / "examples/home.jsgf", spoken[1])


@pytest.mark.slow
def test_en_1990s_trees_and_segmenters_take_at_most_a_third_of_16_mhz(command, task):
    ample = "--mhz 10000 --rom 100M --ram 100M"
    cycles = json.loads(command(f"budget --model en-1990 --json {ample}", *task).out)["cycles_per_second"]
    assert min(cycles["encoder"], cycles["segmenter"]) > 0
    assert cycles["encoder"] + cycles["segmenter"] <= 5_330_000
