"""`hearwood train` from a flat start, on synthetic speech in a language that the code knows nothing of."""

import re
import tomllib

import numpy as np
import pytest
from joblib.externals.loky import get_reusable_executor

from hearwood import Model
from hearwood_tools.train.corpus import shards
from hearwood_tools.train.recipe import locate
from hearwood_tools.train.stages.scorers.chunks import Chunks
from hearwood_tools.train.work.workspace import Workspace
from spanish import FOREST, LAYERS, START, TABLES, VERIFIED, share_right, train
from third_party import ENTRY_POINTS

CASCADE = (
    VERIFIED.replace('["left", "right"]', '["left", "both", "right"]').replace(
        "step = 320, window = 512, bands = 20, delay = 2, span = 1",
        "step = 160, window = 400, bands = 24, cepstra = 12, differences = true, delay = 4",
    )
    + """
[[stages]]
kind = "encoder"
name = "trees"
settings = { leaves = 96, left = 1, right = 1, weights = 28, node_samples = 2000 }
[[stages]]
kind = "segmenter"
name = "runs"
settings = { classes = 6, longest = 3 }
[[stages]]
kind = "encoder"
name = "trees"
settings = { leaves = 96, left = 0, right = 0, weights = 28, node_samples = 2000 }
[[stages]]
kind = "segmenter"
name = "runs"
settings = { longest = 3, features = 0 }
[[stages]]
kind = "decoder"
name = "viterbi"
settings = { background = "plain", counts = { iterations = 1, smoothing = 50 }, search = { beam = 60 } }
"""
)
SMALLER = {
    "en-base": {"senones": 90, "trees": 24, "leaves": 16, "passes": 6},
    "en-tiny": {"senones": 90, "trees": 8, "leaves": 16, "node_samples": 500, "passes": 20},
}


@pytest.fixture
def third_party(tmp_path, monkeypatch):
    metadata = tmp_path / "site/third_party-1.0.dist-info"
    metadata.mkdir(parents=True)
    (metadata / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(metadata.parent)


def test_a_forest_under_layers_recognizes_new_voices_and_sentences(layered_model, corpus):
    assert share_right(layered_model, corpus) >= 0.8


def test_a_forest_of_tables_recognizes_new_voices_and_sentences(table_model, corpus):
    assert share_right(table_model, corpus) >= 0.7


def test_the_dictionary_defines_the_phones(table_model, corpus):
    lines = (corpus / "es.dict").read_text("utf-8").splitlines()
    phones = Model.load(table_model).stages[-1].params["phones"]
    assert phones[1:] == sorted({phone for line in lines for phone in line.split()[1:]})
    assert {"θ", "ɲ"} <= set(phones)


def test_the_1990_cascade_trains_and_recognizes(corpus, tmp_path):
    model = Model.load(train(corpus, tmp_path, CASCADE))
    assert [stage.name for stage in model.stages] == [
        "mel",
        "trees",
        "runs",
        "trees",
        "runs",
        "tables",
        "viterbi",
    ]
    assert share_right(model, corpus) >= 0.5


@pytest.mark.parametrize("name", [pytest.param("en-base", marks=pytest.mark.slow), "en-tiny"])
def test_a_bundled_models_recipe_trains_and_recognizes_when_made_small(corpus, tmp_path, name):
    text = locate(name).read_text()
    for key, value in SMALLER[name].items():
        text, found = re.subn(rf"(?m)^{key} = .*", f"{key} = {value}", text)
        assert found == 1
    model = train(corpus, tmp_path, START[: START.index("augmentation")] + text)
    assert share_right(model, corpus) >= 0.5


@pytest.mark.usefixtures("third_party")
def test_a_third_partys_stage_is_fitted_to_the_speech(corpus, tmp_path):
    stage = '[[stages]]\nkind = "encoder"\nname = "nearest"\nsettings = { groups = 4 }'
    assert share_right(train(corpus, tmp_path, START + stage + TABLES), corpus) >= 0.5


@pytest.mark.usefixtures("third_party")
def test_a_third_partys_stage_without_fit_gets_its_settings(corpus, tmp_path):
    stage = '[[stages]]\nkind = "encoder"\nname = "fewer"\nsettings = { every = 2 }'
    model = Model.load(train(corpus, tmp_path, START + stage + FOREST + TABLES))
    assert model.stages[1].params == {"every": 2}
    assert share_right(model, corpus) >= 0.5


def test_a_plugin_that_wraps_mel_measures_its_prior_on_two_workers(root, corpus, tmp_path, monkeypatch):
    project = tomllib.loads((root / "examples/dehum/pyproject.toml").read_text())["project"]
    (metadata := tmp_path / "site/hearwood_dehum-1.0.dist-info").mkdir(parents=True)
    with (metadata / "entry_points.txt").open("w") as file:
        for group, points in project["entry-points"].items():
            print(
                f"[{group}]", *(f"{name} = {target}" for name, target in points.items()), sep="\n", file=file
            )
    for folder in (metadata.parent, root / "examples/dehum/src"):
        monkeypatch.syspath_prepend(folder)
    run, sent = Workspace._run_here, []

    def watch(work, function, calls):
        sent.append((calls[0][1].__name__, len(calls) > 1, work.jobs))
        return run(work, function, calls)

    get_reusable_executor(reuse=True).shutdown()  # workers that are left over would not find the plugin
    monkeypatch.setattr(Workspace, "_run_here", watch)
    monkeypatch.setattr(shards, "SHARD_SECONDS", 600)
    wrapped = START.replace('"mel"', '"dehum"').replace(
        "settings = {", "settings.mains = 50\nsettings.params = {"
    )
    model = train(corpus, tmp_path, wrapped + FOREST + TABLES, "--jobs", 2)
    assert {("cancel_hum", True, 2), ("loud_shapes", True, 2)} <= set(sent)
    assert np.ptp(Model.load(model).stages[0].params["params"]["prior_q8"]) > 100
    assert share_right(model, corpus) >= 0.7


def test_each_pass_of_the_descent_can_have_copies_of_its_own(corpus, tmp_path, monkeypatch):
    heard, build = [], Chunks.__init__
    monkeypatch.setattr(Chunks, "__init__", lambda own, *args: heard.append(args[0]) or build(own, *args))
    train(corpus, tmp_path, START + FOREST + LAYERS.replace("passes = 15", "passes = 2.5, fresh = true"))
    streams = [first.load() for first, *_ in heard]
    assert len({stream.codes.tobytes() for stream in streams}) == len(streams) == 3
    assert len({(np.count_nonzero(stream.states), stream.codes.shape[1]) for stream in streams}) == 1
