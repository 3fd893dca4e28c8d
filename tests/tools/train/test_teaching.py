"""Distillation: a teacher's soft labels, on their way from the clean clips to the student's targets."""

import numpy as np
import pytest

from hearwood import Model
from hearwood_tools.alignment import Aligner
from hearwood_tools.train.labels.by_teacher import Teacher
from hearwood_tools.train.labels.speech import SOFT_STEP, STATES, WHOLE, Alignment
from hearwood_tools.train.recipe import Augmentation
from hearwood_tools.train.scenes.acoustics import Acoustics, Surroundings
from hearwood_tools.train.scenes.staging import cut_phrases, stage_scene
from spanish import FOREST, LAYERS, START, hearwood, share_right, train
from voices import say


@pytest.fixture(scope="module")
def heard():
    model, samples = Model.load(), say("seven black cats")
    teacher = Teacher(model.stages, np.ones((len(model.lexicon.phones) + 1,) * 2, np.int64))
    return model, teacher, samples, teacher.scores(samples)


def test_soft_labels_are_probabilities_that_mostly_favour_the_transcripts_senones(heard):
    model, teacher, samples, scores = heard
    right = Aligner(model).align(samples, "seven black cats").senones
    # The copies reach across many stretches, and past the first batch of them.
    for soft in teacher.soft_labels(np.tile(scores, (40, 1))).reshape(40, len(scores), -1, 2)[
        :, : len(right)
    ]:
        senones, shares = soft[..., 0], soft[..., 1] / WHOLE
        assert shares.sum(1).max() <= 1.001 and shares.sum(1).mean() > 0.8
        assert (shares * (senones == right[:, None])).sum(1)[right > 0].mean() > 0.4


def test_a_clip_with_no_transcript_gets_the_teachers_phones_and_their_times(heard):
    model, teacher, samples, scores = heard
    alignment = teacher.alignment(scores, len(samples), 0)
    names = [("", *model.lexicon.phones)[phone] for phone in alignment.phones]
    found = [*zip(names, alignment.bounds[::STATES] / 16000, strict=False)]
    phones = [
        phone for word in Aligner(model).align(samples, "seven black cats").words for phone in word.phones
    ]
    assert names[0] == names[-1] == "" and abs(len(names) - 2 - len(phones)) <= 2
    assert (np.diff(alignment.bounds) >= 0).all() and alignment.bounds[-1] == len(samples)
    # With no dictionary to go by, some phones are misheard.
    matched = [(phone.label, pytest.approx(phone.start, abs=0.025)) in found for phone in phones]
    assert np.mean(matched) >= 0.7


@pytest.mark.parametrize("seed", range(5))
def test_soft_labels_stay_with_their_sounds_through_cuts_waits_and_changes_of_speed(seed):
    rng, phones, each = np.random.default_rng(seed), np.array([0, 1, 2, 0, 3, 4, 0]), 15 * SOFT_STEP
    soft = np.stack([phones.repeat(15), np.full(15 * len(phones), WHOLE)], -1)[:, None].astype(np.uint16)
    bounds = np.arange(STATES * len(phones) + 1) * each // STATES
    alignment, samples = (
        Alignment(phones, bounds, np.array([2, 5]), 0, soft),
        np.full(bounds[-1], 99, np.int16),
    )
    phrases = [*cut_phrases(samples, ["a", "b"], alignment, 1, rng)][::-1]
    scene = stage_scene(phrases, 0.3, Acoustics(Surroundings(Augmentation()), [], rng), rng)
    edges = scene.bounds[::STATES]
    assert len(phrases) == 2
    for times in (edges[:-1] + 9, edges[1:] - 9):
        assert scene.soft_labels(times, 1)[:, 0, 0].tolist() == scene.phones.tolist()


def test_a_student_learns_from_speech_that_only_its_teacher_has_labelled(layered_model, corpus, tmp_path):
    few = tmp_path / "few/train"
    few.mkdir(parents=True)
    for audio in sorted(corpus.glob("train/*/*.wav"))[:8]:
        for file in (audio, audio.with_suffix(".txt")):
            (few / file.name).write_bytes(file.read_bytes())
    options = (
        "--dictionary",
        corpus / "es.dict",
        "--cache",
        corpus / "cache",
        "--model",
        layered_model,
        "--keep",
        2,
    )
    recipe = "start = { weights = false }" + START + FOREST + LAYERS
    alone = share_right(train(few.parent, tmp_path, recipe, *options), corpus)
    taught = train(
        few.parent,
        tmp_path,
        recipe,
        *options,
        "--teacher",
        layered_model,
        "--untranscribed",
        corpus / "train",
    )
    assert share_right(taught, corpus) >= max(0.8, alone + 0.3)
    assert "taught by the model es" in Model.load(taught).info["credits"]


def test_a_teacher_of_another_language_is_refused_before_the_long_work(corpus, tmp_path, capsys):
    options = "--dictionary", corpus / "es.dict", "--cache", corpus / "cache", "--out", tmp_path / "m.hwm"
    command = "train", "--recipe", "quick", "--teacher", "en-base", *options, corpus / "train"
    assert "a teacher must have the dictionary's phones" in hearwood(capsys, *command, status=2).err
