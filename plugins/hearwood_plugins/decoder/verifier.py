"""The verifier's nets (hw_net), from a model's parameters. A curve of `calibration` is made into a net too."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from hearwood import SAMPLE_RATE
from hearwood_native.evidence import EVIDENCE, TRACE_KINDS
from hearwood_native.structs import Field, Struct
from hearwood_plugins.decoder.alarms import Alarms
from hearwood_plugins.params import Reader, require

MOST_HIDDEN, MOST_SHORTLIST = 256, 32
SHORTEST_LOG = 16  # seconds that the frame log holds at least, whatever the grammar
# So that no sum overflows: the bounds on a hidden unit's sum of absolute weights, on its bias, and on the output's sum
# of absolute weights.
MOST_WEIGHT, MOST_BIAS, MOST_OUTPUT = 2**15, 2**30, 2**17
# Nats that a curve adds to the llr before dividing by the frames. That counts against short matches, as most false ones
# are.
SURCHARGES = {"sentence": 8.0, "keyword": 14.0}
DECIBELS_A_LEVEL = 0.7526
OPTIONAL_NETS = ("phone", "spot")


def quantised(
    weights: NDArray[Any], bias: NDArray[Any], output: NDArray[Any], odds: float, offset: int
) -> dict[str, Any]:
    """The parameters of the net whose odds, in bits, are `odds + output @ relu(weights @ evidence + bias)`."""
    headroom = min(
        (MOST_WEIGHT - weights.shape[1]) / max(np.abs(weights).sum(1).max(initial=0), 1e-9),
        (MOST_BIAS - 1) / max(np.abs(bias).max(initial=0), 1e-9),
    )
    shift = int(np.clip(np.floor(np.log2(headroom)) - 8, 0, 20))
    return {
        "weights": np.rint(weights * 2.0 ** (8 + shift)).astype(np.int16),
        "bias": np.rint(bias * 2.0 ** (8 + shift)).astype(np.int32),
        "output_q10": np.rint(1024 * output).astype(np.int16),
        "odds_q8": round(256 * odds),
        "shift": shift,
        "offset": offset,
    }


def _linear(kind: str, odds: float, slopes: Mapping[str, float], offset: int = 1) -> dict[str, Any]:
    """A net whose odds are linear in the evidence that `slopes` names.

    One hidden unit passes the positive sums, and another the negative. They hold a quarter of the sum, so that they
    saturate only at odds that do not matter.
    """
    row = np.array([slopes.get(name, 0.0) for name in EVIDENCE[kind]]) / 4
    return quantised(np.array([row, -row]), np.zeros(2), np.array([4.0, -4.0]), odds, offset)


def _curve(read: Reader, kind: str) -> dict[str, Any]:
    """The net for a curve, whose odds are `bias - slope * llr / (frames + offset)`. Rates are Q10, the share Q15."""
    bias, slope = read.number("bias", -127, 127, 4.0), read.number("slope", 0, 2000, 8.0)
    offset = read.integer("offset", 1, 65535, 10)
    read.finish()
    rate = -slope / 2**10
    share = -slope * SURCHARGES.get(kind, 0) / 2**15
    return _linear(
        kind, bias, {"rate": rate, "share": share, "poor_rate": rate, "faint_rate": rate / 2}, offset
    )


def _net(read: Reader, kind: str) -> Struct:
    """Checks a net's parameters, and gives its hw_net."""
    weights = read.array("weights", np.int16, (None, None))
    hidden, inputs = weights.shape
    require(
        inputs <= len(EVIDENCE[kind]),
        f"the verifier's {kind} net has the shape {weights.shape}, but its evidence has {len(EVIDENCE[kind])} entries",
    )
    require(hidden <= MOST_HIDDEN, f"the verifier's {kind} net has more than {MOST_HIDDEN} units")
    output = read.array("output_q10", np.int16, (hidden,))
    require(
        np.abs(weights.astype(int)).sum(1).max(initial=0) < MOST_WEIGHT
        and np.abs(output.astype(int)).sum() < MOST_OUTPUT,
        f"the sums of the verifier's {kind} net could overflow",
    )
    fields: dict[str, Field] = {
        "inputs": inputs,
        "hidden": hidden,
        "shift": read.integer("shift", 0, 30),
        "offset": read.integer("offset", 1, 65535),
        "odds_q8": read.integer("odds_q8", -32767, 32767),
        "weights": weights,
        "bias": read.array("bias", np.int32, (hidden,), -MOST_BIAS, MOST_BIAS),
        "output_q10": output,
    }
    read.finish()
    return Struct("hw_net", fields)


def constant(kind: str, odds: float, offset: int = 1) -> dict[str, Any]:
    """A net that gives the same odds whatever the evidence."""
    return quantised(np.zeros((0, len(EVIDENCE[kind]))), np.zeros(0), np.zeros(0), odds, offset)


class Verifier:
    """Reads a decoder's `calibration`, which is its curves, and its `verifier`, which is its learnt nets.

    Dictation is judged by the curves. So are commands, if there are no learnt nets.
    """

    def __init__(self, read: Reader, frame_step: int) -> None:
        calibration = read.part("calibration", optional=True)
        self._curves = {
            kind: _net(Reader(_curve(calibration.part(name, optional=True), kind)), kind)
            for kind, name in (("sentence", "utterance"), ("word", "word"), ("keyword", "keyword"))
        }
        calibration.finish()
        self._curves |= {kind: _net(Reader(constant(kind, 127)), kind) for kind in ("phone", "filler", "gap")}
        self._curves["spot"] = _net(Reader(_linear("spot", 0, {"curve": 1 / 256})), "spot")
        self.alarms: Alarms | None = None
        self._learnt: dict[str, Struct] = {}
        self.shortlist = 0  # how many of each frame's best phones it needs
        self._shortest_log = self._longest_log = SHORTEST_LOG * SAMPLE_RATE / frame_step
        if "verifier" in read:
            verifier = read.part("verifier")
            # `memory` is the most seconds that the frame log holds.
            self._longest_log = verifier.number("memory", SHORTEST_LOG, 3600) * SAMPLE_RATE / frame_step
            self.shortlist = verifier.integer("shortlist", 0, MOST_SHORTLIST, 0)
            kinds = [kind for kind in (*TRACE_KINDS, "spot") if kind in verifier or kind not in OPTIONAL_NETS]
            self._learnt = {kind: _net(verifier.part(kind), kind) for kind in kinds}
            if "alarms" in verifier:
                self.alarms = Alarms(verifier.part("alarms"))
            self._nearby = round(verifier.number("nearby", 0, 100) / DECIBELS_A_LEVEL)
            verifier.finish()

    @property
    def reads_choices(self) -> bool:
        """Whether it asks how many words a grammar has at each place."""
        word = self._learnt.get("word")
        return word is not None and cast("int", word.fields["inputs"]) > EVIDENCE["word"].index("choices")

    def _uses_nets(self, dictation: bool) -> bool:
        return bool(self._learnt) and not dictation

    def nearby(self, dictation: bool) -> int:
        """For the endpointer. Only the learnt nets can use the speech after a sentence, so only they wait for it."""
        return self._nearby if self._uses_nets(dictation) else 0

    def fields(self, dictation: bool, sentence_frames: float, keyword_pause: int) -> dict[str, Field]:
        """Its part of an hw_decoder_config, for a grammar whose sentences last at most so many frames."""
        learnt = self._uses_nets(dictation)
        nets = self._curves | self._learnt if learnt else self._curves
        # A quarter of the log is for audio that has not been searched yet.
        frames = min(self._longest_log, max(self._shortest_log, learnt and sentence_frames * 4 / 3))
        keywords: dict[str, Field] = {"curve": nets["keyword"], "net": nets["spot"], "pause": keyword_pause}
        return {
            "verifier": Struct(
                "hw_verifier_config", {**{k: nets[k] for k in TRACE_KINDS}, "reads_log": learnt}
            ),
            "keywords": Struct("hw_keyword_config", keywords),
            "log_frames": 2 ** int(np.clip(np.ceil(np.log2(frames)), 6, 15)),
        }
