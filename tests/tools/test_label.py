"""`hearwood label`, on synthetic speech. The quick tests have a stand-in for the pretrained recognizer."""

import gzip
import json
import shutil
import sys
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from hearwood import Model
from hearwood_tools.alignment import Aligner
from hearwood_tools.corpus import read_clips, read_corpus
from hearwood_tools.corpus.manifest import read_list
from hearwood_tools.labelling import method, packing, pieces
from hearwood_tools.labelling.labeller import Heard
from spanish import hearwood
from synthetic import hiss
from voices import say

SAID = [
    "please open the kitchen window",
    "there are seven green bottles",
    "turn on the light",
    "good morning",
]
HEARD = [
    Heard("Please, open the kitchen window!", 0.1),
    Heard("There are 7 green bottles.", 0.1),
    Heard("Turn on the light.", 1.0),
    Heard("Six fishes.", 0.0),
]


@pytest.fixture
def audio(tmp_path):
    (tmp_path / "audio/ana").mkdir(parents=True)
    for number, text in enumerate(SAID):
        soundfile.write(tmp_path / f"audio/ana/{number}.wav", say(text), 16000)
    return tmp_path / "audio"


@pytest.fixture
def stand_in(monkeypatch):
    """It knows the clips by their lengths, lists those that it hears, and is interrupted when that is too many."""
    answers = {len(say(text)): heard for text, heard in zip(SAID, HEARD, strict=True)}

    def hear(clips):
        if len(labeller.heard) >= labeller.patience:
            raise KeyboardInterrupt
        labeller.heard += clips
        return [answers[len(clip)] for clip in clips]

    labeller = SimpleNamespace(hear=hear, heard=[], patience=100)
    loading = SimpleNamespace(load_labeller=lambda *_: labeller)
    monkeypatch.setitem(sys.modules, "hearwood_tools.labelling.loading", loading)
    return labeller


def test_the_surest_labels_are_kept_and_one_that_does_not_fit_never_is(audio, stand_in, tmp_path, capsys):
    out = tmp_path / "labels.jsonl.gz"
    for share, kept in ((0.5, 2), (1, 3)):
        printed = hearwood(capsys, "label", "--out", out, "--share", share, "--labeller", "some/one", audio)
        assert f"{kept} of 4 clips" in printed.out
        assert [(clip.path, clip.text, clip.speaker, clip.extra) for clip in read_corpus(out)] == [
            (audio / f"ana/{number}.wav", SAID[number], "ana", {"labeller": "some/one"})
            for number in range(kept)
        ]
    assert len(stand_in.heard) == 4


def test_a_run_that_is_stopped_goes_on_where_it_was(audio, stand_in, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(method, "BATCH", 1)
    hearwood(capsys, "label", "--out", tmp_path / "whole.jsonl", audio)
    stand_in.heard, stand_in.patience = [], 3
    hearwood(capsys, "label", "--out", tmp_path / "a.jsonl", audio, status=130)
    journal = tmp_path / "a.jsonl.journal"
    journal.write_bytes(journal.read_bytes()[:-10])
    stand_in.heard = []
    hearwood(capsys, "label", "--out", tmp_path / "a.jsonl", audio)
    assert len(stand_in.heard) == 2
    assert (tmp_path / "a.jsonl").read_text() == (tmp_path / "whole.jsonl").read_text()


def test_bad_audio_is_named_and_another_manifest_is_not_overwritten(audio, stand_in, tmp_path, capsys):
    (audio / "bad.wav").write_text("not audio")
    soundfile.write(audio / "empty.wav", np.zeros(0), 16000)
    printed = hearwood(capsys, "label", "--out", tmp_path / "a.jsonl", audio, status=2)
    assert "bad.wav: not audio" in printed.err and len(read_corpus(tmp_path / "a.jsonl")) == 3
    (tmp_path / "mine.jsonl").write_text("precious")
    assert (
        "Hearwood did not write it"
        in hearwood(capsys, "label", "--out", tmp_path / "mine.jsonl", audio, status=2).err
    )
    assert (
        "nothing is written"
        in hearwood(capsys, "label", "--out", tmp_path / "b", audio / "empty.wav", status=2).err
    )


@pytest.mark.parametrize("name", ["a.jsonl", "a.jsonl.gz"])
def test_a_manifest_is_replaced_until_a_label_in_it_is_corrected(name, audio, stand_in, capsys):
    command = ["label", "--out", out := audio / name, audio]
    hearwood(capsys, *command)
    (audio / f"{name}.journal").unlink()
    hearwood(capsys, *command)
    opener = gzip.open if name.endswith(".gz") else open
    corrected = read_list(out).replace("green", "brown")
    with opener(out, "wt") as file:
        file.write(corrected)
    assert "--force" in hearwood(capsys, *command, status=2).err
    assert read_list(out) == corrected
    hearwood(capsys, *command, "--force")
    assert "green" in read_list(out)


def test_a_long_recording_is_cut_in_its_pauses():
    samples = np.concatenate([say(text) for text in SAID * 8])
    spans = list(pieces.pieces(samples))
    assert (spans[0][0], spans[-1][1]) == (0, len(samples)) and len(spans) > 3
    assert all(pieces.SHORTEST <= end - start <= pieces.LONGEST for start, end in spans)
    for (_, end), (start, _) in pairwise(spans):
        assert end == start and np.abs(samples[end - 1600 : end + 1600]).max() < 200


def test_clips_fill_few_windows_and_get_their_own_words_back():
    lengths = [16000 * seconds for seconds in (9, 20, 4, 15, 9)]
    assert packing.pack(lengths) == [[1, 0], [3, 4, 2]]
    assert len(packing.joined([hiss(20), hiss(9.5)])) == packing.WINDOW
    # A full stop is written as attention moves on to the next clip.
    tokens, seconds = [" Go", " on", "wards", ".", " Stop", "!"], [0.3, 0.5, 1.1, 1.8, 3.9, 4]
    times = {place: 16000 * time for place, time in enumerate(seconds)}
    assert packing.share_out(tokens, times, [16000] * 3) == [[0, 1, 2, 3], [], [4, 5]]


def test_the_labels_beside_the_recipe_fit_their_audio(root, shared):
    clips = read_corpus(root / "tools/hearwood_tools/train/recipes/en-base.labels.jsonl.gz")
    assert {clip.path.resolve().parents[1] for clip in clips} == {(shared / "speech/untranscribed").resolve()}
    assert {clip.extra["labeller"] for clip in clips} == {"openai/whisper-base"}
    align = Aligner(Model.load()).align
    assert not any(align(samples, clip.text).doubtful for clip, samples in read_clips(clips[:3]))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["openai/whisper-tiny", "facebook/wav2vec2-base-960h"])
def test_a_pretrained_recognizer_labels_each_clip(name, audio, tmp_path, capsys):
    pytest.importorskip("ctranslate2", reason="needs the label extra")
    hearwood(capsys, "label", "--out", tmp_path / "a.jsonl", "--labeller", name, "--share", 1, "-j", 1, audio)
    heard = [json.loads(line)["text"] for line in (tmp_path / "a.jsonl").read_text().splitlines()]
    # A small recognizer may mishear a synthetic voice, but no word may go to another clip.
    pairs = [zip(a.split(), b.split(), strict=True) for a, b in zip(heard, SAID, strict=True)]
    assert sum(a != b for clip in pairs for a, b in clip) <= 2


@pytest.mark.slow
def test_a_ctc_recognizer_that_comes_with_a_language_model_labels_without_it(audio, tmp_path, capsys):
    hub = pytest.importorskip("huggingface_hub", reason="needs the label extra")
    files = hub.snapshot_download("facebook/wav2vec2-base-960h", allow_patterns=["*.json", "*.safetensors"])
    folder = shutil.copytree(files, tmp_path / "with-lm")
    for config in (folder / "preprocessor_config.json", folder / "tokenizer_config.json"):
        settings = json.loads(config.read_text()) | {"processor_class": "Wav2Vec2ProcessorWithLM"}
        config.write_text(json.dumps(settings))
    for name, labeller in (("plain.jsonl", files), ("with-lm.jsonl", folder)):
        hearwood(capsys, "label", "--out", tmp_path / name, "--labeller", labeller, "-j", 1, audio)
    plain, with_lm = (
        [clip.text for clip in read_corpus(tmp_path / name)] for name in ("plain.jsonl", "with-lm.jsonl")
    )
    assert with_lm == plain


@pytest.mark.slow
def test_a_folder_that_holds_no_recognizer_is_refused(audio, tmp_path, capsys):
    pytest.importorskip("ctranslate2", reason="needs the label extra")
    command = ["label", "--out", tmp_path / "a.jsonl", "--labeller", audio, audio]
    assert f"{audio}: cannot load it" in hearwood(capsys, *command, status=2).err
    (audio / "config.json").write_text('{"model_type": "bert"}')
    assert "this is a bert" in hearwood(capsys, *command, status=2).err
