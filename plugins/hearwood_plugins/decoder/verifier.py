"""The verifier's nets (hw_net), from a model's parameters. A curve of `calibration` is made into a net too."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE
from hearwood_native.evidence import EVIDENCE, NOTE_KINDS
from hearwood_native.structs import Field, Struct
from hearwood_plugins.decoder.alarms import Alarms
from hearwood_plugins.params import Reader, require

MOST_HIDDEN = 256
LEAST_MEMORY = 16  # seconds
# For each hidden unit, and for the output: what the sum of the weights' sizes must stay below.
MOST_WEIGHT, MOST_BIAS, MOST_OUTPUT = 2**15, 2**30, 2**17
# A curve's deficit pays this many nats more: a false match is usually short, and has few frames to spread them over.
SURCHARGES = {"sentence": 8.0, "keyword": 14.0}
DECIBELS_A_LEVEL = 0.7526


def quantised(
    weights: NDArray[Any], bias: NDArray[Any], output: NDArray[Any], odds: float, offset: int
) -> dict[str, Any]:
    """The parameters of the net whose odds, in bits, are `odds + output @ relu(weights @ evidence + bias)`."""
    room = min(
        (MOST_WEIGHT - weights.shape[1]) / max(np.abs(weights).sum(1).max(initial=0), 1e-9),
        (MOST_BIAS - 1) / max(np.abs(bias).max(initial=0), 1e-9),
    )
    shift = int(np.clip(np.floor(np.log2(room)) - 8, 0, 20))
    return {
        "weights": np.rint(weights * 2.0 ** (8 + shift)).astype(np.int16),
        "bias": np.rint(bias * 2.0 ** (8 + shift)).astype(np.int32),
        "output_q10": np.rint(1024 * output).astype(np.int16),
        "odds_q8": round(256 * odds),
        "shift": shift,
        "offset": offset,
    }


def _linear(kind: str, odds: float, slopes: Mapping[str, float], offset: int = 1) -> dict[str, Any]:
    """One unit for each side of 0. They count in fours of bits, so that no odds that matter are beyond them."""
    row = np.array([slopes.get(name, 0.0) for name in EVIDENCE[kind]]) / 4
    return quantised(np.array([row, -row]), np.zeros(2), np.array([4.0, -4.0]), odds, offset)


def _curve(read: Reader, kind: str) -> dict[str, Any]:
    """Odds of `bias - slope * deficit / (frames + offset)`. Rates are Q10, and the share is Q15."""
    bias, slope = read.number("bias", -127, 127, 4.0), read.number("slope", 0, 2000, 8.0)
    offset = read.integer("offset", 1, 65535, 10)
    read.finish()
    rate = -slope / 2**10
    share = -slope * SURCHARGES.get(kind, 0) / 2**15
    return _linear(
        kind, bias, {"rate": rate, "share": share, "poor_rate": rate, "faint_rate": rate / 2}, offset
    )


def _net(read: Reader, kind: str) -> Struct:
    """A net that was trained before some evidence was added has no weights for that."""
    weights = read.array("weights", np.int16, (None, None))
    hidden, inputs = weights.shape
    require(hidden <= MOST_HIDDEN, f"the verifier's {kind} net has more than {MOST_HIDDEN} units")
    require(
        inputs <= len(EVIDENCE[kind]), f"the verifier's {kind} net reads evidence that this release lacks"
    )
    output = read.array("output_q10", np.int16, (hidden,))
    require(
        np.abs(weights.astype(int)).sum(1).max(initial=0) < MOST_WEIGHT
        and np.abs(output.astype(int)).sum() < MOST_OUTPUT,
        f"the sums of the verifier's {kind} net could overflow",
    )
    fields: dict[str, Field] = {
        "hidden": hidden,
        "shift": read.integer("shift", 0, 30),
        "offset": read.integer("offset", 1, 65535),
        "odds_q8": read.integer("odds_q8", -32767, 32767),
        "weights": np.pad(weights, ((0, 0), (0, len(EVIDENCE[kind]) - inputs))),
        "bias": read.array("bias", np.int32, (hidden,), -MOST_BIAS, MOST_BIAS),
        "output_q10": output,
    }
    read.finish()
    return Struct("hw_net", fields)


def constant(odds: float, offset: int = 1) -> dict[str, Any]:
    """A net that reads nothing."""
    return quantised(np.zeros((0, 0)), np.zeros(0), np.zeros(0), odds, offset)


class Verifier:
    """Reads a decoder's `calibration` and `verifier`. Without the latter, commands are judged as dictation is."""

    def __init__(self, read: Reader, frame_step: int, phones: NDArray[np.uint8]) -> None:
        calibration = read.part("calibration", optional=True)
        curves = {
            kind: _curve(calibration.part(name, optional=True), kind)
            for kind, name in (("sentence", "utterance"), ("word", "word"), ("keyword", "keyword"))
        }
        calibration.finish()
        nets = {kind: _net(Reader(net), kind) for kind, net in curves.items()}
        nets |= {kind: _net(Reader(constant(127)), kind) for kind in ("aside", "gap")}
        nets["spot"] = _net(Reader(_linear("spot", 0, {"curve": 1 / 256})), "spot")
        self.alarms: Alarms | None = None
        self._by_curves: dict[str, Field] = {**nets, "frame_step": frame_step, "phones": phones}
        self._by_curves |= {"memory": 0, "nearby": 0}
        self._learnt: dict[str, Field] = {}
        self._least_frames = LEAST_MEMORY * SAMPLE_RATE / frame_step
        if "verifier" in read:
            verifier = read.part("verifier")
            require(frame_step <= 2**16, "the verifier needs frames of at most 65,536 samples")
            self._frames = verifier.number("memory", LEAST_MEMORY, 3600) * SAMPLE_RATE / frame_step
            self._learnt = {kind: _net(verifier.part(kind), kind) for kind in NOTE_KINDS}
            if "spot" in verifier:
                self._learnt["spot"] = _net(verifier.part("spot"), "spot")
            if "alarms" in verifier:
                self.alarms = Alarms(verifier.part("alarms"))
            self._learnt["nearby"] = round(verifier.number("nearby", 0, 100) / DECIBELS_A_LEVEL)
            verifier.finish()

    def struct(self, dictation: bool, sentence_frames: float) -> Struct:
        if dictation or not self._learnt:
            return Struct("hw_verifier_config", self._by_curves)
        # A quarter of the memory is for audio that has not been searched yet.
        frames = min(self._frames, max(self._least_frames, sentence_frames * 4 / 3))
        memory = 2 ** int(np.clip(np.ceil(np.log2(frames)), 6, 15))
        return Struct("hw_verifier_config", self._by_curves | self._learnt | {"memory": memory})
