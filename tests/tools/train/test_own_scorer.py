"""The commands, on a scorer from another package: the example one of the plugin guide, and faulty kinds of it."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from hearwood import Model, Recognizer, StageSpec, read_audio
from hearwood.pipeline import Pipeline
from hearwood_tools.alignment import Aligner
from hearwood_tools.corpus import read_clips, read_corpus
from spanish import START, TABLES, VERIFIED, hearwood, share_right, train, transcript

ENTRY_POINTS = """
[hearwood.scorers]
gaussians = mystages.gaussians:Gaussians
deaf = faulty_scorers:Deaf
raising = faulty_scorers:Raising
"""
FAULTY = """
import numpy as np
from mystages.gaussians import Gaussians
from hearwood import Scores

class Deaf(Gaussians):
    def push(self, units):
        return Scores.from_log_likelihoods(np.zeros((len(units), self.gives.senones)), units.durations)

class Raising(Gaussians):
    def push(self, units):
        return {}["weights"]
"""
CLIP = "test/m7/00.wav"


@pytest.fixture(scope="module")
def models(root, corpus, layered_model, tmp_path_factory):
    """A folder with a model for each of the scorers, which has the front end and the decoder of `layered_model`."""
    folder = tmp_path_factory.mktemp("scorers")
    (folder / "scorers-1.0.dist-info").mkdir()
    (folder / "scorers-1.0.dist-info/entry_points.txt").write_text(ENTRY_POINTS)
    (folder / "faulty_scorers.py").write_text(FAULTY)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        patch.syspath_prepend(root / "examples/mystages")
        from mystages.gaussians import estimate

        model = Model.load(layered_model)
        (first, *_, decoder), aligner = model.stages, Aligner(model)
        clips = list(read_clips(read_corpus(corpus / "train")))
        features = np.concatenate([Pipeline([first]).run(samples).features for _, samples in clips])
        senones = np.concatenate([aligner.align(samples, clip.text).senones for clip, samples in clips])
        params = estimate(features, senones, aligner.format.senones)
        for name in ("gaussians", "deaf", "raising"):
            stages = first, StageSpec("scorer", name, params), decoder
            replace(model, stages=stages).save(folder / f"{name}.hwm")
        yield folder


def test_senone_labels_cover_each_frame_from_the_clips_offset(layered_model, corpus, tmp_path, capsys):
    samples, silence = read_audio(corpus / CLIP), np.zeros(16000, np.int16)
    soundfile.write(tmp_path / "late.wav", np.concatenate([silence, silence, samples, silence]), 16000)
    clip = {"audio_filepath": "late.wav", "offset": 1.5, "text": transcript(corpus / CLIP)}
    (tmp_path / "late.jsonl").write_text(json.dumps(clip))
    labels, timed = (
        json.loads(
            hearwood(capsys, "align", "-m", layered_model, "--format", form, tmp_path / "late.jsonl").out
        )
        for form in ("senones", "json")
    )
    assert (labels["file"], labels["offset"], labels["frame_step"]) == (str(tmp_path / "late.wav"), 1.5, 320)
    model, heard = Model.load(layered_model), read_audio(tmp_path / "late.wav")[24000:]
    assert len(labels["senones"]) == len(Pipeline(model.stages[:1]).run(heard))
    assert max(labels["senones"]) < labels["senone_count"] == Aligner(model).format.senones
    middles = 1.5 + 0.02 * (np.arange(len(labels["senones"])) + 0.5)
    in_a_word = [any(word["start"] < time < word["end"] for word in timed["words"]) for time in middles]
    assert [senone != 0 for senone in labels["senones"]] == in_a_word
    assert not in_a_word[0] and any(in_a_word)


def test_keeping_all_stages_gives_another_packages_scorer_its_own_verifier(models, corpus, tmp_path):
    path = train(corpus, tmp_path, VERIFIED + TABLES, "--model", models / "gaussians.hwm", "--keep", "all")
    old, new = Model.load(models / "gaussians.hwm"), Model.load(path)
    assert np.array_equal(new.stages[1].params["means"], old.stages[1].params["means"])
    nets = [model.stages[-1].params["verifier"]["sentence"]["weights"] for model in (old, new)]
    assert not np.array_equal(*nets)
    assert share_right(path, corpus) >= 0.8
    recognizer = Recognizer(corpus / "commands.jsgf", new, single=True)
    samples = read_audio(corpus / CLIP)
    heard = [recognizer.push(each) + recognizer.flush() for each in (samples, samples[::-1].copy())]
    assert [result.accepted for (result,) in heard] == [True, False]


@pytest.mark.parametrize(
    ("scorer", "remedy"),
    [("gaussians", "Raise the recipe's `verifier.trials`"), ("deaf", "The scorer hardly tells")],
)
def test_a_scorer_that_gets_no_verifier_is_told_why(scorer, remedy, models, corpus, tmp_path, capsys):
    recipe = START.replace("trials = 0", "trials = 90") + TABLES
    path = train(corpus, tmp_path, recipe, "--model", models / f"{scorer}.hwm", "--keep", "all")
    assert re.search(rf"gets no verifier.* trials gave \d+ and \d+\. {remedy}", capsys.readouterr().err)
    assert "verifier" not in Model.load(path).stages[-1].params


def test_no_transcript_fits_a_deaf_scorer(models, corpus, capsys):
    printed = hearwood(capsys, "align", "-m", models / "deaf.hwm", corpus / CLIP)
    assert json.loads(printed.out)["misfit"] == 1 and "fits badly" in printed.err


def test_an_exception_in_a_scorer_is_traced_to_its_package(models, corpus, capsys):
    arguments = "-m", models / "raising.hwm", "-g", corpus / "commands.jsgf", corpus / CLIP
    *trace, last = hearwood(capsys, "recognize", *arguments, status=2).err.splitlines()
    assert last == "hearwood: scorer 'raising' of package scorers failed in `push`: KeyError: 'weights'"
    assert ["faulty_scorers.py" in line for line in trace if "File " in line] == [True]
