"""A model: the stages of a pipeline with their parameters, and a lexicon."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self, get_args

from hearwood import container, registry
from hearwood.errors import HearwoodError, ModelError
from hearwood.lexicon import Lexicon, VariantRules
from hearwood.stages import Kind, Params, order_fault

DEFAULT_MODEL = "en-base"


@dataclass(frozen=True, eq=False)
class StageSpec:
    """A stage as a model file lists it: its kind, its entry-point name and its parameters."""

    kind: Kind
    name: str
    params: Params = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in get_args(Kind):
            raise ModelError(f"{self.kind!r} is not a kind of stage ({', '.join(get_args(Kind))})")
        if not isinstance(self.name, str) or not self.name:
            raise ModelError(f"a stage of kind {self.kind} has no name")
        if not isinstance(self.params, Mapping):
            raise ModelError(f"the parameters of {self} are not a map")

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"


@dataclass(frozen=True, eq=False)
class Model:
    """Data only, and never changed, so any number of recognizers and threads can share one."""

    stages: tuple[StageSpec, ...]
    lexicon: Lexicon = field(repr=False)
    info: Mapping[str, Any] = field(default_factory=dict)  # name, credits and whatever else describes it
    path: Path | None = field(default=None, init=False)  # the file that it was loaded from
    _stamp: bytes | None = field(default=None, init=False, repr=False)  # of its contents, for the cache

    def __post_init__(self) -> None:
        # The scorer stays next to the decoder, so a stage that is put between the two goes before the scorer.
        stages = tuple(self.stages)
        before = sorted(stages[:-1], key=lambda stage: stage.kind == "scorer")
        object.__setattr__(self, "stages", (*before, *stages[-1:]))
        if fault := order_fault([stage.kind for stage in self.stages]):
            raise ModelError(fault)

    @classmethod
    def load(cls, model: str | os.PathLike[str] = DEFAULT_MODEL) -> Self:
        """Reads a registered model by its name, or a model file."""
        path = _locate(model)
        try:
            data, stamp = container.read_stamped(path)
            loaded = cls._from_data(data, container.version_of(stamp))
        except HearwoodError as error:
            raise ModelError(f"{path}: {error}") from None
        object.__setattr__(loaded, "path", path)
        object.__setattr__(loaded, "_stamp", stamp)
        return loaded

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model atomically, and refuses a read-only file. The same model always gives the same bytes."""
        stages = [{"kind": stage.kind, "name": stage.name, "params": stage.params} for stage in self.stages]
        try:
            container.write(
                Path(path), {"info": self.info, "stages": stages, "lexicon": self.lexicon.to_data()}
            )
        except ModelError as error:
            raise ModelError(f"{os.fspath(path)}: {error}") from None

    @staticmethod
    def is_model_file(contents: bytes) -> bool:
        """Whether these are the contents of a model file, even of a damaged one."""
        return container.is_container(contents)

    def sizes(self) -> tuple[list[int], int]:
        """How many bytes each stage's parameters take in the model's file, and how many the lexicon takes."""
        stages = [len(container.pack(stage.params)) for stage in self.stages]
        return stages, len(container.pack(self.lexicon.to_data()))

    @property
    def variant_rules(self) -> VariantRules:
        """The rules that give keywords and wake phrases the pronunciations of other accents."""
        try:
            return VariantRules(self.info.get("variants", ()))
        except HearwoodError as error:
            raise ModelError(f"{self.path or 'the model'}: {error}") from None

    @classmethod
    def _from_data(cls, data: object, version: int) -> Self:
        stages = [
            StageSpec(_part(stage, "kind", str), _part(stage, "name", str), _part(stage, "params", dict))
            for stage in _part(data, "stages", list)
        ]
        for old in range(version, container.VERSION):
            stages = _migrated(stages, old)
        return cls(tuple(stages), Lexicon.from_data(_part(data, "lexicon", dict)), _part(data, "info", dict))


def _migrated(stages: list[StageSpec], version: int) -> list[StageSpec]:
    """The stages of a file of this format, as the next format has them. Each package converts its own."""
    for migration in registry.installed().migrations:
        if migration.name == str(version):
            stages = migration.load()(stages)
    return stages


def _part(data: object, key: str, expected: type) -> Any:
    if not isinstance(data, dict) or not isinstance(data.get(key), expected):
        raise ModelError(f"{key!r} is missing, or is not a {expected.__name__}")
    return data[key]


def _locate(model: str | os.PathLike[str]) -> Path:
    """A registered name comes before a file of that name, so the current folder cannot change its meaning."""
    if not isinstance(model, str):
        return Path(model)
    if registry.candidates("model", model):
        return registry.model_path(model)
    if not os.path.lexists(model):
        known = ", ".join(registry.names("model")) or "none"
        missing = f"{model}: no such file, and no model of that name (installed: {known})"
        raise ModelError("; ".join([missing, *registry.remedy("model", model)]))
    return Path(model)
