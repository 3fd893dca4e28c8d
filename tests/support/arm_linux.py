"""Builds a recognizer for ARM Linux, and runs it under qemu-user."""

import subprocess
from pathlib import Path

from hearwood_sim import toolchain
from hearwood_sim.sources import write_sources

# The compiler, and what runs its programs.
TARGETS = {
    "host": (["cc"], []),
    "aarch64": (["aarch64-linux-gnu-gcc"], ["qemu-aarch64"]),
    "armv7 with NEON": (["arm-linux-gnueabihf-gcc", "-mfpu=neon"], ["qemu-arm"]),
    "armv7": (["arm-linux-gnueabihf-gcc"], ["qemu-arm"]),
}
BUILDS = {
    "scalar": ["-DHW_PORTABLE", "-fno-tree-vectorize"],
    "the compiler's vectors": ["-DHW_PORTABLE"],
    "NEON": [],
}


def build(firmware, folder, target, *flags):
    """The command that turns PCM into the harness's logs."""
    sources, (compiler, runner) = write_sources(firmware, folder), TARGETS[target]
    includes = [f"-I{each}" for each in (folder / "include", folder / "src", toolchain.HARNESS.parent)]
    files = [*sources.files, Path(__file__).parents[1] / "firmware_sim/dump_logs.c"]
    options = ["-std=c99", "-static", f"-DSTAGES={sources.stages}", *includes, *flags]
    toolchain.run([*compiler, *options, *files, "-o", folder / "dump"], "compile")
    shapes = [
        str(size) for stage in firmware.stages for size in (stage.gives.features, len(stage.gives.codes))
    ]
    return [*runner, folder / "dump", *shapes]


def logs(command, samples):
    return subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stdout
