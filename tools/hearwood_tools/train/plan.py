"""A recipe with its trainers and the model that it starts from, checked as far as can be before the long work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from hearwood import HearwoodError, Model, PluginError, StageSpec, load_stage, registry
from hearwood.engine import Engine
from hearwood.training import Aligns, load_trainer
from hearwood_tools.train.phones.questions import read_qs
from hearwood_tools.train.recipe import QUESTIONS, Recipe, Stage, TrainingError, load_recipe, locate
from hearwood_tools.train.short_form import with_scorer


@dataclass(frozen=True)
class Plan:
    recipe: Recipe
    trainers: tuple[Any, ...]  # for each of its stages
    model: Model | None = None  # to start from
    teacher: Model | None = None

    def start(self, number: int) -> StageSpec | None:
        """The model's stage that the recipe's of this number may go on from: the first that is not kept."""
        if not (self.model and self.recipe.start.weights and number == self.recipe.start.keep):
            return None
        kind = self.recipe.stages[number].kind
        old = self.model.stages[-1 if kind == "decoder" else number]
        return old if old.kind == kind else None

    @property
    def aligner(self) -> Model | None:
        """The model that labels the speech, or None for a flat start."""
        start = self.recipe.start
        return (Model.load(start.aligner) if start.aligner else self.model) if start.labels else None

    @property
    def senones_from(self) -> StageSpec | None:
        """The teacher's decoder; else the model's, if the recipe asks for its senones or goes on from its scorer."""
        if self.teacher:
            return self.teacher.stages[-1]
        stages, start = self.recipe.stages, self.recipe.start
        only_last = all(stage.kind in ("scorer", "decoder") for stage in stages[start.keep :])
        return (
            self.model.stages[-1] if self.model and (start.senones or (start.weights and only_last)) else None
        )


def _trainer(stage: Stage, where: str) -> Any:
    try:
        return load_trainer(stage.kind, stage.name, stage.settings)
    except PluginError:
        raise
    except HearwoodError as error:
        raise TrainingError(f"{where}{error}") from None


def _as_listed(specs: Sequence[StageSpec]) -> tuple[Stage, ...]:
    return tuple(Stage(spec.kind, spec.name) for spec in specs)


def _on_model(recipe: Recipe, model: Model) -> Recipe:
    """A recipe with no front end goes after the model's stages. Otherwise the kept stages must be the recipe's."""
    Engine(model.stages, model.path)
    # A scorer's senones are those of its decoder's HMMs, so a recipe that keeps the one keeps the other.
    keeps_scorer = any(stage.kind == "scorer" for stage in recipe.stages[: recipe.start.keep])
    if (first := recipe.stages[0]).kind == "frontend":
        if keeps_scorer and recipe.stages[-1].name == model.stages[-1].name:
            recipe = replace(
                recipe, start=replace(recipe.start, keep=max(recipe.start.keep, len(recipe.stages)))
            )
    else:
        needs_scorer = first.kind == "decoder" and "costs" in load_stage(first.kind, first.name).takes
        before = [spec for spec in model.stages[:-1] if needs_scorer or spec.kind != "scorer"]
        start = replace(recipe.start, keep=max(recipe.start.keep, len(before)))
        recipe = replace(recipe, stages=(*_as_listed(before), *recipe.stages), start=start)
    keep = recipe.start.keep
    ours, theirs = ([registry.find(s.kind, s.name) for s in each.stages[:keep]] for each in (recipe, model))
    if ours != theirs or len(ours) < keep:
        raise TrainingError(
            f"the first {keep} stages cannot be kept: the recipe has {', '.join(s.name for s in recipe.stages)}, "
            f"and {model.path} has {', '.join(s.name for s in model.stages)}"
        )
    return recipe


def make_plan(recipe: Recipe, keep_all: bool = False) -> Plan:
    """With `keep_all`, the stages are the model's, whichever the recipe lists, and are only calibrated."""
    listed, recipe = len(recipe.stages), replace(recipe, stages=with_scorer(recipe.stages))
    numbered = (
        recipe.stages[0].kind == "frontend" and not keep_all
    )  # so that a message can say which stage is meant
    model = Model.load(recipe.start.model) if recipe.start.model else None
    if model and keep_all:
        stages = _as_listed(model.stages)
        same = recipe.stages[-1].name == stages[-1].name
        stages = (*stages[:-1], recipe.stages[-1]) if same else stages
        recipe = replace(recipe, stages=stages, start=replace(recipe.start, keep=len(stages)))
    if model:
        recipe = _on_model(recipe, model)
    elif recipe.start.keep or keep_all:
        raise TrainingError("stages can be kept only from a model to start from; name one with --model")
    trainers = tuple(
        _trainer(stage, f"stages[{min(number, listed - 1)}].settings: " * numbered)
        if number >= recipe.start.keep or stage.kind == "decoder"
        else None
        for number, stage in enumerate(recipe.stages)
    )
    for source in sorted({recipe.topology.questions, recipe.letter_to_sound}.difference(QUESTIONS)):
        read_qs(Path(source))
    if recipe.relabel and not isinstance(trainers[-1], Aligns):
        raise TrainingError(f"relabel needs a decoder that can align, and {recipe.stages[-1].name!r} cannot")
    return Plan(recipe, trainers, model, Model.load(recipe.start.teacher) if recipe.start.teacher else None)


def load_plan(
    name: str, model: str | None = None, keep: int | Literal["all"] | None = None, teacher: str | None = None
) -> Plan:
    """`model`, `keep` and `teacher` replace those of the recipe's start."""
    recipe = load_recipe(name)
    start = replace(recipe.start, model=model or recipe.start.model, teacher=teacher or recipe.start.teacher)
    if isinstance(keep, int):
        start = replace(start, keep=keep)
    try:
        # A recipe with no front end keeps all of the model's stages before its own in any case.
        return make_plan(replace(recipe, start=start), keep == "all" and recipe.stages[0].kind == "frontend")
    except HearwoodError as error:
        raise TrainingError(f"{locate(name)}: {error}") from None
