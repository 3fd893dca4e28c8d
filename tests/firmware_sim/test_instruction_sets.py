"""Each instruction set's loops against the portable C, bit for bit."""

import shutil

import numpy as np
import pytest

import arm_linux
import random_models
from hearwood_sim.budget import Budget
from hearwood_sim.firmware import Firmware
from hearwood_sim.processors import CORTEX_M4
from hearwood_sim.simulator import Simulator


@pytest.fixture(scope="module")
def firmware(files):
    return Firmware(files / "toy.jsgf", random_models.wide_model(), single=True, threshold=0)


@pytest.fixture(scope="module")
def samples(speech):
    return np.concatenate(
        [speech[:6000], np.random.default_rng(0).choice([-32768, 32767], 1000).astype("i2")]
    )


def test_the_cortex_m4s_and_this_machines_loops_agree_with_portable_c(firmware, samples, tmp_path):
    simulator = Simulator(firmware, tmp_path, processor=CORTEX_M4)
    run = simulator.run("speech", samples)
    assert run.difference is None
    assert Budget(simulator, [run], CORTEX_M4.limits).to_json()["functions"]["hw_eight_sums"] > 0


@pytest.fixture(scope="module")
def portable(firmware, samples, tmp_path_factory):
    return arm_linux.logs(
        arm_linux.build(firmware, tmp_path_factory.mktemp("host"), "host", "-DHW_PORTABLE"), samples
    )


@pytest.mark.slow
@pytest.mark.parametrize("target", ["aarch64", "armv7 with NEON", "armv7"])
def test_arm_linux_agrees_with_portable_c(firmware, samples, portable, tmp_path, target):
    for tool, *_ in arm_linux.TARGETS[target]:
        if not shutil.which(tool):
            pytest.skip(f"there is no {tool}")
    strict = ["-O2", "-Wall", "-Wextra", "-Wconversion", "-Wno-missing-braces", "-Werror"]
    assert arm_linux.logs(arm_linux.build(firmware, tmp_path, target, *strict), samples) == portable != b""
