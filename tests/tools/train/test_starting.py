"""Training that starts from a finished model, or from model-labelled speech."""

import json
from pathlib import Path

from hearwood import Model, container
from hearwood_tools.commands.train import join_credits
from hearwood_tools.corpus import Clip, read_corpus
from hearwood_tools.train.corpus.shards import choose_held_out
from hearwood_tools.train.recipe import load_recipe
from hearwood_tools.train.stages.viterbi import ViterbiTrainer
from spanish import FOREST, LAYERS, START, TABLES, VERIFIED, hearwood, share_right, train


def steps(cache):
    return {path.name.partition("-")[0] for path in cache.iterdir()}


def packed(path):
    return [container.pack(stage.params) for stage in Model.load(path).stages]


def test_keeping_all_stages_only_calibrates(layered_model, corpus, tmp_path, monkeypatch):
    calibrate = ViterbiTrainer.calibrate
    monkeypatch.setattr(
        ViterbiTrainer, "calibrate", lambda *args: {**calibrate(*args), "search": {"beam": 33}}
    )
    options = "--model", layered_model, "--keep", "all", "--cache", tmp_path / "cache"
    model = train(corpus, tmp_path, VERIFIED + FOREST + LAYERS, *options)
    assert not steps(tmp_path / "cache") & {"flat_start", "record_stream", "grow_trees", "descend"}
    assert packed(model)[:-1] == packed(layered_model)[:-1]
    assert Model.load(model).stages[-1].params["search"] == {"beam": 33}


def test_a_few_steps_from_a_models_weights_do_far_better_than_from_nothing(layered_model, corpus, tmp_path):
    decoder, shares = LAYERS.replace("passes = 15", "passes = 0.5").replace("0.01", "0.001"), []
    for weights in ("true", "false"):
        start = f"start = {{ model = '{layered_model}', keep = 2, weights = {weights} }}"
        model = train(corpus, tmp_path, start + START + FOREST + decoder)
        shares.append(share_right(model, corpus))
        assert packed(model)[:2] == packed(layered_model)[:2]
    assert shares[0] >= 0.8 and shares[1] < 0.4


def test_a_scorer_of_another_shape_starts_from_nothing_and_says_so(layered_model, corpus, tmp_path, capsys):
    decoder = LAYERS.replace("passes = 15", "passes = 0.1").replace("width = 32", "width = 8")
    model = train(corpus, tmp_path, START + FOREST + decoder, "--model", layered_model, "--keep", 2)
    assert "the scorer starts from nothing" in capsys.readouterr().err
    assert Model.load(model).stages[-2].params["leaves"].shape[1] == 8


def test_stages_that_the_model_lacks_cannot_be_kept(layered_model, corpus, tmp_path, capsys):
    command = ["train", "--recipe", "en-1990", "--out", tmp_path / "m.hwm", "--keep", 3, corpus / "train"]
    assert "name one with --model" in hearwood(capsys, *command, status=2).err
    assert (
        "the first 3 stages cannot be kept" in hearwood(capsys, *command, "-m", layered_model, status=2).err
    )


def test_a_model_labels_the_speech_and_the_credits_name_the_labeller(layered_model, corpus, tmp_path):
    entries = [
        {"audio_filepath": str(clip.path), "text": clip.text, "labeller": "some/one"}
        for clip in read_corpus(corpus / "train/m1")
    ]
    (tmp_path / "labels.jsonl").write_text("\n".join(map(json.dumps, entries)))
    options = "--model", layered_model, "--cache", tmp_path / "cache", tmp_path / "labels.jsonl"
    model = train(corpus, tmp_path, START + FOREST + TABLES, *options)
    assert "flat_start" not in steps(tmp_path / "cache") and share_right(model, corpus) >= 0.7
    assert Model.load(model).info["credits"] == "12 clips were model-labelled by some/one."


def test_training_again_with_the_same_credits_repeats_none():
    file, labeller = "Speech\n\n- A corpus.\n", "12 clips were model-labelled by some/one."
    first = join_credits([file, labeller])
    assert file in first and labeller in first
    assert join_credits([first, file, labeller]) == join_credits([first, file]) == first
    assert join_credits([f"{first}\n{first}", file, labeller]) == first
    assert join_credits([first, "- Another corpus."]) == f"{first}\n- Another corpus."


def test_a_recipes_models_are_names_or_count_from_its_folder(tmp_path):
    (tmp_path / "r.toml").write_text(f'lexicon = "a.hwm"\nstart.model = "en-tiny"{START}{FOREST}{TABLES}')
    recipe = load_recipe(str(tmp_path / "r.toml"))
    assert (recipe.lexicon, recipe.start.model) == (str(tmp_path / "a.hwm"), "en-tiny")


def test_neither_model_labelled_clips_nor_those_of_no_known_speaker_are_held_out():
    named = [Clip(Path(f"{number}.wav"), speaker=str(number % 5)) for number in range(20)]
    others = [
        Clip(Path("a.wav")),
        *(Clip(Path(name), speaker=name, extra={"labeller": "x"}) for name in "bcdefg"),
    ]
    assert choose_held_out(others + named, 0.4) == choose_held_out(named, 0.4)
    assert len(choose_held_out(named, 0.4)) == 8 and len(choose_held_out(others[1:], 0.5)) == 3
