"""`hearwood plugins`: lists the installed stages and models, their packages, and what is wrong with any."""

import argparse
import json
from typing import Any

from hearwood import PluginError, registry
from hearwood_tools.columns import columns
from hearwood_tools.commands.messages import complain
from hearwood_tools.commands.options import add_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--check",
        metavar="M",
        help="instead, run the conformance check on each stage of a model (file or name)",
    )
    add_json(parser, "one JSON object for each plugin")


def run(args: argparse.Namespace) -> int:
    if args.check is not None:
        return _check(args.check, args.json)
    installed = registry.installed()
    entries = [_describe(plugin) for plugin in installed.plugins]
    if args.json:
        for entry in entries:
            print(json.dumps(entry))
    else:
        _print_table(entries)
    for problem in installed.problems:
        complain(f"warning: {problem}")
    return 0


def _check(name: str, as_json: bool) -> int:
    from hearwood import Model
    from hearwood.conformance import check_model

    model = Model.load(name)
    try:
        check_model(model)
    except PluginError as error:
        raise PluginError(f"{name}: {error}") from None
    for stage in model.stages:
        entry = {"kind": stage.kind, "name": stage.name, "conforms": True}
        print(json.dumps(entry) if as_json else f"{stage} conforms")
    return 0


def _describe(plugin: registry.Plugin) -> dict[str, Any]:
    takes, summary, problems = [], "", []
    try:
        loaded = plugin.load()
    except PluginError as error:
        problems.append(str(error))
    else:
        if plugin.kind != "model":
            takes, summary = sorted(loaded.takes), (loaded.__doc__ or "").strip().partition("\n")[0]
        elif loaded.is_file():
            summary = f"{loaded.stat().st_size / 1e6:.2f} MB"
        else:
            problems.append(f"{plugin} has no file at {loaded}")
    if clash := _clash(plugin):
        problems.append(clash)
    return {
        "kind": plugin.kind,
        "name": plugin.name,
        "package": plugin.package,
        "version": plugin.version,
        "target": plugin.target,
        "takes": takes,
        "summary": summary,
        "problems": problems,
    }


def _clash(plugin: registry.Plugin) -> str | None:
    """A message if another package has a plugin of the same name, so that the name alone does not select this one."""
    try:
        if registry.find(plugin.kind, plugin.name).target == plugin.target:
            return None
    except PluginError:
        pass
    rivals = [other.package for other in registry.candidates(plugin.kind, plugin.name) if other != plugin]
    return f"name clash with {', '.join(rivals)}; name this one as {plugin.full_name!r}"


def _print_table(entries: list[dict[str, Any]]) -> None:
    rows = [["kind", "name", "package", "takes", ""]]
    for entry in entries:
        package = f"{entry['package']} {entry['version'] or ''}"
        rows.append([entry["kind"], entry["name"], package, ", ".join(entry["takes"]), entry["summary"]])
    heading, *lines = columns(rows)
    print(heading)
    for line, entry in zip(lines, entries, strict=True):
        print(line)
        for problem in entry["problems"]:
            print(f"  ! {problem}")
