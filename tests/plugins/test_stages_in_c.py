"""Stages in C run in one call, which gives what they give one by one."""

import importlib
import sys
from dataclasses import replace

import numpy as np
import pytest
from cffi import FFI

from hearwood import Model, PluginError, Recognizer, StageSpec, registry
from hearwood.pipeline import Pipeline
from hearwood_native.structs import Struct
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_plugins.encoder import TreeEncoder
from hearwood_plugins.frontend import MelFrontend
from voices import say

PHRASES = ["turn on the light", "stop the music"]
DECLARATIONS = """
typedef struct { ...; } hw_transform;
typedef struct { uint16_t features, shift; } smoother_config;
extern const hw_transform smoother;
"""


@pytest.fixture(scope="module")
def audio():
    sentences = ("computer", PHRASES[0], "computer " + PHRASES[1])
    return np.concatenate([say(text, after=0.7) for text in sentences])[:-11000]


@pytest.fixture
def stand_ins(monkeypatch):
    """Classes that take the place of registered stages, by name."""
    classes, load = {}, registry.load_stage
    monkeypatch.setattr(registry, "load_stage", lambda kind, name: classes.get(name) or load(kind, name))
    return classes


def counting(base, method, calls):
    def counted(self, block):
        calls.append(len(block))
        return getattr(base, method)(self, block)

    return type("Counting", (base,), {method: counted})


def heard(recognizer, audio, cuts=()):
    """The grammar changes in mid-stream, and a stream is both dropped and flushed."""
    recognizer.push(audio[:9000])
    recognizer.reset()
    recognizer.push(audio[:1234])
    recognizer.set_grammar(PHRASES)
    results = [result for piece in np.split(audio[1234:], cuts) for result in recognizer.push(piece)]
    return [results, recognizer.partial, recognizer.flush(), recognizer.events(), recognizer.push(audio)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Recognizer(["no"], threshold=0, alternatives=1),
        lambda: Recognizer(["no"], "en-1990", threshold=0),
        lambda: Recognizer(["no"], wake="computer", threshold=0.05),
        lambda: Recognizer.spotter("no", threshold=0.05),
    ],
    ids=["commands", "cascade", "wake", "spot"],
)
def test_one_call_gives_what_the_stages_do_however_the_audio_is_cut(make, audio, stand_ins):
    together, calls = make(), []
    stand_ins["mel"] = counting(MelFrontend, "push", calls)
    expected = heard(make(), audio)
    assert calls and expected[0]
    for cuts in (range(160, len(audio), 160), np.sort(np.random.default_rng(0).integers(0, len(audio), 40))):
        assert heard(together, audio, cuts) == expected


def test_the_built_in_stages_are_not_called_from_python(audio, monkeypatch):
    monkeypatch.setattr("hearwood_native.runtime.Frontend.run", None)
    assert Recognizer(PHRASES, threshold=0).push(audio)


@pytest.mark.parametrize(
    ("name", "base", "method"),
    [
        ("trees", TreeEncoder, "push"),
        ("viterbi", ViterbiDecoder, "push"),
        ("viterbi", ViterbiDecoder, "hear"),
    ],
)
def test_a_subclass_that_replaces_a_method_has_it_called(name, base, method, audio, stand_ins):
    calls = []
    stand_ins[name] = counting(base, method, calls)
    Recognizer(PHRASES).push(audio[:16000])
    assert calls


def test_a_subclass_with_a_symbol_only_for_firmware_still_runs(audio, stand_ins):
    class Ported(MelFrontend):
        def __init__(self, params):
            super().__init__(params)
            self.symbol = "ported_mel"

    stand_ins["mel"] = Ported
    assert Recognizer(PHRASES, threshold=0).push(audio)


@pytest.fixture(scope="module")
def smoothers(root, tmp_path_factory):
    """A third party's stage in Python, and with its C in a module of its own."""
    source, folder, ffi = root / "tests/firmware_sim/smoother", tmp_path_factory.mktemp("smoother"), FFI()
    ffi.cdef(DECLARATIONS)
    ffi.set_source(
        "_smoother", '#include "smoother.c"', include_dirs=[str(source), str(root / "native/include")]
    )
    ffi.compile(str(folder))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "path", [str(source), str(folder), *sys.path])
        python, module = map(importlib.import_module, ("smoother", "_smoother"))
    return python.Smoother, type("InC", (python.Smoother,), {"c_module": module, "push": lambda *_: None})


def smoothed(stand_ins, stage):
    stand_ins["smoother"], model = stage, Model.load()
    stages = (model.stages[0], StageSpec("encoder", "smoother"), *model.stages[1:])
    return Recognizer(["no"], replace(model, stages=stages), threshold=0)


def test_a_plugins_c_joins_the_others(smoothers, audio, stand_ins):
    in_python, in_c = (heard(smoothed(stand_ins, stage), audio) for stage in smoothers)
    assert in_c == in_python and in_c[0]


def test_a_config_that_the_plugins_module_does_not_know_is_refused(smoothers, stand_ins):
    class Misnamed(smoothers[1]):
        def __init__(self, params, source):
            super().__init__(params, source)
            self.config = Struct("other_config", {})

    with pytest.raises(PluginError, match="Misnamed needs an hw_transform and its config"):
        smoothed(stand_ins, Misnamed)


def test_units_beyond_their_format_do_not_reach_the_next_stage(audio, stand_ins):
    class Modest(TreeEncoder):
        def __init__(self, params, source):
            super().__init__(params, source)
            self.gives = replace(self.gives, codes=(1, *self.gives.codes[1:]))

    model = Model.load()
    frontend, trees, scorer, decoder = model.stages
    first_tree = Pipeline([frontend, trees]).gives.codes[0]
    scorer = replace(scorer, params={**scorer.params, "leaves": scorer.params["leaves"][first_tree - 1 :]})
    stand_ins["trees"] = Modest
    with pytest.raises(PluginError, match=r"Modest gave .* a code out of range"):
        Recognizer(PHRASES, replace(model, stages=(frontend, trees, scorer, decoder))).push(audio)
