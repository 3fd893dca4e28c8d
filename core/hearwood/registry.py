"""Finds stages and models by their entry points. One package's faults never hide another's plugins."""

import configparser
import functools
import io
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import entrypoints

from hearwood import offers
from hearwood.errors import PluginError

__all__ = ["Installed", "Plugin", "candidates", "find", "installed", "load_stage", "remedy"]

KINDS = ("frontend", "encoder", "segmenter", "scorer", "decoder", "model")
_OTHER_KINDS = ("trainer", "migration", "recipe")  # which no model names; in the order of `Installed`
_OWN_PACKAGE = "hearwood"
# The names that Hearwood's second distribution registers, so that asking for one without it can say what to install.
_IN_HEARWOOD_LARGE = {
    ("model", "en-large"),
    ("recipe", "en-large"),
    ("frontend", "logmel"),
    ("scorer", "onnx"),
}
_STREAMING = ("push", "flush", "reset")

# A distribution's entry points (None if none are Hearwood's, or why they cannot be read), and its name.
_Found = tuple[configparser.ConfigParser | str | None, entrypoints.Distribution]


@dataclass(frozen=True)
class Plugin:
    """One entry point, which may or may not load."""

    kind: str
    name: str
    target: str  # module:object
    package: str
    version: str | None

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r} of package {self.package}"

    @property
    def full_name(self) -> str:
        """A name for it that no other package can claim."""
        return f"{self.package}:{self.name}"

    def load(self) -> Any:
        """A stage's or a trainer's class, checked against its interface; a model's or recipe's path; a migration."""
        try:
            loaded = entrypoints.EntryPoint.from_string(self.target, self.name).load()
        except (Exception, SystemExit) as error:
            raise PluginError(f"{self} does not load: {type(error).__name__}: {error}") from error
        if self.kind in ("model", "recipe"):
            if not isinstance(loaded, str | os.PathLike):
                raise PluginError(f"{self} is not a path: {self.target} is a {type(loaded).__name__}")
            return Path(loaded)
        if self.kind != "migration" and (fault := interface_fault(self.kind, loaded)):
            raise PluginError(f"{self} {fault}")
        return loaded


@dataclass(frozen=True)
class Installed:
    plugins: tuple[Plugin, ...]
    problems: tuple[str, ...]  # files that name Hearwood's groups and cannot be read
    trainers: tuple[Plugin, ...] = ()  # each is named KIND.NAME, after its stage
    migrations: tuple[Plugin, ...] = ()  # each is named after the format of model file that it reads
    recipes: tuple[Plugin, ...] = ()


def load_stage(kind: str, name: str) -> Any:
    """The class of the stage that is registered as `name`, or as `package:name`."""
    return find(kind, name).load()


def model_path(name: str) -> Path:
    """The file of a registered model."""
    return Path(find("model", name).load())


def names(kind: str) -> list[str]:
    return sorted({plugin.name for plugin in installed().plugins if plugin.kind == kind})


def candidates(kind: str, name: str) -> list[Plugin]:
    """The plugins that answer to a name."""
    package, _, short = name.rpartition(":")
    return [
        plugin
        for plugin in installed().plugins
        if (plugin.kind, plugin.name) == (kind, short) and _normal(package) in ("", plugin.package)
    ]


def remedy(kind: str, name: str) -> list[str]:
    """What to install to get a name that is missing, if that is known."""
    advice = "it comes with hearwood-large; in a clone of Hearwood, run: pip install ./plugins/large"
    return [advice] if (kind, name) in _IN_HEARWOOD_LARGE else []


def find(kind: str, name: str) -> Plugin:
    """The plugin that a name means.

    Hearwood's own names keep their meaning in a clash, so installing a package cannot change or break the
    bundled models. Any other clash is an error, since a guess could pair parameters with the wrong code.
    """
    if kind not in KINDS:
        raise PluginError(f"{kind!r} is not a kind of plugin ({', '.join(KINDS)})")
    found = candidates(kind, name)
    if not found:
        known = ", ".join(names(kind)) or "none"
        missing = f"no {kind} named {name!r} is installed (installed: {known})"
        raise PluginError("; ".join([missing, *remedy(kind, name), *installed().problems]))
    found = [plugin for plugin in found if plugin.package == _OWN_PACKAGE] or found
    if len({plugin.target for plugin in found}) > 1:
        choices = " or ".join(repr(plugin.full_name) for plugin in found)
        raise PluginError(f"name clash: several packages register {kind} {name!r}; name it as {choices}")
    return found[0]


def trainer_of(stage: Plugin) -> Plugin | None:
    """Only a stage's own package can give it a trainer."""
    wanted = (stage.package, f"{stage.kind}.{stage.name}")
    return next((each for each in installed().trainers if (each.package, each.name) == wanted), None)


def interface_fault(kind: str, stage: object) -> str | None:
    """How a class falls short of its kind's interface, as far as shows before it is built."""
    if not isinstance(stage, type):
        return "is not a class"
    if kind == "trainer":
        return None if callable(getattr(stage, "train", None)) else "lacks train()"
    methods = (*_STREAMING, "prepare") if kind == "decoder" else _STREAMING
    if missing := [method for method in methods if not callable(getattr(stage, method, None))]:
        return f"lacks {', '.join(f'{method}()' for method in missing)}"
    return _takes_fault(kind, getattr(stage, "takes", None)) or offers.fault(kind, stage)


def _takes_fault(kind: str, takes: object) -> str | None:
    if kind == "frontend":
        return None if takes == {"samples"} else "must declare takes = frozenset({'samples'})"
    if isinstance(takes, frozenset | set) and takes <= {"features", "codes"}:
        return None
    fault = "must declare `takes`: a frozenset of 'features', 'codes' or both"
    return fault if kind != "decoder" else None if takes == {"costs"} else f"{fault}, or of 'costs' alone"


def installed() -> Installed:
    """Every plugin on the import path, none of them imported."""
    return _scan(tuple(os.path.abspath(entry) for entry in sys.path))


@functools.lru_cache(maxsize=1)
def _scan(path: tuple[str, ...]) -> Installed:
    plugins: list[Plugin] = []
    problems: list[str] = []
    seen: set[str] = set()
    for entry in path:
        read = _read_folder if os.path.isdir(entry) and not entry.endswith(".egg") else _read_archive
        for config, distribution in read(entry):
            package = _normal(distribution.name)
            if package in seen:  # the first of a name is the one that is imported
                continue
            seen.add(package)
            if isinstance(config, str):
                problems.append(config)
            elif config is not None:
                plugins += [
                    Plugin(kind, name, target, package, distribution.version)
                    for kind in (*KINDS, *_OTHER_KINDS)
                    if config.has_section(group := f"hearwood.{kind}s")
                    for name, target in config.items(group, raw=True)
                ]
    others = [tuple(plugin for plugin in plugins if plugin.kind == kind) for kind in _OTHER_KINDS]
    plugins = [plugin for plugin in plugins if plugin.kind in KINDS]
    plugins.sort(key=lambda plugin: (KINDS.index(plugin.kind), plugin.name, plugin.package))
    return Installed(tuple(plugins), tuple(problems), *others)


def _read_folder(folder: str) -> Iterator[_Found]:
    """Each distribution in a folder.

    `entrypoints` gives up on a whole folder at its first bad file, so its parser is given them singly.
    """
    try:
        found = [name for name in os.listdir(folder) if name.endswith((".dist-info", ".egg-info"))]
    except OSError:
        return
    # A stale egg-info often lies beside the dist-info that replaced it.
    for name in sorted(found, key=lambda name: (name.endswith(".egg-info"), name)):
        file = os.path.join(folder, name, "entry_points.txt")
        try:
            with open(file, "rb", buffering=0) as opened:
                text = opened.read().decode(errors="replace").removeprefix("\ufeff")
        except OSError:
            text = ""
        distribution = entrypoints.Distribution.from_name_version(name.rpartition(".")[0])
        if "[hearwood." not in text:  # parsing every package's file would slow each start
            yield None, distribution
            continue
        config = entrypoints.CaseSensitiveConfigParser(delimiters=("=",))
        try:
            config.read_file(io.StringIO(text, newline=None), os.path.basename(file))
        except configparser.Error as error:
            yield f"{file} cannot be read: {' '.join(str(error).split())}", distribution
        else:
            yield config, distribution


def _read_archive(entry: str) -> Iterator[_Found]:
    """The same for a zip file or an egg, as far as it can be read."""
    with suppress(Exception):
        yield from entrypoints.iter_files_distros([entry])


def _normal(package: str) -> str:
    return re.sub(r"[-_.]+", "-", package).lower()
