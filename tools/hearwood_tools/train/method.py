"""The method, from top to bottom. Each step is a folder beside this file, and imports only those before it.

lexicon      a dictionary becomes pronunciations, and rules for the words that it lacks
corpus       clips become checked shards of audio and words
labels       a flat start, or a finished model, finds the time of each phone; a teacher adds soft labels
scenes       the speech is restaged in rooms and noise, and put through the front end
senones      the phones' states in their contexts are tied
stages       each stage's trainer learns from what the stages before it give
calibration  each trainer has a last word, and the decoder's fits its confidences on held-out speakers
report       a page shows what was learnt

The labels, scenes and senones are made when a trainer first asks for them, so kept stages cost nothing.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from hearwood import Grammar, Model, StageSpec
from hearwood.pipeline import build_stage
from hearwood.training import Calibrates, LearnsTransitions
from hearwood_tools.commands.messages import note
from hearwood_tools.train.corpus.reading import Corpus
from hearwood_tools.train.job import Job
from hearwood_tools.train.labels.by_teacher import check_teacher, teach
from hearwood_tools.train.labels.labelling import label_speech
from hearwood_tools.train.labels.speech import Speech
from hearwood_tools.train.lexicon.compiling import with_questions
from hearwood_tools.train.lexicon.opposites import lists_for_model
from hearwood_tools.train.plan import Plan
from hearwood_tools.train.scenes.copies import Copies, restage
from hearwood_tools.train.scenes.relabelling import relabel_stream
from hearwood_tools.train.scenes.streams import advance_stream
from hearwood_tools.train.senones.choosing import choose_senones, inherited_senones
from hearwood_tools.train.senones.state_tying import Senones, phone_bigrams
from hearwood_tools.train.work.workspace import Workspace


def train(plan: Plan, job: Job, info: Mapping[str, Any]) -> Model:
    """`job` is from `begin`."""
    frames = learn_frontend(plan, job)
    jobs, decoder = learn_stages(plan, frames)
    stages: tuple[StageSpec, ...] = ()
    for trainer, its, stage in zip(plan.trainers, (job, *jobs), (*jobs[-1].before, decoder), strict=True):
        if isinstance(trainer, Calibrates):
            stage = replace(stage, params=trainer.calibrate(replace(its, before=stages), stage.params))
        stages += (stage,)
    return Model(stages, job.lexicon, {**info, **lists_for_model(plan.recipe.language, job.lexicon)})


def begin(work: Workspace, plan: Plan, corpus: Corpus, grammar: Grammar | None = None) -> Job:
    """The front end's job: the recordings, and their labels."""
    recipe = plan.recipe
    lexicon = with_questions(work, corpus.lexicon, recipe.letter_to_sound)
    if plan.teacher:
        check_teacher(plan.teacher, lexicon, recipe.topology)
    speech = cache(lambda: label_speech(work, corpus, recipe, plan.aligner))
    job = Job(work, recipe, lexicon, corpus.shards, corpus.noises, untranscribed=corpus.untranscribed)
    return replace(job, rooms=corpus.rooms, grammar=grammar, get_speech=speech)


def learn_frontend(plan: Plan, job: Job) -> Job:
    """The next stage's job: scenes as the front end gives them, and the senones that their first copy suggests."""
    work, recipe, frontend, shards = job.work, plan.recipe, _learn(plan, job), len(job.recordings)

    def speech() -> Speech:
        transcribed = job.get_speech()
        return teach(work, transcribed, job.untranscribed, plan.teacher) if plan.teacher else transcribed

    copies = cache(lambda: restage(work, speech(), job.surroundings, job.lexicon, frontend, recipe))
    bigrams = cache(lambda: phone_bigrams(copies().streams[:shards], copies().inventory))

    @cache
    def senones() -> Senones:
        start, inventory = plan.senones_from, copies().inventory
        inherited = inherited_senones(start.params, inventory) if start else None
        return inherited or choose_senones(work, copies().streams[:shards], inventory, bigrams(), recipe)

    return replace(job, before=(frontend,), get_copies=copies, get_bigrams=bigrams, get_senones=senones)


def learn_stages(plan: Plan, frames: Job) -> tuple[list[Job], StageSpec]:
    """The job of each stage after the front end, and the decoder, not yet calibrated."""
    rounds = plan.recipe.relabel if plan.recipe.start.keep < len(plan.trainers) else 0
    while True:
        jobs = [frames]
        for trainer in plan.trainers[1:-1]:
            jobs.append(_after(jobs[-1], _learn(plan, jobs[-1]), trainer))
        decoder = _learn(plan, jobs[-1])
        if not rounds:
            return jobs, decoder
        frames, rounds = _relabelled(frames, (*jobs[-1].before, decoder), plan.trainers[-1]), rounds - 1


def _learn(plan: Plan, job: Job) -> StageSpec:
    """The stage that comes after `job.before`: kept from the model that the recipe starts from, or trained."""
    recipe, number = plan.recipe, len(job.before)
    if plan.model and number < recipe.start.keep:
        return plan.model.stages[number]
    stage, start = recipe.stages[number], plan.start(number)
    if start and plan.model and stage.kind == "scorer" and not _has_senones_of(job, plan.model.stages[-1]):
        note("the scorer starts from nothing, since the model's has other senones")
        start = None
    params = plan.trainers[number].train(replace(job, start=start))
    if stage.kind == "decoder" and not recipe.topology.cross_word:
        params = {**params, "cross_word": False}
    spec = StageSpec(stage.kind, stage.name, params)
    build_stage(spec, job.source if number else None)
    return spec


def _has_senones_of(job: Job, decoder: StageSpec) -> bool:
    tying = decoder.params.get("tying", {})
    return all(np.array_equal(tying.get(name, ()), each) for name, each in job.senones.params.items())


def _after(job: Job, spec: StageSpec, trainer: object) -> Job:
    """The job of the stage after `spec`. Costs are too large to keep, so a decoder's streams are its scorer's."""
    if spec.kind == "scorer":
        transitions = trainer.transitions() if isinstance(trainer, LearnsTransitions) else None
        return replace(job, before=(*job.before, spec), transitions=transitions)

    def advance() -> Copies:
        arguments = job.work.keep(spec), job.source
        return job.get_copies().changed(job.work, f"running {spec}", advance_stream, *arguments)

    return replace(job, before=(*job.before, spec), get_copies=cache(advance))


def _relabelled(frames: Job, stages: tuple[StageSpec, ...], trainer: object) -> Job:
    arguments = frames.work.keep(stages), trainer, frames.senones.of_context
    copies = frames.get_copies().changed(frames.work, "relabelling", relabel_stream, *arguments)
    return replace(frames, get_copies=lambda: copies)
