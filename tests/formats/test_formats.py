"""A model of each released format opens whole, and gives what it gave when it was saved.

format-N.hwm has every built-in stage of the bundled models, with random parameters, and a lexicon with rules.
format-N.json is what that release made of it. Neither file is ever changed.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from hearwood import Model, Recognizer, StageSpec, Units, container
from hearwood.pipeline import Pipeline
from hearwood_plugins.migration import from_format_1

FIXTURES = sorted(Path(__file__).parent.glob("format-*.hwm"))


def behaviour(model):
    """On a buzz that changes its pitch, made in integers so that it is the same everywhere."""
    time = np.arange(6000)
    samples = (time * (300 + 170 * (time // 500)) % 16001 - 8000).astype(np.int16)
    pipeline, recognizer = (
        Pipeline(model.stages[:-1]),
        Recognizer(["bad cab", "fade"], model, single=True, threshold=0),
    )
    units = Units.join([pipeline.push(samples), pipeline.flush()])
    (result,) = recognizer.push(samples) + recognizer.flush()
    return {
        "info": dict(model.info),
        "words": len(model.lexicon),
        "guess": " ".join(model.lexicon.guess("beach")),
        "codes": units.codes.ravel().tolist(),
        "durations": units.durations.tolist(),
        "heard": [[word.word, round(word.start, 3), round(word.end, 3)] for word in result.words],
    }


def test_there_is_a_fixture_of_the_current_format(tmp_path):
    Model.load(FIXTURES[-1]).save(tmp_path / "again.hwm")
    assert (tmp_path / "again.hwm").read_bytes() == FIXTURES[-1].read_bytes()


@pytest.mark.parametrize("path", FIXTURES, ids=lambda path: path.stem)
def test_a_released_model_behaves_as_it_did(path):
    assert behaviour(Model.load(path)) == json.loads(path.with_suffix(".json").read_text())


def test_a_migrated_model_is_the_one_that_the_current_format_holds(tmp_path):
    Model.load(FIXTURES[0]).save(tmp_path / "migrated.hwm")
    assert (tmp_path / "migrated.hwm").read_bytes() == FIXTURES[-1].read_bytes()


def test_the_verifier_of_format_1_keeps_its_nets_though_they_read_less():
    *before, scorer, decoder = Model.load().stages
    old = {"aside" if name == "filler" else name: net for name, net in decoder.params["verifier"].items()}
    short = {**old["sentence"], "weights": old["sentence"]["weights"][:, :27]}
    params = {**decoder.params, "scorer": scorer.params, "verifier": {**old, "sentence": short}}
    *_, new_scorer, new = from_format_1([*before, StageSpec("decoder", "viterbi", params)])
    assert container.pack(new.params["verifier"]["sentence"]) == container.pack(short)
    assert container.pack(new.params["verifier"]["filler"]) == container.pack(old["aside"])
    assert new_scorer.name == "network"


def test_the_papers_decoders_of_format_1_get_their_scorers_too():
    tables, mixtures = {"leaves": 1, "bias": 2}, {"streams": []}
    assert [
        [
            (stage.kind, stage.name, stage.params)
            for stage in from_format_1([StageSpec("decoder", name, params)])
        ]
        for name, params in (
            ("mixtures", {"mixtures": mixtures, "phones": []}),
            ("multiphone", {"hmm": {"scorer": tables, "phones": []}, "direct": {}}),
            ("another", {"scorer": tables}),
        )
    ] == [
        [("scorer", "mixtures", mixtures), ("decoder", "viterbi", {"phones": []})],
        [("scorer", "tables", tables), ("decoder", "multiphone", {"hmm": {"phones": []}, "direct": {}})],
        [("decoder", "another", {"scorer": tables})],
    ]
