"""Expands the short form of a recipe, whose last stage stands for both a built-in scorer and the `viterbi` decoder."""

from hearwood_tools.train.recipe import Stage, TrainingError


def with_scorer(stages: tuple[Stage, ...]) -> tuple[Stage, ...]:
    """The stages with their scorer written out.

    A decoder `viterbi` with no scorer before it gets the one that its setting `scoring` names, with the settings in
    its table of that name. A decoder `mixtures` becomes the scorer `mixtures`, with the settings in its table
    `mixtures`, and the decoder `viterbi`.
    """
    *before, last = stages
    name, settings = last.name.removeprefix("hearwood:"), dict(last.settings)
    if name not in ("viterbi", "mixtures") or any(stage.kind == "scorer" for stage in before):
        return stages
    if name == "mixtures":
        scorer = Stage("scorer", "mixtures", settings.pop("mixtures", {}))
    else:
        scoring = settings.pop("scoring", "counts")
        counts, network = settings.pop("counts", {}), settings.pop("network", {})
        if scoring not in ("counts", "network"):
            raise TrainingError(f"scoring must be one of counts, network, not {scoring!r}")
        if scoring == "network" and isinstance(network, dict) and network.get("width"):
            scorer = Stage("scorer", "network", network)
        else:
            training = "counts" if scoring == "counts" else "descent"
            scorer = Stage("scorer", "tables", {"training": training, "counts": counts, "descent": network})
    return (*before, scorer, Stage("decoder", "viterbi", settings))
