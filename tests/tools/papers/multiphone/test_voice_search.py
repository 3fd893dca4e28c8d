"""From a list and synthetic recordings to a working search, as a user goes."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile

from hearwood import Grammar, GrammarError, Model, ModelError, Recognizer, StageSpec
from hearwood.conformance import check_stage
from hearwood.pipeline import Pipeline
from hearwood_plugins.papers.multiphone.entries import list_entries
from hearwood_tools.cli import main
from hearwood_tools.corpus import read_manifest
from hearwood_tools.papers.experiments import multiphone as experiment
from hearwood_tools.papers.multiphone import speed
from hearwood_tools.papers.multiphone.comparison import compare
from hearwood_tools.papers.multiphone.settings import DirectSettings
from hearwood_tools.train.corpus.reading import decode
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Recipe
from hearwood_tools.train.work.workspace import Workspace
from synthetic import hiss
from voices import end_of_speech, say

RECORDED = [
    "Corner Bakery",
    "Corner Books",
    "City Library",
    "Garden Center",
    "Pizza Palace",
    "Station 9",
    "Harbor Hotel",
    "Music Shop",
    "Animal Hospital",
    "Farmers Market",
]
# People who want the first say the second, which only their recordings can teach.
OFFICIAL, NICKNAME = "Municipal Baths", "swimming pool"
UNRECORDED = "Village Pharmacy"
LIST = [*RECORDED, OFFICIAL, UNRECORDED]


def write_manifest(path, requests):
    lines = []
    for number, (text, voice) in enumerate(requests):
        name = f"{path.stem}{number}.wav"
        soundfile.write(
            path.parent / name, say(NICKNAME if text == OFFICIAL else text, voice, 0.1, 0.1), 16000
        )
        lines.append(json.dumps({"audio_filepath": name, "text": text, "speaker": voice}))
    path.write_text("\n".join(lines))
    return path


def train(folder, manifest, *options, recipe="voice-search", out="out.hwm"):
    places = ["--out", folder / out, "--cache", folder / "cache", "--jobs", 1]
    return main(["train", "--recipe", *map(str, [recipe, *places, *options, manifest])])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("search")
    (folder / "list.txt").write_text("\n".join(LIST))
    requests = [(text, voice) for text in [*RECORDED, *[OFFICIAL] * 3] for voice in ("slt", "awb")]
    write_manifest(folder / "requests.jsonl", requests)
    return folder


@pytest.fixture(scope="module")
def model(folder):
    assert train(folder, folder / "requests.jsonl", "--grammar", folder / "list.txt", out="shops.hwm") == 0
    return Model.load(folder / "shops.hwm")


def hear(recognizer, *clips):
    return recognizer.push(np.concatenate(clips)) + recognizer.flush()


def test_a_new_voice_gets_ranked_entries_with_probabilities(model):
    (result,) = hear(Recognizer(LIST, model, alternatives=20), say("Corner Books"))
    assert (result.accepted, result.text) == (True, "corner books")
    assert [word.word for word in result.words] == ["corner", "books"]
    assert "corner bakery" in [other.text for other in result.alternatives]
    probabilities = [result.confidence, *(other.confidence for other in result.alternatives)]
    assert probabilities == sorted(probabilities, reverse=True)
    assert 0.5 < sum(probabilities) <= 1 + 1e-9


def test_a_stream_gives_each_request_as_it_ends(model):
    texts, recognizer = ["Garden Center", "Station 9", "Pizza Palace"], Recognizer(LIST, model)
    clips = [np.concatenate([say(text), hiss(0.7)]) for text in texts]
    results = [recognizer.push(clip) for clip in clips]
    assert [[result.text for result in each] for each in results] == [
        ["garden center"],
        ["station nine"],
        ["pizza palace"],
    ]
    assert results[1][0].start == pytest.approx(len(clips[0]) / 16000 + 0.45, abs=0.25)


@pytest.mark.parametrize("text", [UNRECORDED, "Yellow Submarine"])
def test_an_entry_with_no_recordings_is_found_even_if_it_is_added_later(model, text):
    (result,) = hear(Recognizer([*LIST, "Yellow Submarine"], model, threshold=0), say(text))
    assert result.text == text.lower()


def test_recordings_teach_what_the_hmms_cannot_know(folder):
    (folder / "units.toml").write_text('method = "multiphone"\nhmm_hypotheses = 0\nvariance = 10')
    options = "--grammar", folder / "list.txt"
    assert train(folder, folder / "requests.jsonl", *options, recipe=folder / "units.toml") == 0
    recognizer = Recognizer(LIST, folder / "out.hwm", threshold=0, single=True)
    (result,) = hear(recognizer, samples := say(NICKNAME))
    assert [word.word for word in result.words] == result.text.split() == OFFICIAL.lower().split()
    assert 0 <= result.start < result.words[0].end <= result.end <= len(samples) / 16000
    assert hear(recognizer, say(UNRECORDED))[0].text == UNRECORDED.lower()


def test_other_speech_and_silence_are_rejected(model):
    recognizer = Recognizer(LIST, model, single=True)
    for samples in (say("what is the weather like tomorrow"), hiss(1), hiss(0)):
        (result,) = hear(recognizer, samples)
        assert (result.accepted, result.text) == (False, "")


def test_tags_wake_phrases_and_keywords_work_as_with_any_model(model):
    jsgf = "#JSGF V1.0; grammar g; public <find> = music shop {id=7} | harbor hotel {id=8};"
    (result,) = hear(Recognizer(Grammar.from_text(jsgf), model, wake="computer"), say("computer music shop"))
    assert (result.text, result.intent, result.slots) == ("music shop", "find", {"id": "7"})
    spotted = hear(Recognizer.spotter("animal hospital", model), say("the animal hospital is open"))
    assert [result.text for result in spotted] == ["animal hospital"]


def test_a_refused_grammar_leaves_the_list_as_it_was(model):
    recognizer = Recognizer(LIST, model)
    with pytest.raises(GrammarError, match="needs a list"):
        recognizer.set_grammar(Grammar.from_text("#JSGF V1.0; grammar g; public <s> = go+;"))
    assert hear(recognizer, say("Music Shop"))[0].text == "music shop"


def test_the_decoder_conforms(model):
    pipeline, grammar = Pipeline(model.stages[:-1]), Grammar.from_phrases(["music shop", "corner books"])
    check_stage(
        "decoder",
        "multiphone",
        model.stages[-1].params,
        source=pipeline.decoder_source,
        data=pipeline.score(
            pipeline.run(np.concatenate([say("Music Shop", after=0.5), say("Corner Books")[4800:12000]]))
        ),
        grammar=grammar,
        pronunciations=model.lexicon.pronounce(grammar.graph.words)[0],
    )


@pytest.mark.parametrize(
    ("part", "name", "damage"),
    [
        ("graph", "arc_target", lambda array: array + 1),
        ("graph", "arc_target", lambda array: np.full_like(array, array.max() - 1)),
        ("graph", "arc_label", lambda array: array + 1),
        ("graph", "first_arc", lambda array: array[::-1]),
        ("graph", "senone", lambda array: array + 20000),
        ("counts", "word", lambda array: array + 1),
        ("weights", "keys", lambda array: array[::-1]),
        ("units", "phones", lambda names: [f"{name} Q" for name in names]),
    ],
)
def test_damaged_parameters_are_refused(model, part, name, damage):
    params = dict(model.stages[-1].params)
    params["direct"] = copy.deepcopy(params["direct"])
    params["direct"][part][name] = damage(params["direct"][part][name])
    damaged = replace(model, stages=(*model.stages[:-1], StageSpec("decoder", "multiphone", params)))
    with pytest.raises(ModelError):
        Recognizer(LIST, damaged)


def test_inspect_shows_the_best_units_and_how_words_split(model, capsys):
    command = ["inspect", "--model", str(model.path), "--units", "3", "--split", "Corner bookshop"]
    assert main([*command, "--json"]) == 0
    units = json.loads(capsys.readouterr().out)["units"]
    bits = [unit["bits"] for unit in units["best"]]
    assert len(bits) == 3
    assert bits == sorted(bits, reverse=True)
    assert units["splits"]["corner"] == [["K_AO_R_N_ER"]]
    assert units["splits"]["bookshop"] == [["B", "UH", "K", "SH_AA_P"]]
    assert main(command) == 0
    assert "K_AO_R_N_ER" in capsys.readouterr().out
    assert main(["inspect", "--split", "corner"]) == 2


@pytest.mark.parametrize(
    ("listed", "recipe", "message"),
    [
        (None, "voice-search", "needs --grammar"),
        ("Music Shop", "quick", "go with --recipe voice-search"),
        ("Town Hall", "voice-search", "26 of 26 recordings are of no entry in"),
        ("Music Shop", "voice-search", "too few recordings"),
        ("#JSGF V1.0; grammar g; public <s> = go+;", "voice-search", "other.txt: voice search needs a list"),
        ("Music Shop", "wrong.toml", "wrong.toml: varience is not a setting; did you mean variance?"),
    ],
)
def test_training_says_what_is_wrong_with_its_input(folder, capsys, monkeypatch, listed, recipe, message):
    monkeypatch.chdir(folder)
    (folder / "other.txt").write_text(listed or "")
    (folder / "wrong.toml").write_text('method = "multiphone"\nvarience = 1')
    options = ["--grammar", "other.txt"] if listed else []
    assert train(folder, "requests.jsonl", *options, recipe=recipe, out="never.hwm") == 2
    assert message in capsys.readouterr().err
    assert not (folder / "never.hwm").exists()


def test_the_experiment_scores_every_system_as_a_recognizer_would(folder):
    work, texts = Workspace(folder / "cache"), ["Corner Books", "Music Shop", "Pizza Palace", OFFICIAL]
    clips, tested = (
        read_manifest(path)
        for path in (
            folder / "requests.jsonl",
            write_manifest(folder / "test.jsonl", [(t, "rms") for t in texts]),
        )
    )
    shards = decode(work, "training", clips, {clip.name for clip in clips if clip.speaker == "awb"})
    test = decode(work, "test", tested, {clip.name for clip in tested})
    entries, base = list_entries(Grammar.from_phrases(LIST).graph), Model.load()
    job = Job(work, Recipe(()), base.lexicon, shards, [], base.stages[:-1], base.stages[-1])
    comparison = compare(job, DirectSettings(variance=10), entries, test, test)
    lines = {
        line["system"]: line
        for line in map(json.loads, experiment.json_lines({4: comparison, 40: comparison}))
    }
    assert [lines[name]["requests_an_entry"] for name in ("+levenshtein", "+levenshtein@4")] == [40, 4]
    assert list(lines)[:3] == ["hmm", "first-pass", "uw"]
    assert not comparison.wrong["hmm"][:3].any()
    assert lines["+sums"]["sentence_error"] == 0
    recognizer, shard = Recognizer(LIST, comparison.model, threshold=0, single=True), test[0].load()
    wrong = [hear(recognizer, shard.audio(clip))[0].text != text.lower() for clip, text in enumerate(texts)]
    assert comparison.wrong["+alignment"].tolist() == wrong
    assert "10.2%" in "\n".join(experiment.table(comparison))


def test_speed_is_measured_for_each_request(model):
    clips = [say("Music Shop"), say("Pizza Palace")]
    requests = [np.append(clip[: round(16000 * end_of_speech(clip))], hiss(0.1)) for clip in clips]
    found = speed.measure(model.path, LIST, requests, 1600)
    assert len(found.answers) == len(found.waits) == 2
    assert all(0.1 < wait < 2 for wait in found.waits)
