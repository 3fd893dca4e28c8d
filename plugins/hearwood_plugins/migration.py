"""Converts the built-in stages of older model files as they are loaded. tests/formats has a file of each format."""

from hearwood import ModelError, Params, StageSpec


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
        params["verifier"] = {
            "filler" if name == "aside" else name: value for name, value in params["verifier"].items()
        }
    if "mixtures" in params:
        return StageSpec("scorer", "mixtures", params.pop("mixtures")), params
    scorer = params.pop("scorer")
    # One set of parameters served for both kinds, and each ignored those of the other.
    name, ignored = (
        ("network", {"gain_q8"}) if scorer.get("layers") else ("tables", {"layers", "blocks", "delay"})
    )
    return StageSpec("scorer", name, {key: scorer[key] for key in scorer.keys() - ignored}), params
