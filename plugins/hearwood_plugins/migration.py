"""Converts the built-in stages of older model files as they are loaded. tests/formats has a file of each format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hearwood import ModelError, Params, StageSpec

# How many values each of the verifier's nets reads in format 2. Earlier nets may lack weights for the last ones.
_INPUTS_2 = {"word": 26, "filler": 26, "gap": 32, "sentence": 30, "spot": 23}


def from_format_1(stages: list[StageSpec]) -> list[StageSpec]:
    """In format 1 the scorer's parameters were among the decoder's."""
    return [new for stage in stages for new in _with_scorer_apart(stage)]


def _with_scorer_apart(decoder: StageSpec) -> list[StageSpec]:
    name = decoder.name.removeprefix("hearwood:")
    if decoder.kind != "decoder" or name not in ("viterbi", "mixtures", "multiphone"):
        return [decoder]
    try:
        if name == "multiphone":
            scorer, hmm = _split(decoder.params["hmm"])
            return [scorer, StageSpec("decoder", name, {**decoder.params, "hmm": hmm})]
        scorer, params = _split(decoder.params)
        return [scorer, StageSpec("decoder", "viterbi", params)]
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise ModelError(f"the parameters of {decoder} are not as format 1 has them: {error!r}") from None


def _split(decoder: Params) -> tuple[StageSpec, Params]:
    params = dict(decoder)
    if "verifier" in params:
        params["verifier"] = _verifier(params["verifier"])
    if "mixtures" in params:
        return StageSpec("scorer", "mixtures", params.pop("mixtures")), params
    scorer = params.pop("scorer")
    # One set of parameters served for both kinds, and each ignored those of the other.
    name, ignored = (
        ("network", {"gain_q8"}) if scorer.get("layers") else ("tables", {"layers", "blocks", "delay"})
    )
    return StageSpec("scorer", name, {key: scorer[key] for key in scorer.keys() - ignored}), params


def _verifier(old: Mapping[str, Any]) -> Params:
    verifier = {"filler" if name == "aside" else name: value for name, value in old.items()}
    for kind in verifier.keys() & _INPUTS_2.keys():
        weights = verifier[kind]["weights"]
        padded = np.pad(weights, ((0, 0), (0, _INPUTS_2[kind] - weights.shape[1])))
        verifier[kind] = {**verifier[kind], "weights": padded}
    return verifier
