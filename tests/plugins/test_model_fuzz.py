"""Damaged models are refused or recognize; nothing else happens. `make sanitize` watches the C meanwhile.

HEARWOOD_FUZZ_ROUNDS=20 runs twenty times as many cases.
"""

import os
import struct
import zlib
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest

import random_models
from hearwood import Grammar, HearwoodError, Model, ModelError, Recognizer, container
from synthetic import speak

ROUNDS = int(os.environ.get("HEARWOOD_FUZZ_ROUNDS", "1"))
GRAMMAR = Grammar.from_text(random_models.GRAMMAR)
MODES = [{"alternatives": 2}, {"single": True, "threshold": 0}, {"wake": "egg", "threshold": 0}]
NUMBERS = [
    0,
    1,
    -1,
    2,
    3,
    15,
    16,
    31,
    32,
    255,
    256,
    4095,
    32767,
    -32768,
    65535,
    65536,
    2**31,
    2**32,
    2**63 - 1,
]
STRANGERS = [
    None,
    True,
    0.5,
    float("nan"),
    "text",
    b"\xff",
    [],
    [[1]],
    {},
    np.zeros(0),
    np.ones((2, 2), "i2"),
]


def cascade():
    """A small model with every built-in stage, and with their optional parameters written out."""
    model = random_models.cascade_model()
    frontend, *between, decoder = model.stages
    mel = {
        "bands": 12,
        "cepstra": 6,
        "differences": True,
        "delay": 3,
        "span": 2,
        "low_hz": 100,
        "high_hz": 7000,
    }
    mel |= {"range_db": 60, "peak_decay_db": 7, "loud_decay_db": 2, "memory": 80, "prior_weight": 16}
    mel |= {"tone_db": 24, "window": 256, "step": 128, "prior_q8": np.zeros(12, np.int16)}
    search = {"beam": 30, "background_beam": 7, "background_active": 20, "hopeless": 40, "longest_pause": 1}
    search |= {"grammar_weight": 1, "word_penalty": 1, "silence_penalty": 1, **random_models.SEARCH}
    calibration = {name: {"bias": 4, "slope": 8, "offset": 10} for name in ("utterance", "word", "keyword")}
    extra = {"search": search, "calibration": calibration}
    stages = (
        replace(frontend, params=mel),
        *between,
        replace(decoder, params=decoder.params | extra),
    )
    return replace(model, stages=stages)


def survives(load, mode):
    """Whether the model recognizes, given that the only other way out is a clear refusal."""
    speech = speak("bad fade")[3000:-3000]
    try:
        recognizer = Recognizer(GRAMMAR, load(), **mode)
    except HearwoodError as error:
        # The pipeline names a stage that fails in any way; a built-in one should have seen it coming.
        assert "cannot be built" not in str(error)
        return False
    results = recognizer.push(speech)
    assert isinstance(recognizer.partial, str)
    results += recognizer.push(np.resize(np.int16([32767, 32767, -32768]), 2000)) + recognizer.flush()
    assert all(0 <= result.confidence <= 1 for result in results)
    return True


def places(value, path=()):
    """The path to each value in nested parameters, taking only the ends of long lists."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else sorted({0, len(value) - 1} if value else ()):
            yield (*path, key)
            yield from places(value[key], (*path, key))


def damaged(value, path, random):
    """A copy of `value` with what is at `path` changed or gone."""
    if path:
        copy = value.copy()
        if len(path) == 1 and random.random() < 0.04:
            del copy[path[0]]
        else:
            copy[path[0]] = damaged(value[path[0]], path[1:], random)
        return copy
    if random.random() < 0.15:
        return random.choice(STRANGERS)
    if isinstance(value, np.ndarray) and value.size:
        return damaged_array(value, random)
    if isinstance(value, int | float):
        return random.choice([value - 1, value + 1, value * 2, value // 2, *random.sample(NUMBERS, 4)])
    if isinstance(value, list | bytes | str):
        return random.choice([value[:-1], value[1:], value + value[-1:], value[::-1], value[:0]])
    return random.choice(STRANGERS)


def damaged_array(array, random):
    if random.random() < 0.3:
        return random.choice(
            [array[:-1], array[..., 1:], array[:0], array.T, array[None], array.astype("i8")]
        )
    limits = np.iinfo(array.dtype) if array.dtype.kind in "iu" else np.iinfo("i2")
    least, most = int(array.min()), int(array.max())
    number = random.choice(
        [limits.min, limits.max, 0, least, least - 1, most, most + 1, random.choice(NUMBERS)]
    )
    flat = array.flatten()
    where = random.choice([0, -1, random.randrange(array.size), slice(None), slice(None, None, 2)])
    flat[where] = min(max(number, limits.min), limits.max)
    return flat.reshape(array.shape)


@pytest.mark.parametrize(
    ("make", "turns"),
    [
        (cascade, 5),
        (random_models.tables_model, 3),
        (random_models.blocks_model, 2),
        (random_models.mixtures_model, 2),
        (Model.load, 1),
    ],
    ids=["cascade", "tables", "blocks", "mixtures", "en-base"],
)
def test_damaged_stage_parameters_are_refused_or_harmless(make, turns):
    model = make()
    assert survives(lambda: model, {})
    outcomes = []
    for index, stage in enumerate(model.stages):
        for path in places(stage.params):
            for turn in range(turns * ROUNDS):
                print(seed := f"{index} {path} {turn}")  # shown if this case fails
                random, stages = Random(seed), list(model.stages)
                stages[index] = replace(stage, params=damaged(stage.params, path, random))
                outcomes.append(survives(partial(replace, model, stages=stages), random.choice(MODES)))
    assert True in outcomes and False in outcomes


@pytest.fixture
def small_file(tmp_path):
    cascade().save(tmp_path / "small.hwm")
    return tmp_path / "small.hwm"


def mutants(path, count):
    """The file's bytes with a few changed, most often just after the name of a parameter."""
    whole, body = path.read_bytes(), container.read(path)
    keys = sorted({place[-1] for place in places(body) if isinstance(place[-1], str)})
    spots = [whole.index(container.pack(key)) + len(key) for key in keys]
    for seed in range(count):
        random, mutant = Random(seed), bytearray(whole)
        for _ in range(random.randint(1, 2)):
            at = random.choice(spots) + random.randrange(24) if seed % 4 else random.randrange(27, len(whole))
            at %= len(whole)
            mutant[at] ^= random.choice([1 << random.randrange(8), random.randrange(1, 256)])
        print(seed)
        yield mutant


def test_damaged_bytes_are_refused(small_file, tmp_path):
    for mutant in mutants(small_file, 20 * ROUNDS):
        (tmp_path / "a.hwm").write_bytes(mutant)
        with pytest.raises(ModelError, match=r"a\.hwm: the file is (corrupt|cut short)"):
            Model.load(tmp_path / "a.hwm")


def test_damaged_bytes_under_a_valid_checksum_are_refused_or_harmless(small_file, tmp_path):
    outcomes = []
    for mutant in mutants(small_file, 150 * ROUNDS):
        mutant[11:15] = struct.pack(">I", zlib.crc32(mutant[15:]))
        (tmp_path / "a.hwm").write_bytes(mutant)
        outcomes.append(survives(lambda: Model.load(tmp_path / "a.hwm"), MODES[0]))
    assert True in outcomes and False in outcomes
