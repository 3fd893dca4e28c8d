"""Each experiment trains and tests all of its systems, made small, on two minutes of synthetic speech."""

import json
import random

import numpy as np
import pytest
import soundfile

from hearwood_tools.cli import main
from hearwood_tools.papers.experiments import anikst, chelba, task
from hearwood_tools.papers.multiphone import stand_in
from hearwood_tools.train.recipe import Labelling
from synthetic import speak

WORDS = ["seven", "nineteen", "fifteen", "enter", "erase", "repeat", "twenty", "september"]
VOICES = {"train": ["m1", "m2", "m3", "m4", "f1", "f2"], "dev": ["m7"]}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    """Laid out as the real speech is, with AN4's names."""
    folder, rng = tmp_path_factory.mktemp("speech"), random.Random(0)
    for part, voices in VOICES.items():
        (folder / part).mkdir()
        lines = []
        for voice in voices:
            texts = [" ".join(rng.sample(WORDS, 3)) for _ in range(8)]
            clips = [speak(text, f"en-us+{voice}") for text in texts]
            soundfile.write(folder / part / f"{voice}.wav", np.concatenate(clips), 16000)
            for text, clip, end in zip(texts, clips, np.cumsum([*map(len, clips)]), strict=True):
                times = {"offset": (end - len(clip)) / 16000, "duration": len(clip) / 16000}
                lines.append({"audio_filepath": f"{voice}.wav", **times, "text": text, "speaker": voice})
        (folder / part / "an4.jsonl").write_text("\n".join(map(json.dumps, lines)))
    return folder


@pytest.fixture
def run(data, capsys, monkeypatch):
    for stage in (anikst.TREE, anikst.THREE_TREES):
        monkeypatch.setitem(stage.settings, "leaves", 48)
    for stage in (anikst.QUANTIZER, anikst.THREE_QUANTIZERS):
        monkeypatch.setitem(stage.settings, "codes", 48)
    monkeypatch.setattr(anikst, "CHOICES", {"one": ("MD-1024", (0.01, 0.6))})
    monkeypatch.setitem(task.BASE.stages[-2].settings, "gaussians", 24)
    monkeypatch.setitem(chelba.SENONES, "an4", 130)
    monkeypatch.setitem(vars(task.BASE), "labelling", Labelling(gaussians=32, iterations=8))

    def run(name, *options):
        places = ["--data", str(data), "--cache", str(data / "cache"), "--jobs", "1"]
        assert main(["experiment", name, *places, *options]) == 0, capsys.readouterr().err
        printed = capsys.readouterr().out
        return [*map(json.loads, printed.splitlines())] if "--json" in options else printed

    return run


def poor_systems(rows):
    """Those that get half of the words wrong. Guessing would get seven in eight wrong."""
    return [row for row in rows if "word_errors" in row and row["word_errors"]["rate"] >= 0.5]


def test_anikst_gives_tables_2_to_6_and_each_stage_makes_fewer_segments(run):
    rows = run("anikst", "--task", "an4", "--json")
    systems = {row["system"]: row for row in rows if "system" in row}
    assert [*dict.fromkeys(row["table"] for row in rows)] == ["2", "3", "4", "5", "6", "later", "settings"]
    assert systems.keys() == anikst.systems(anikst.Settings()).keys()
    assert poor_systems(rows) == []
    assert rows[-1]["one"] == 0.6, "a scale that all but mutes the scores is not chosen"
    assert systems["MD-1024"]["bits"][0] < systems["MMI-1024"]["bits"][0] < systems["MMI-1024"]["of"]
    assert len(systems["MMI 3-VQ"]["bits"]) == 3
    units = [row["units_a_target"] for row in rows if row["table"] == "5"]
    assert len(units) == 4 and (np.diff(units) < 0).all()


@pytest.mark.slow
def test_paul_gives_tables_1_and_3_and_semiphones_need_fewer_states(run):
    rows = run("paul", "--task", "an4", "--json")
    states = {row["system"]: row["states"] for row in rows if row["table"] == "3"}
    assert sum(row["table"] == "1" for row in rows) == 9
    assert poor_systems(rows) == []
    assert states["3 sections, unsmoothed"] < min(states["triphones"], states["2 sections, unsmoothed"])


@pytest.mark.slow
def test_chelba_compares_questions_at_equal_numbers_of_senones(run):
    rows = run("chelba", "--task", "an4", "--minutes", "2", "--json")
    automatic, written = (row for row in rows if row["table"] == "1")
    assert automatic["senones"] == written["senones"] == 130
    assert automatic["sets"] == 2 * 40 - 2 != written["sets"]
    assert poor_systems(rows) == []
    assert [row["phone_errors"]["rate"] < 0.35 for row in rows if row["table"] == "letters"] == [True] * 3
    assert "model-written" in run("chelba", "--task", "an4", "--minutes", "2")


@pytest.mark.slow
def test_multiphone_builds_its_stand_in_and_names_the_baseline(run, monkeypatch):
    monkeypatch.setattr(stand_in, "ENTRIES", 8)
    monkeypatch.setattr(stand_in, "PARTS", {part: voices[:5] for part, voices in stand_in.PARTS.items()})
    errors = {
        row["system"]: row["sentence_error"]
        for row in run("multiphone", "--minutes", "4", "--sentences", "20", "--json")
    }
    assert list(errors)[:2] == ["hmm", "first-pass"]
    assert errors["+levenshtein"] < 0.5 and errors["+alignment"] < 0.5


def test_missing_data_is_named(tmp_path, capsys):
    assert main(["experiment", "paul", "--data", str(tmp_path), "--cache", str(tmp_path / "cache")]) == 2
    assert "train/librispeech.jsonl" in capsys.readouterr().err
