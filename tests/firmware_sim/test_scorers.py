"""Scorers other than the bundled models' run in firmware: tied mixtures, and a third party's in C."""

import importlib
import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from cffi import FFI

import random_models
from hearwood import Format, Recognizer, StageSpec
from hearwood.conformance import check_stage
from hearwood_sim.budget import Budget
from hearwood_sim.export import export
from hearwood_sim.firmware import Firmware
from hearwood_sim.processors import Limits
from hearwood_sim.simulator import Simulator

DECLARATIONS = """
typedef struct { ...; } hw_scorer;
typedef struct { uint16_t features, senones; const int8_t *weights; } linear_config;
extern const hw_scorer linear;
"""


def linear_model():
    *_, decoder = random_models.tables_model().stages
    decoder = replace(decoder, params=decoder.params | {"search": decoder.params["search"] | {"rest": 0.1}})
    shape = random_models.SENONES + random_models.SPARE, random_models.FEATURES
    scorer = StageSpec("scorer", "linear", {"weights": np.random.default_rng(0).integers(-127, 128, shape)})
    return random_models.model(random_models.FRONTEND, scorer, decoder)


MODELS = {"mixtures": random_models.mixtures_model, "linear": linear_model}


@pytest.fixture(scope="module")
def audio(speech):
    return speech[2000:11000]


@pytest.fixture(scope="module")
def paused(speech):
    """Speech on both sides of a silence in which the decoder rests."""
    return np.concatenate([speech[:9000], np.zeros(16000, np.int16), speech[9000:]])


@pytest.fixture(scope="module")
def linear(files, tmp_path_factory):
    firmware = Firmware(files / "toy.jsgf", linear_model(), threshold=0)
    return Simulator(firmware, tmp_path_factory.mktemp("built"), ["-O0"])


@pytest.fixture(scope="module")
def c_module(root, tmp_path_factory):
    folder, ffi = tmp_path_factory.mktemp("linear"), FFI()
    ffi.cdef(DECLARATIONS)
    includes = [str(root / "tests/firmware_sim/linear"), str(root / "native/include")]
    ffi.set_source("_linear", '#include "linear.c"', include_dirs=includes)
    ffi.compile(str(folder))
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        return importlib.import_module("_linear")


def heard(files, model, audio):
    recognizer = Recognizer(files / "toy.jsgf", model, threshold=0)
    results = recognizer.push(audio) + recognizer.flush()
    assert any(result.accepted for result in results)
    return results


def exact_figures(simulator, audio):
    run = simulator.run("speech", audio)
    assert run.difference is None
    assert any(result.accepted for result in run.results)
    return Budget(simulator, [run], Limits()).to_json()


@pytest.mark.parametrize("scorer", MODELS)
def test_the_export_builds_and_gives_the_hosts_results(scorer, files, audio, tmp_path):
    model = MODELS[scorer]()
    done = export(Firmware(files / "toy.jsgf", model, threshold=0), tmp_path)
    assert done.senones == random_models.SENONES + random_models.SPARE * (scorer == "mixtures")
    subprocess.run(["make", "-s", "CFLAGS=-O0"], cwd=tmp_path, check=True)
    output = subprocess.check_output(tmp_path / "build/example", input=audio.astype("<i2").tobytes())
    lines = map(json.loads, output.splitlines())
    assert [(line["text"], round(line["confidence"] * 2**15)) for line in lines] == [
        (result.text, round(result.confidence * 2**15)) for result in heard(files, model, audio)
    ]


@pytest.mark.slow
def test_tied_mixtures_on_second_differences_are_bit_exact_on_the_68020(files, audio, tmp_path):
    firmware = Firmware(files / "toy.jsgf", random_models.mixtures_model(), threshold=0)
    _, encoder, decoder = exact_figures(Simulator(firmware, tmp_path), audio)["stages"]
    assert (encoder["name"], decoder["scorer"]) == ("parabola", "mixtures")


def test_a_third_partys_scorer_conforms(files):
    params = linear_model().stages[1].params
    check_stage("scorer", "linear", params, source=Format(128, random_models.FEATURES))


def test_a_third_partys_scorer_is_bit_exact_on_the_68020(linear, audio):
    assert exact_figures(linear, audio)["functions"]["linear_cost"] > 0


def test_with_a_module_the_decoder_calls_a_third_partys_c_and_not_its_python(
    files, audio, c_module, monkeypatch
):
    in_python = heard(files, linear_model(), audio)
    monkeypatch.setattr("linear.Linear.c_module", c_module, raising=False)
    monkeypatch.setattr("linear.Linear.push", lambda self, units: pytest.fail("the Python was called"))
    assert heard(files, linear_model(), audio) == in_python


def test_a_scorer_that_holds_a_unit_across_a_rest_is_bit_exact_with_a_module_and_is_told_so(
    linear, files, paused, c_module, monkeypatch
):
    assert "give the scorer a `c_module`" in linear.run("paused", paused).difference
    monkeypatch.setattr("linear.Linear.c_module", c_module, raising=False)
    monkeypatch.setattr(linear, "firmware", Firmware(files / "toy.jsgf", linear_model(), threshold=0))
    assert linear.run("paused", paused).difference is None
