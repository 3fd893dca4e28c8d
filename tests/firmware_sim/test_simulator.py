"""The whole firmware on the 68020: that it agrees with the host, that a difference is seen, and the figures."""

import copy
from dataclasses import replace

import numpy as np
import pytest

import random_models
from hearwood_sim.budget import Budget, arrivals, lags
from hearwood_sim.configs import changed, field
from hearwood_sim.firmware import Firmware
from hearwood_sim.processors import Limits
from hearwood_sim.simulator import Simulator
from hearwood_sim.trim import trim


@pytest.fixture(scope="module")
def cascade(files, tmp_path_factory):
    return Simulator(
        Firmware(files / "toy.jsgf", files / "cascade.hwm", threshold=0), tmp_path_factory.mktemp("built")
    )


@pytest.fixture(scope="module")
def smoothed(files, tmp_path_factory):
    firmware = Firmware(files / "toy.jsgf", files / "smoother.hwm", single=True, threshold=0)
    return Simulator(firmware, tmp_path_factory.mktemp("built"))


@pytest.fixture(scope="module")
def run(smoothed, speech):
    return smoothed.run("speech", speech)


def test_a_cascade_with_a_network_is_bit_exact(cascade, speech):
    run = cascade.run("speech", speech)
    assert run.difference is None
    assert any(result.accepted for result in run.results)


def test_residual_blocks_are_bit_exact(files, speech, tmp_path):
    random_models.blocks_model().save(tmp_path / "blocks.hwm")
    firmware = Firmware(files / "toy.jsgf", tmp_path / "blocks.hwm", single=True, threshold=0)
    run = Simulator(firmware, tmp_path).run("speech", speech)
    assert run.difference is None
    assert any(result.accepted for result in run.results)


def test_a_third_partys_stage_is_bit_exact_and_has_its_own_figures(smoothed, run):
    figures = Budget(smoothed, [run], Limits()).to_json()
    assert figures["bit_exact"]
    assert [result.accepted for result in run.results] == [True]
    stage = figures["stages"][1]
    assert stage["name"] == "smoother"
    # No feature can be loaded, changed and stored in under 10 cycles.
    assert (
        125 * random_models.FEATURES * 10 < figures["functions"]["smoother_push"] < stage["cycles_per_second"]
    )


@pytest.mark.parametrize("samples", [0, 1, 128, 700])
def test_the_shortest_streams_are_bit_exact(cascade, smoothed, speech, samples):
    assert [each.run("short", speech[4000:][:samples]).difference for each in (cascade, smoothed)] == [
        None
    ] * 2


def test_the_loudest_audio_is_bit_exact(cascade):
    clipped = np.random.default_rng(0).choice([-32768, 32767], 3000).astype(np.int16)
    assert cascade.run("loud", clipped).difference is None


def with_a_flipped_bit(simulator, array, byte):
    """The lowest bit of one of an array's bytes changes in the ROM."""
    changed = copy.copy(simulator)
    changed.image = image = copy.deepcopy(simulator.image)
    start = max(start for start in image.contents if start <= image.symbols[array])
    image.contents[start] = rom = bytearray(image.contents[start])
    rom[image.symbols[array] - start + byte] ^= 1
    return changed


@pytest.mark.parametrize(
    ("array", "byte", "what"),
    [
        ("frontend0_prior_q8", 1, "the features of stage 0"),
        ("encoder2_weights", 0, "the codes of stage 2"),
        ("decoder_model_scorer_config_bias", 1, "the senones' costs"),
        ("decoder_model_background_search_graph_loop_cost", 1, "the search's"),
    ],
)
def test_one_wrong_bit_is_traced_to_its_stage(smoothed, speech, array, byte, what):
    run = with_a_flipped_bit(smoothed, array, byte).run("speech", speech[:6000])
    assert run.difference.startswith(what)
    assert not Budget(smoothed, [run], Limits()).to_json()["bit_exact"]


def test_another_confidence_for_a_word_is_a_difference(smoothed, speech):
    decoder, usual = smoothed.firmware.engine.decoder, smoothed.firmware.grammar
    config = changed(usual.config.struct, "verifier", "word", odds_q8=0)
    decoder.switch_grammar(replace(usual, config=replace(usual.config, struct=config)))
    try:
        assert smoothed.run("speech", speech[:6000]).difference.startswith("the results")
    finally:
        decoder.switch_grammar(usual)


def test_only_the_senones_of_some_phone_are_kept(cascade, smoothed):
    tables, network = (
        field(trim(each.firmware).config, "model", "scorer_config") for each in (smoothed, cascade)
    )
    assert field(tables, "leaves").shape[1] == random_models.SENONES
    assert len(field(field(network, "layers")[-1], "weights")) == random_models.SENONES


def test_stages_and_functions_add_up_to_the_same_cycles(run):
    assert run.cycles[:, :, 0].sum() == run.tallies["cycles"].sum() > 0


def test_each_clip_starts_from_fresh_state_in_any_process(smoothed, speech):
    clips = [("a", speech[:3000]), ("b", speech[9000:11000]), ("c", speech[:3000])]
    alone, shared = ([run.cycles.tolist() for run in smoothed.run_all(clips, 1, jobs)] for jobs in (1, 2))
    assert alone == shared
    assert alone[0] == alone[2] != alone[1]


def test_the_strict_mode_gives_the_cache_case_too_and_grows_with_wait_states(smoothed, speech):
    plain, *strict = (
        Budget(smoothed, [smoothed.run("speech", speech[:3000], waits)], Limits(), waits).to_json()
        for waits in (None, 0, 1, 2)
    )
    assert all(each["cache_case"].items() <= plain.items() for each in strict)
    cached, none, one, two = (each["cycles_per_second"]["total"] for each in (plain, *strict))
    assert cached < none < one
    assert two - one == pytest.approx(one - none, abs=8)


def test_lag_is_that_of_a_queue():
    rng = np.random.default_rng(0)
    arrived, work = arrivals(16050, 160), rng.exponential(0.009, 102)
    assert arrived[[0, -3, -2, -1]].tolist() == [0.01, 1, 1.003125, 1.003125]
    free, expected = 0, []
    for time, length in zip(arrived, work, strict=True):
        free = max(free, time) + length
        expected.append(free - time)
    assert lags(arrived, work) == pytest.approx(expected)


def test_the_clock_that_fits_follows_from_the_cycles(smoothed, run):
    least_mhz = run.cycles.sum() / (run.samples / 16000 + 0.25) / 1e6
    ample_mhz = run.cycles.sum(axis=(1, 2)).max() * 125 / 1e6
    assert Budget(smoothed, [run], Limits(least_mhz)).to_json()["exceeded"] == ["lag"]
    assert Budget(smoothed, [run], Limits(ample_mhz)).to_json()["worst_lag_ms"] <= 2 * 8 + 8


def test_memory_fits_to_the_byte(smoothed, run):
    figures = Budget(smoothed, [run], Limits()).to_json()
    rom, ram = figures["rom_bytes"], figures["ram_bytes"]
    assert ram == run.state_bytes + run.stack_bytes
    assert 100 < run.stack_bytes < 2048
    assert Budget(smoothed, [run], Limits(1000, rom, ram)).to_json()["fits"]
    assert Budget(smoothed, [run], Limits(1000, rom - 1, ram - 1)).to_json()["exceeded"] == ["ROM", "RAM"]
