"""The trainer's folders follow the data one way, and its stages are strangers to it."""

import ast

import pytest

from hearwood import registry

PACKAGE = "hearwood_tools.train."
ORDER = [
    *("recipe", "work", "phones", "lexicon", "corpus", "labels", "scenes", "senones", "job"),
    *("calibration", "report", "stages", "short_form", "plan", "method"),
]


@pytest.fixture(scope="module")
def sources(root):
    """The parts of each file's module name within the trainer, and its code."""
    folder = root / "tools/hearwood_tools/train"
    files = sorted({*folder.rglob("*.py")} - {folder / "__init__.py"})
    return [(file.relative_to(folder).with_suffix("").parts, ast.parse(file.read_bytes())) for file in files]


def imported(code):
    for node in ast.walk(code):
        if isinstance(node, ast.Import | ast.ImportFrom):
            start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (start + alias.name for alias in node.names)


def within(sources):
    for parts, code in sources:
        yield from ((parts, name.split(".")[2:]) for name in imported(code) if name.startswith(PACKAGE))


def test_each_folder_imports_only_those_before_it(sources):
    assert {parts[0] for parts, _ in sources} == set(ORDER)
    assert [
        (own, other) for own, other in within(sources) if ORDER.index(other[0]) > ORDER.index(own[0])
    ] == []


def test_no_stage_is_named_outside_its_own_training(sources):
    names = {plugin.name for plugin in registry.installed().plugins if plugin.kind != "model"}
    assert {"mel", "trees", "viterbi"} <= names
    # States are tied, and letters sounded out, by trees that are no stage.
    other_senses = {("recipe",), ("lexicon", "letter_to_sound")}
    assert [
        (parts, node.value)
        for parts, code in sources
        for node in ast.walk(code)
        if parts[0] not in ("stages", "short_form") and isinstance(node, ast.Constant)
        if node.value in (names - {"trees"} if parts in other_senses else names)
    ] == []
    assert [(own, other) for own, other in within(sources) if other[0] == "stages" != own[0]] == []
