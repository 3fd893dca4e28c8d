"""The method, from top to bottom: label the speech, restage it, train each stage on what the last one gives."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from hearwood import HearwoodError, Model, StageSpec, load_stage
from hearwood.lexicon import Lexicon
from hearwood.pipeline import Pipeline, build_stage
from hearwood_plugins.decoder.settings import Settings
from hearwood_plugins.params import Reader
from hearwood_tools.corpus import Clip
from hearwood_tools.train import phone_clusters
from hearwood_tools.train.calibration import calibrate
from hearwood_tools.train.decoder import SearchSettings
from hearwood_tools.train.lexicon import relearn_rules
from hearwood_tools.train.material import Material
from hearwood_tools.train.questions import phone_questions, read_qs
from hearwood_tools.train.recipe import QUESTIONS, Recipe, TrainingError, load_recipe, locate, short_name
from hearwood_tools.train.relabelling import relabel_stream
from hearwood_tools.train.shards import Shard
from hearwood_tools.train.speech import Speech, decode, label_speech
from hearwood_tools.train.stages import mel_params, read_settings, train_stage
from hearwood_tools.train.state_tying import Senones, phone_bigrams, tie_states
from hearwood_tools.train.streams import Inventory, Stream, advance_stream, record_stream
from hearwood_tools.train.triphones import count_contexts, list_states
from hearwood_tools.train.word_phones import mark_words, own_phones
from hearwood_tools.train.workspace import Stored, Workspace

SILENCE_NAME = "<sil>"


def checked_recipe(name: str) -> Recipe:
    """A recipe whose plugins load and whose settings are valid, as far as can be told before the long work."""
    recipe = load_recipe(name)
    try:
        Pipeline([StageSpec("frontend", recipe.stages[0].name, recipe.stages[0].settings)])
        for number, stage in enumerate(recipe.stages):
            load_stage(stage.kind, stage.name)
            settings = read_settings(stage, number)
            if isinstance(settings, SearchSettings):
                Settings(Reader(settings.search, f"stages[{number}].settings.search."), 1)
        for source in sorted({recipe.topology.questions, recipe.letter_to_sound}.difference(QUESTIONS)):
            read_qs(Path(source))
        if recipe.relabel and short_name(recipe.stages[-1].name) != "viterbi":
            raise TrainingError("relabel needs the viterbi decoder")
    except HearwoodError as error:
        raise TrainingError(f"{locate(name)}: {error}") from None
    return recipe


def _senones(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    inventory: Inventory,
    bigrams: NDArray[np.int64],
    recipe: Recipe,
) -> Senones:
    topology = recipe.topology
    if topology.tying == "none":
        return list_states(count_contexts(streams, inventory), inventory, topology)
    if topology.questions == "automatic":
        questions = phone_clusters.questions(phone_clusters.cluster(bigrams), len(bigrams))
    else:
        questions = phone_questions(topology.questions, inventory.phones[1 : len(bigrams)])
    return work.run(tie_states, streams, questions, inventory, topology, recipe.seed)


def frame_material(
    work: Workspace, speech: Speech, noises: Sequence[Stored[Shard]], lexicon: Lexicon, recipe: Recipe
) -> Material:
    """The front end's output for each copy of the speech, and the senones that it suggests."""
    first = recipe.stages[0]
    params = (
        work.run(mel_params, first.settings, speech.shards)
        if short_name(first.name) == "mel"
        else first.settings
    )
    frontend = StageSpec(first.kind, first.name, params)
    topology, alignments = recipe.topology, speech.alignments
    phones = (SILENCE_NAME, *lexicon.phones, *own_phones(topology.function_words, lexicon))
    inventory = Inventory(phones, len(topology.states))
    if topology.function_words or not topology.cross_word:
        marking = [
            (*pair, phones, topology.cross_word) for pair in zip(speech.shards, alignments, strict=True)
        ]
        alignments = work.each("marking words", mark_words, marking)
    # The number of copies changes no one copy, so a run with more of them reuses these.
    scenery = (replace(recipe.augmentation, copies=1), noises, frontend, inventory)

    def record(held_out: bool, copies: int) -> list[Any]:
        calls = [
            (shard, aligned, held_out, (recipe.seed, copy, number), *scenery)
            for copy in range(copies)
            for number, (shard, aligned) in enumerate(zip(speech.shards, alignments, strict=True))
        ]
        return work.each(
            "restaging held-out speech" if held_out else "restaging speech", record_stream, calls
        )

    streams, held_out = record(False, recipe.augmentation.copies), record(True, 1)
    one_copy = streams[: len(speech.shards)]
    bigrams = phone_bigrams(one_copy, inventory)
    senones = _senones(work, one_copy, inventory, bigrams, recipe)
    return Material(
        streams, held_out, Pipeline([frontend]).gives, frontend, inventory, senones, bigrams, recipe.seed
    )


def _advance(work: Workspace, material: Material, spec: StageSpec, keep_features: bool) -> Material:
    gives, stored = build_stage(spec, material.source).gives, work.keep(spec)
    calls = [
        (stream, stored, material.source, keep_features) for stream in (*material.streams, *material.held_out)
    ]
    streams, count = work.each(f"running {spec}", advance_stream, calls), len(material.streams)
    encoder = spec if spec.kind == "encoder" and gives.codes else material.encoder
    return replace(
        material,
        streams=streams[:count],
        held_out=streams[count:],
        source=gives,
        before=spec,
        encoder=encoder,
    )


def _relabel(work: Workspace, frames: Material, coded: Material, decoder: StageSpec) -> Material:
    pairs = zip((*frames.streams, *frames.held_out), (*coded.streams, *coded.held_out), strict=True)
    shared = (work.keep(decoder), coded.source, coded.senones)
    streams = work.each("relabelling", relabel_stream, [(*pair, *shared) for pair in pairs])
    return replace(frames, streams=streams[: len(frames.streams)], held_out=streams[len(frames.streams) :])


def fit_stages(work: Workspace, recipe: Recipe, frames: Material) -> tuple[list[StageSpec], list[Material]]:
    """The stages, not yet calibrated, and what each before the decoder gives."""
    materials, last = [frames], recipe.stages[-1]
    for number, stage in enumerate(recipe.stages[1:], 1):
        spec = train_stage(work, stage, read_settings(stage, number), materials[-1])
        if stage is not last:
            needed = stage is not recipe.stages[-2] or "features" in load_stage(last.kind, last.name).takes
            materials.append(_advance(work, materials[-1], spec, needed))
    if not recipe.topology.cross_word:
        spec = replace(spec, params={**spec.params, "cross_word": False})
    build_stage(spec, materials[-1].source)
    if recipe.relabel:
        frames = _relabel(work, frames, materials[-1], spec)
        return fit_stages(work, replace(recipe, relabel=recipe.relabel - 1), frames)
    return [*(material.before for material in materials), spec], materials


def _with_questions(work: Workspace, lexicon: Lexicon, source: str) -> Lexicon:
    if source == "automatic":
        return lexicon
    sets = phone_questions(source, lexicon.phones)
    return Lexicon.from_data(work.run(relearn_rules, lexicon.to_data(), sets, source == "written"))


def train_stages(
    recipe: Recipe,
    speech: Speech,
    noises: Sequence[Stored[Shard]],
    lexicon: Lexicon,
    work: Workspace,
    info: Mapping[str, Any],
) -> Model:
    # Threads would make sums depend on the machine, and the work is spread over processes anyway.
    with threadpool_limits(1):
        lexicon = _with_questions(work, lexicon, recipe.letter_to_sound)
        specs, _ = fit_stages(work, recipe, frame_material(work, speech, noises, lexicon, recipe))
        if short_name(specs[-1].name) in ("viterbi", "mixtures"):
            specs[-1] = calibrate(specs, lexicon, speech, noises, recipe.augmentation, recipe.seed)
        return Model(tuple(specs), lexicon, info)


def train(
    recipe: Recipe,
    clips: Sequence[Clip],
    noise_clips: Sequence[Clip],
    lexicon: Lexicon,
    work: Workspace,
    info: Mapping[str, Any],
    tell: Callable[[str], None],
) -> Model:
    noises = decode(work, "decoding noise", noise_clips, set())
    return train_stages(recipe, label_speech(work, clips, lexicon, recipe, tell), noises, lexicon, work, info)
