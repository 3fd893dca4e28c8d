"""`hearwood align`, `adapt` and `inspect`, on recordings of synthetic speech."""

import json
import re
from itertools import pairwise

import numpy as np
import pytest
import soundfile
import soxr

from hearwood import Model, StageSpec, container, read_audio, registry
from hearwood_tools.alignment import Aligner
from hearwood_tools.corpus import read_clips, read_corpus
from spanish import hearwood, share_right, transcript
from synthetic import speak
from toy_stages import Spell

WORDS = ["enciende", "radio", "garaje"]


@pytest.fixture(scope="module")
def spaced(tmp_path_factory):
    """A file of three words with pauses between them, and when each is loud."""
    parts = [speak(word, "es+m7") for word in WORDS]
    starts = np.cumsum([0, *map(len, parts)])
    loud = [
        start + np.flatnonzero(abs(part) > 100)[[0, -1]] for start, part in zip(starts, parts, strict=False)
    ]
    path = tmp_path_factory.mktemp("spaced") / "three words.wav"
    soundfile.write(path, np.concatenate(parts), 16000)
    path.with_suffix(".txt").write_text("Enciende, radio; garaje.")
    return path, np.array(loud) / 16000


def test_words_are_aligned_where_they_sound_and_phones_fill_them(spaced, layered_model, corpus, capsys):
    path, loud = spaced
    words = json.loads(hearwood(capsys, "align", "-m", layered_model, path).out)["words"]
    assert [word["word"] for word in words] == WORDS
    assert np.allclose([(word["start"], word["end"]) for word in words], loud, atol=0.1)
    for word in words:
        phones = word["phones"]
        line = " ".join([word["word"], *(phone["phone"] for phone in phones)])
        assert line in (corpus / "es.dict").read_text("utf-8").splitlines()
        assert (phones[0]["start"], phones[-1]["end"]) == (word["start"], word["end"])
        assert all(a["start"] < a["end"] == b["start"] for a, b in pairwise(phones))


def test_ctm_times_count_from_the_start_of_the_file(spaced, table_model, tmp_path, capsys):
    path, loud = spaced
    (tmp_path / "l.csv").write_text(f"path,start,text\n{path},{loud[1, 0] - 0.25},radio garaje")
    command = ["align", "-m", table_model, tmp_path / "l.csv", "--format", "ctm"]
    lines = [line.split() for line in hearwood(capsys, *command).out.splitlines()]
    assert [(*line[:2], line[4]) for line in lines] == [("three_words", "1", word) for word in WORDS[1:]]
    assert np.allclose([float(line[2]) for line in lines], loud[1:, 0], atol=0.1)
    assert hearwood(capsys, *command, "--phones").out.split()[4::5][:5] == ["r", "a", "ð", "j", "o"]


def test_each_file_gets_a_textgrid_whose_tiers_cover_it(layered_model, corpus, tmp_path, capsys):
    files = [corpus / "test/f3/00.wav", corpus / "test/m7/00.wav"]
    hearwood(capsys, "align", "-m", layered_model, *files, "--format", "TextGrid", "--out", tmp_path)
    for file in files:
        head, *tiers = re.split(
            r"item \[\d\]:", (tmp_path / file.parent.name / "00.TextGrid").read_text("utf-8")
        )
        assert head.startswith('File type = "ooTextFile"\nObject class = "TextGrid"') and len(tiers) == 2
        for tier in tiers:
            starts, ends, texts = zip(
                *re.findall(r'xmin = (\S+)\s+xmax = (\S+)\s+text = "(.*)"', tier), strict=True
            )
            assert f"intervals: size = {len(texts)}\n" in tier
            assert float(starts[0]) == 0 and starts[1:] == ends[:-1]
            assert float(ends[-1]) == pytest.approx(soundfile.info(file).duration, abs=0.02)
        assert len(re.findall(r'text = ".+"', tiers[0])) == len(transcript(file).split())


def test_clips_that_do_not_align_are_named_and_the_rest_go_on(spaced, layered_model, tmp_path, capsys):
    path, _ = spaced
    soundfile.write(tmp_path / "empty.wav", np.zeros(0), 16000)
    rows = ["gone.wav,abre", "empty.wav,abre", f"{path},", f"{path},да", f"{path},{'mamá ' * 60}"]
    rows += [f"{path},sube ocho puerta", f"{path},{' '.join(WORDS)}"]
    (tmp_path / "l.csv").write_text("\n".join(["path,text", *rows]), "utf-8")
    printed = hearwood(capsys, "align", "-m", layered_model, tmp_path / "l.csv", status=2)
    causes = [
        "No such file",
        "too short",
        "no transcript",
        "not in the dictionary",
        "too short",
        "fits badly",
    ]
    lines = [line for line in printed.err.splitlines() if "it is empty" not in line]
    assert all(cause in line for cause, line in zip(causes, lines, strict=True))
    assert len(printed.out.splitlines()) == 2


def test_alignment_agrees_with_the_integer_decoders_word_times(layered_model, corpus, capsys):
    file, model = corpus / "test/m7/01.wav", ["-m", layered_model, "--json"]
    heard = hearwood(capsys, "recognize", *model, "-g", corpus / "commands.jsgf", "--threshold", 0, file).out
    times = [
        [word["end"] for word in json.loads(line)["words"]]
        for line in (heard, hearwood(capsys, "align", *model, file).out)
    ]
    assert np.allclose(*times, atol=0.021)


@pytest.fixture(scope="module")
def odd_voice(corpus, tmp_path_factory):
    """The corpus's speech played fast, like a child's: one folder to adapt on, and other sentences to test."""
    folder = tmp_path_factory.mktemp("odd")
    for file in (*corpus.glob("train/[mf][12]/*.wav"), *corpus.glob("test/*/*.wav")):
        (copy := folder / file.relative_to(corpus)).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(copy, soxr.resample(read_audio(file), 16000 * 1.3, 16000), 16000)
        copy.with_suffix(".txt").write_text(transcript(file), "utf-8")
    (folder / "commands.jsgf").symlink_to(corpus / "commands.jsgf")
    return folder


def misfit(model, folder):
    aligner = Aligner(Model.load(model))
    return np.mean(
        [aligner.align(audio, clip.text).misfit for clip, audio in read_clips(read_corpus(folder))]
    )


@pytest.mark.parametrize("kind", ["layered_model", "table_model"])
def test_adapting_changes_only_the_leaves_and_helps_on_other_sentences(
    kind, request, odd_voice, tmp_path, capsys
):
    old, new = request.getfixturevalue(kind), tmp_path / "mine.hwm"
    hearwood(capsys, "adapt", "-m", old, "--out", new, odd_voice / "train")
    assert misfit(new, odd_voice / "test") < 0.9 * misfit(old, odd_voice / "test")
    assert share_right(new, odd_voice) > share_right(old, odd_voice) + 0.1
    before, after = ([stage.params for stage in Model.load(path).stages] for path in (old, new))
    leaves = before[-2].pop("leaves"), after[-2].pop("leaves")
    assert container.pack(before) == container.pack(after)
    assert (leaves[0].shape, leaves[0].dtype) == (leaves[1].shape, leaves[1].dtype)


def test_adapting_is_refused_where_it_could_only_do_harm(layered_model, corpus, tmp_path, capsys):
    def refusal(*arguments, out=tmp_path / "mine.hwm"):
        return hearwood(capsys, "adapt", "-m", layered_model, "--out", out, *arguments, status=2).err

    rows = [f"{file},ocho mamá ocho mamá" for file in corpus.glob("test/m7/*.wav")]
    (tmp_path / "wrong.csv").write_text("\n".join(["path,text", *rows]), "utf-8")
    assert "of 12 clips can be used" in refusal(tmp_path / "wrong.csv")
    assert "too little" in refusal(corpus / "test/m7/00.wav")
    assert "(its speakers: f3, m7)" in refusal(corpus / "test", "--speaker", "m8")
    assert "this is one of the files to read" in refusal(corpus / "test", out=layered_model)
    assert not (tmp_path / "mine.hwm").exists()


def test_a_model_with_another_decoder_cannot_align(layered_model, spaced, tmp_path, capsys, monkeypatch):
    model, load = Model.load(layered_model), registry.load_stage
    monkeypatch.setattr(
        registry, "load_stage", lambda kind, name: Spell if name == "other" else load(kind, name)
    )
    Model((*model.stages[:-1], StageSpec("decoder", "other")), model.lexicon).save(tmp_path / "other.hwm")
    error = hearwood(capsys, "align", "-m", tmp_path / "other.hwm", spaced[0], status=2).err
    assert "other.hwm: this needs a scorer and the HMMs of the decoder 'viterbi'" in error


def test_the_picture_of_a_failed_command_shows_why(spaced, layered_model, corpus, tmp_path, capsys):
    options = [
        "-m",
        layered_model,
        "-g",
        corpus / "commands.jsgf",
        "--plot",
        tmp_path / "why.svg",
        "--single",
    ]
    printed = hearwood(capsys, "inspect", spaced[0], *options, "--threshold", 1, "--text", " ".join(WORDS))
    assert "rejected: " in printed.out and 'the grammar does not allow "enciende radio garaje"' in printed.out
    labels = set(re.findall(r"<!-- (.*?) -->", (tmp_path / "why.svg").read_text("utf-8")))
    assert {"kHz", "codes", "heard", "said", *WORDS, "θ"} <= labels


def test_adapting_keeps_the_leaves_within_their_range(table_model, odd_voice, tmp_path, capsys):
    model = Model.load(table_model)
    scorer = model.stages[-2].params
    scorer.update(leaves=scorer["leaves"] // 16, gain_q8=16 * scorer["gain_q8"])
    model.save(tmp_path / "coarse.hwm")
    hearwood(capsys, "adapt", "-m", tmp_path / "coarse.hwm", "--out", tmp_path / "m.hwm", odd_voice / "train")
    leaves = Model.load(tmp_path / "m.hwm").stages[-2].params["leaves"]
    assert leaves.min() >= -8 and leaves.max() <= 7 and (leaves != scorer["leaves"]).any()
