"""The bound on a frame's work, and resting, on the 68020."""

from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest

import random_models
from hearwood import Format
from hearwood_native.runtime import RESERVE, TICKS_A_STEP
from hearwood_plugins.encoder import TreeEncoder
from hearwood_sim.bound import depths, find_bound
from hearwood_sim.budget import Budget, Limits
from hearwood_sim.firmware import Firmware
from hearwood_sim.report import describe
from hearwood_sim.simulator import Simulator
from synthetic import hiss
from voices import say

ALLOWANCE = 300


@pytest.fixture(scope="module")
def metered(files, tmp_path_factory):
    frontend, trees, scorer, decoder = random_models.tables_model().stages
    search = {**decoder.params["search"], "allowance": ALLOWANCE, "rest": 0.2, "background_active": 2}
    tables = {**scorer.params, "leaves": scorer.params["leaves"] // 6, "gain_q8": 1500}
    small = random_models.small_weights(np.random.default_rng(0), trees)
    model = random_models.model(
        frontend,
        replace(trees, params={**small.params, "steady": 60}),
        replace(scorer, params=tables),
        replace(decoder, params={**decoder.params, "search": search}),
    )
    return Simulator(Firmware(files / "toy.jsgf", model), tmp_path_factory.mktemp("built"))


def bursts(rng, count):
    """Noise whose level jumps every 25 ms."""
    return rng.normal(size=400 * count) * np.repeat(10 ** rng.uniform(1, 3.8, count), 400)


def test_a_codes_depth_is_the_nodes_on_the_way_to_it():
    params = random_models.forest(np.random.default_rng(0), 4, 1).params
    params |= {name: params[name][:3] for name in ("inputs", "weights", "bias", "category")}
    params["children"] = np.array([[-1, 1], [2, -2], [-3, -4]])
    assert depths(TreeEncoder(params, Format(320, 4)).config)[0].tolist() == [1, 2, 3, 3]


def test_the_bound_from_speech_holds_for_bursts_of_noise(metered, speech):
    figures = Budget(metered, [metered.run("speech", speech, 1)], Limits(mhz=40), 1).to_json()
    rng, bound = np.random.default_rng(0), figures["bound"]
    noise = bursts(rng, 60)
    run = metered.run("noise", noise.clip(-32767, 32767).astype(np.int16), 1)
    assert run.difference is None
    assert run.credits.min() < RESERVE * ALLOWANCE * TICKS_A_STEP / 2, "the allowance must bind"
    other = Budget(metered, [run], Limits(mhz=40), 1).to_json()
    assert other["mean_frame_cycles"] < bound["frame_cycles"] < 2 * other["mean_frame_cycles"]
    assert other["worst_lag_ms"] < bound["lag_ms"]
    assert "Estimated bound for any audio" in describe(figures, 0)


HOME, OVEN, COFFEE = "examples/home.jsgf", "examples/oven/oven.jsgf", "examples/coffee.jsgf"
SAID = (
    "computer, set a timer for two minutes and thirty seconds",
    "hey jarvis, turn on the kitchen lights. computer. computer, stop the music",
    "can i have a large dark roast double shot latte with a bit of soy milk and some sugar",
    "set the set the seventy seven seventeen sixty six hours and and the light lights",
    "the quick brown fox was not talking to any computer, and it went on and on without a pause",
)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("grammar", "wake", "menu"),
    [
        (HOME, None, None),
        (HOME, "computer", None),
        (HOME, None, ["cancelTimer", "timerStatus"]),
        (OVEN, ["computer", "hey jarvis", "okay robot"], None),
        (COFFEE, None, None),
    ],
)
def test_en_tinys_bound_from_one_clip_holds_for_every_stretch_of_others(root, tmp_path, grammar, wake, menu):
    firmware, rng = Firmware(root / grammar, "en-tiny", wake=wake), np.random.default_rng(0)
    firmware.set_intents(menu)
    clips = [say(text, voice, after=1) for text, voice in zip(SAID, cycle(["slt", "rms", "awb"]))]
    clips += [clip + rng.normal(0, 1500, len(clip)) for clip in clips[:3]]
    clips.append(bursts(rng, 120))
    simulator = Simulator(firmware, tmp_path)
    runs = [simulator.run("clip", np.clip(clip, -32767, 32767).astype(np.int16), 1) for clip in clips]
    assert [run.difference for run in runs] == [None] * len(runs)
    cycles = [run.cycles.sum(axis=2) for run in runs]
    assert find_bound(firmware, runs, cycles).frame_cycles <= 320_000, "a 16 MHz 68020 has no more"
    bound = find_bound(firmware, runs[:1], cycles[:1])
    for each in cycles[1:]:
        excess = np.cumsum([0, *(each[:-1].sum(axis=1) - bound.frame_cycles)])
        # The burst allows for the costliest decision that was seen, and a longer sentence's takes longer.
        longer = max(0, each[:-1, -1].max() - cycles[0][:-1, -1].max())
        assert (excess - np.minimum.accumulate(excess)).max() <= bound.burst_cycles + longer


def test_work_that_can_outrun_the_clock_has_no_bound_on_its_lag(metered, speech):
    figures = Budget(metered, [metered.run("speech", speech)], Limits(mhz=1)).to_json()
    assert figures["bound"]["lag_ms"] is None
    assert "ever further behind" in describe(figures, 0)


def test_a_bound_over_the_clock_does_not_fit_though_the_clips_kept_up(metered, speech):
    runs = [metered.run("speech", speech)]
    needed_mhz = Budget(metered, runs, Limits()).to_json()["bound"]["cycles_per_second"] / 1e6
    slow, fast = (Budget(metered, runs, Limits(needed_mhz * share)).to_json() for share in (0.99, 2))
    assert (slow["fits"], slow["exceeded"]) == (False, ["bound"])
    assert describe(slow, 0).endswith("It does NOT fit: the bound for any audio allows a lag above 250 ms.")
    assert (fast["fits"], fast["exceeded"]) == (True, [])


def test_clips_too_short_to_give_the_bound_say_so(metered, speech):
    short, whole = (
        Budget(metered, [metered.run("speech", clip)], Limits(mhz=400)).to_json()
        for clip in (speech[:1600], speech)
    )
    assert (short["fits"], short["bound"], short["bound_unmeasured"]) == (True, None, True)
    assert describe(short, 0).endswith(
        "not measured: the clips hold too little speech.\nIt fits in these clips."
    )
    assert not whole["bound_unmeasured"]
    assert describe(whole, 0).endswith("bit for bit.\nIt fits.")


def test_a_quiet_room_costs_the_decoder_a_fraction_and_is_still_bit_exact(metered, speech):
    run = metered.run("waiting", np.concatenate([hiss(1.5).astype(np.int16), speech]))
    assert run.difference is None
    decoder = run.cycles[:, -1, 0]
    assert decoder[140:180].mean() < decoder[220:260].mean() / 5
