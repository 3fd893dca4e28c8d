"""The field log's folder: what it holds, who can read it, and how large it grows."""

import json
import os
import stat
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hearwood import FieldLog, HearwoodError, Recognizer, Result, read_audio
from hearwood.field_log import read_entries, read_labels
from voices import say, texts

SECOND = np.arange(16000, dtype=np.int16)
COMMAND = "turn on the kitchen light"


def add(log, text):
    log.add(Result(0, 1, True, 1, text), SECOND, 0)


def logged(folder):
    return [entry["result"]["text"] for entry in read_entries(folder)]


def size(folder):
    return sum(file.stat().st_size for file in folder.iterdir())


def test_each_utterance_is_kept_and_its_clip_gives_the_same_result_without_the_wake_phrase(tmp_path):
    recognizer = Recognizer([COMMAND], wake="hey chatterbox", log=tmp_path / "log")
    said = [
        "private talk is not for the log",
        "hey chatterbox, what a lovely day",
        f"hey chatterbox, {COMMAND}",
    ]
    assert texts(recognizer, *(say(each, after=2) for each in said)) == [COMMAND]
    entries = read_entries(tmp_path / "log")
    assert logged(tmp_path / "log") == ["", COMMAND]
    assert not any("text" in entry for entry in entries)
    again = Recognizer(["what a lovely day", COMMAND], single=True)
    clips = [read_audio(tmp_path / "log" / entry["audio_filepath"]) for entry in entries]
    assert [texts(again, clip) for clip in clips] == [["what a lovely day"], [COMMAND]]


def test_only_the_owner_can_read_it_whatever_the_umask_and_after_it_is_cut_down(tmp_path):
    before = os.umask(0)
    try:
        log = FieldLog(tmp_path / "log", 0.1)
        for number in range(9):
            add(log, str(number))
    finally:
        os.umask(before)
    assert stat.S_IMODE(log.folder.stat().st_mode) == 0o700
    assert {stat.S_IMODE(file.stat().st_mode) for file in log.folder.iterdir()} == {0o600}


def test_the_oldest_clips_go_first_but_not_corrected_ones_or_other_files(tmp_path):
    log = FieldLog(tmp_path, 0.2)
    (tmp_path / "mine.wav").write_bytes(b"mine")
    add(log, "first")
    label = {"audio_filepath": read_entries(tmp_path)[0]["audio_filepath"], "text": "yes"}
    (tmp_path / "labels.jsonl").write_text(json.dumps(label))
    for number in range(30):
        add(log, str(number))
        assert size(tmp_path) < 200_000
    first, *rest = logged(tmp_path)
    assert (first, rest) == ("first", [str(number) for number in range(30 - len(rest), 30)])
    assert len(rest) >= 4
    assert len((tmp_path / "log.jsonl").read_text().splitlines()) == 1 + len(rest)
    assert (tmp_path / "mine.wav").read_bytes() == b"mine"


def test_several_logs_on_one_folder_lose_nothing_and_share_the_limit(tmp_path):
    logs = [FieldLog(tmp_path, 1) for _ in range(3)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(add, logs * 30, map(str, range(90))))
    assert 800_000 < size(tmp_path) <= 1_000_000
    assert len(logged(tmp_path)) == len(list(tmp_path.glob("*.wav")))


def test_a_line_that_a_crash_cut_short_spoils_no_other(tmp_path):
    add(FieldLog(tmp_path), "one")
    with (tmp_path / "log.jsonl").open("a") as file:
        file.write('{"audio_filepath": "2')
    add(FieldLog(tmp_path), "two")
    assert logged(tmp_path) == ["one", "two"]


def test_a_clip_that_cannot_be_kept_is_a_warning_and_the_command_still_comes(tmp_path):
    with pytest.warns(RuntimeWarning, match="was not logged: it does not fit"):
        assert texts(Recognizer([COMMAND], log=FieldLog(tmp_path, 0.01)), say(COMMAND)) == [COMMAND]


@pytest.mark.parametrize(
    ("folder", "cause"), [("log.jsonl", "it is a file"), (".", "not a log of Hearwood's")]
)
def test_somebody_else_s_file_is_left_alone(tmp_path, folder, cause):
    (tmp_path / "log.jsonl").write_text("mine\n")
    with pytest.raises(HearwoodError, match=cause):
        FieldLog(tmp_path / folder)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine\n"]


def test_the_latest_label_counts_whichever_file_has_it(tmp_path):
    for name, text, time in [
        ("labels.jsonl", "old", "2027-01-01"),
        ("labels (1).jsonl", "new", "2027-01-02"),
    ]:
        (tmp_path / name).write_text(
            json.dumps({"audio_filepath": "a.wav", "text": text, "time": time}), "utf-16"
        )
    assert read_labels(tmp_path)["a.wav"]["text"] == "new"
    (tmp_path / "labels.jsonl").write_text("\n[1]\n")
    with pytest.raises(HearwoodError, match=r"labels\.jsonl:2: expected a label"):
        read_labels(tmp_path)
