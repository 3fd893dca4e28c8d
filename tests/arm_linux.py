"""Builds a recognizer for ARM Linux, and runs it under qemu-user.

As a program, it counts the instructions for a second of audio: python tests/arm_linux.py GRAMMAR AUDIO
"""

import re
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import soundfile

from hearwood_sim import toolchain
from hearwood_sim.firmware import Firmware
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
    files = [*sources.files, Path(__file__).parent / "firmware_sim/dump_logs.c"]
    options = ["-std=c99", "-static", f"-DSTAGES={sources.stages}", *includes, *flags]
    toolchain.run([*compiler, *options, *files, "-o", folder / "dump"], "compile")
    shapes = [
        str(size) for stage in firmware.stages for size in (stage.gives.features, len(stage.gives.codes))
    ]
    return [*runner, folder / "dump", *shapes]


def logs(command, samples):
    return subprocess.run(command, input=samples.tobytes(), capture_output=True, check=True).stdout


def instructions(command, samples):
    """By function. QEMU lists each block as it translates it, and names it each time that it runs."""
    sizes, counts, block = Counter(), Counter(), None
    with tempfile.NamedTemporaryFile("r") as trace:
        logs([command[0], "-d", "in_asm,exec,nochain", "-D", trace.name, *command[1:]], samples)
        for line in trace:
            if line.startswith("Trace"):
                block = None
                counts[line.rpartition("]")[2].strip()] += sizes[int(line.split("/")[1], 16)]
            elif listed := re.match(r"0x(\w+):", line):
                if block is None:
                    block = int(listed[1], 16)
                    sizes[block] = 0
                sizes[block] += 1
    return counts


def main(grammar, audio, model="en-base"):
    firmware, (samples, rate) = Firmware(Path(grammar), model), soundfile.read(audio, dtype="int16")
    harness = {"watch", "harness_push", "log_result", "log_phrase", "log_time", "put_long", "hw_take"}
    for target in ("aarch64", "armv7 with NEON"):
        for name, flags in BUILDS.items():
            with tempfile.TemporaryDirectory() as folder:
                counts = instructions(build(firmware, Path(folder), target, "-O3", *flags), samples)
            total = sum(count for function, count in counts.items() if function not in harness)
            print(f"{target}, {name}: {total * rate / len(samples) / 1e6:.1f} million", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
