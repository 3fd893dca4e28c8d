"""Gives each stage of a recipe its parameters. The built-in stages have trainers here; a plugin brings its own."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np

from hearwood import Example, Params, StageSpec, TrainingSet, Units, load_stage
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_plugins.frontend import MelFrontend
from hearwood_plugins.segmenter import WINDOW
from hearwood_tools.train import phone_clusters
from hearwood_tools.train.codebooks import (
    QuantizerSettings,
    SubsetTreeSettings,
    train_quantizer,
    train_subset_trees,
)
from hearwood_tools.train.decoder import (
    DecoderSettings,
    MixtureDecoderSettings,
    train_decoder,
    train_mixture_decoder,
)
from hearwood_tools.train.forest import ForestSettings, train_forest
from hearwood_tools.train.material import Material
from hearwood_tools.train.recipe import Natural, Stage, feature_subsets, parse, short_name
from hearwood_tools.train.shards import Shard
from hearwood_tools.train.splits import MAX_CATEGORIES
from hearwood_tools.train.workspace import Stored, Workspace

# The front end's prior is measured on this many clips of each shard, on frames within this much of the peak.
PRIOR_CLIPS, LOUD_Q8 = 8, 256


@dataclass(frozen=True)
class SegmenterSettings:
    # With broad classes, silence among them, segments are described by a window of three.
    classes: Annotated[int, 0, MAX_CATEGORIES] = 0
    longest: Annotated[int, 1, 255] = 8
    features: Natural = 4096  # the most that are passed on


SETTINGS: dict[tuple[str, str], type] = {
    ("encoder", "trees"): ForestSettings,
    ("encoder", "quantizer"): QuantizerSettings,
    ("segmenter", "runs"): SegmenterSettings,
    ("decoder", "viterbi"): DecoderSettings,
    ("decoder", "mixtures"): MixtureDecoderSettings,
}


def read_settings(stage: Stage, number: int) -> Any:
    """A built-in stage's settings as their record, and any other's as they are."""
    record = SETTINGS.get((stage.kind, short_name(stage.name)))
    if record is ForestSettings and "subsets" in stage.settings:
        record = SubsetTreeSettings
    return stage.settings if record is None else parse(record, stage.settings, f"stages[{number}].settings.")


def mel_params(settings: Params, shards: Sequence[Stored[Shard]]) -> Params:
    """Adds the prior: the mean shape of loud frames, seen by a front end that hardly adapts."""
    still = {"cepstra": 0, "differences": False, "memory": 2, "prior_weight": 255, "range_db": 90}
    frontend, shapes = MelFrontend({**settings, **still}), []
    for shard in (stored.load() for stored in shards):
        for clip in range(0, len(shard), -(-len(shard) // PRIOR_CLIPS)):
            frames = Units.join([frontend.push(shard.audio(clip)), frontend.flush()]).features
            loud = frames[frames[:, -2] > -LOUD_Q8]
            shapes.append(loud[:, :-2] - loud[:, -2:-1])
    frames = np.concatenate(shapes)
    return {**settings, "prior_q8": np.round(frames.sum(0) / max(1, len(frames))).astype(np.int16)}


def segmenter_params(settings: SegmenterSettings, material: Material) -> Params:
    """Gives each code the broad class that it most often stands for."""
    params = {"longest": settings.longest, "features": min(settings.features, material.source.features)}
    if not settings.classes or not material.source.codes:
        return params
    inventory, speech = material.inventory, material.bigrams[SILENCE + 1 :, SILENCE + 1 :]
    broad = phone_clusters.broad_classes(
        phone_clusters.cluster(speech), len(speech), max(1, settings.classes - 1)
    )
    of_class = np.repeat(np.append(0, broad + 1)[inventory.plain], inventory.states)
    counts = np.zeros((material.source.codes[0], of_class.max() + 1))
    for stream in (stored.load() for stored in material.streams):
        np.add.at(counts, (stream.codes[:, 0], of_class[stream.contexts % inventory.classes]), 1.0)
    return {**params, "classes": counts.argmax(1).astype(np.uint8)}


def plugin_params(stage: Stage, material: Material) -> Params:
    plugin, inventory = load_stage(stage.kind, stage.name), material.inventory
    if not hasattr(plugin, "fit"):
        return stage.settings
    scenes = (scene for stored in material.streams for scene in stored.load().scenes())
    examples = [Example(units, contexts % np.int32(inventory.classes)) for units, contexts in scenes]
    params: Params = plugin.fit(
        stage.settings, TrainingSet(material.source, inventory.phones, inventory.states, examples)
    )
    return params


def train_stage(work: Workspace, stage: Stage, settings: object, m: Material) -> StageSpec:
    """Any stage after the front end."""
    if isinstance(settings, ForestSettings):
        categories = WINDOW if short_name(m.before.name) == "runs" and "classes" in m.before.params else 0
        params = train_forest(work, m.streams, m.held_out, settings, m.inventory.classes, categories, m.seed)
    elif isinstance(settings, SubsetTreeSettings):
        subsets = feature_subsets(settings.subsets, m.source.features)
        params = train_subset_trees(
            work, m.streams, m.held_out, subsets, settings, m.inventory.classes, m.seed
        )
    elif isinstance(settings, QuantizerSettings):
        subsets = feature_subsets(settings.subsets, m.source.features)
        params = work.run(train_quantizer, m.streams, subsets, settings, m.seed)
    elif isinstance(settings, SegmenterSettings):
        params = segmenter_params(settings, m)
    elif isinstance(settings, DecoderSettings):
        params = train_decoder(work, m, settings)
    elif isinstance(settings, MixtureDecoderSettings):
        params = train_mixture_decoder(work, m, settings)
    else:
        params = plugin_params(stage, m)
    return StageSpec(stage.kind, stage.name, params)
