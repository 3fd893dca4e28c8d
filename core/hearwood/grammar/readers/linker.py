"""Finds the rule that each JSGF reference means, reading imported files."""

import re
from collections.abc import Iterator
from pathlib import Path

from hearwood.errors import GrammarError
from hearwood.grammar import files
from hearwood.grammar.decoys import RULE as DECOYS
from hearwood.grammar.graph import GARBAGE
from hearwood.grammar.limits import MAX_CHARACTERS
from hearwood.grammar.readers import library
from hearwood.grammar.readers.bodies import Bodies
from hearwood.grammar.readers.jsgf import Module, parse
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.readers.recursion import link, undefined
from hearwood.grammar.rules import Maybe, Place, Reference, Rule, references

_GRAMMAR_NAME = re.compile(r"[\w$-]+(\.[\w$-]+)*")
_SUFFIXES = (".gram", ".jsgf")


def read_jsgf(text: str, name: str, path: Path | None, lists: Lists, notices: list[str]) -> list[Rule]:
    """A grammar's public rules and its decoys' rule, linked. Only one with a `path` can import files."""
    linker = _Linker(path is not None, lists, notices)
    main = linker.add(text, name, path)
    link(
        main.rules.values(),
        lambda reference, rule: linker.resolve(reference, linker.modules[rule.place.file]),
    )
    linker.imports(main)  # a wrong import is an error even if nothing uses it
    rules = [rule for rule in main.rules.values() if rule.public]
    if not rules:
        place = next((rule.place for rule in main.rules.values()), Place(name, 1, 1))
        raise place.error("no rule is public, so nothing can be said; write public <name> = words;")
    decoys = main.rules.get(DECOYS)
    if decoys and not decoys.public:  # a <DECOYS> that other rules refer to is an ordinary rule
        used = {reference.rule for rule in main.rules.values() for reference, _ in references(rule.body)}
        rules += [decoys] * (decoys not in used)
    return rules


class _Linker:
    def __init__(self, from_file: bool, lists: Lists, notices: list[str]) -> None:
        self._lists, self._notices = lists, notices
        self.modules: dict[str, Module] = {}
        self._from_file = from_file
        self._by_real_path: dict[str, Module] = {}
        self._by_name: dict[tuple[str, str], Module] = {}
        self._imports: dict[str, dict[str, dict[Rule, str]]] = {}
        self._characters = 0

    def add(self, text: str, name: str, path: Path | None) -> Module:
        self._characters += len(text)
        if self._characters > MAX_CHARACTERS:
            raise GrammarError(
                f"{name}: the grammar is longer than the limit of {MAX_CHARACTERS:,} characters"
            )
        module = self.modules[name] = parse(text, name, self._lists, self._notices)
        if path is not None:
            self._by_real_path[files.real_path(path)] = module
        return module

    def imports(self, module: Module) -> dict[str, dict[Rule, str]]:
        """For each simple name, the rules that a module imports under it, with their grammars' full names."""
        if module.file not in self._imports:
            found: dict[str, dict[Rule, str]] = {}
            for name, place in {item.name: item.place for item in module.imports}.items():
                grammar, _, simple = name.rpartition(".")
                if not grammar:
                    raise place.error(f"an import names a grammar and a rule: <{name}.rule> or <{name}.*>")
                other = self._find(grammar, module, place)
                rules = other.rules.values() if simple == "*" else [_public_rule(other, simple, place)]
                for rule in rules:
                    if rule.public:
                        found.setdefault(rule.name, {})[rule] = grammar
            self._imports[module.file] = found
        return self._imports[module.file]

    def resolve(self, reference: Reference, module: Module) -> Rule:
        """A local rule comes before an imported one, and a fully-qualified name needs no import."""
        grammar, _, simple = reference.name.rpartition(".")
        local = not grammar or grammar in _names(module.name)
        if local and simple in module.rules:
            return module.rules[simple]
        imported = self.imports(module)
        found = {
            rule: full
            for rule, full in imported.get(simple, {}).items()
            if not grammar or grammar in _names(full)
        }
        if len(found) > 1:
            options = " or ".join(f"<{full}.{simple}>" for full in found.values())
            raise reference.place.error(f"<{reference.name}> is ambiguous; write {options}")
        if found:
            return next(iter(found))
        if not local:
            return _public_rule(self._find(grammar, module, reference.place), simple, reference.place)
        if reference.name == "GARBAGE":  # not reserved by JSGF, so a grammar's own rule comes first
            return module.rules.setdefault(simple, Rule(simple, False, Maybe(GARBAGE), reference.place))
        if self._lists.is_given(reference.name):
            body = Bodies(self._lists, self._notices).listed(reference.name, reference.place, implied=True)
            return module.rules.setdefault(simple, Rule(simple, False, body, reference.place))
        if simple in library.library().rules and library.library().rules[simple].public:
            raise reference.place.error(
                f"<{simple}> is not defined; for Hearwood's own, write before the rules: import <{library.NAME}.*>;"
            )
        raise undefined(reference, ("NULL", "VOID", "GARBAGE", *imported, *module.rules))

    def _find(self, grammar: str, importer: Module, place: Place) -> Module:
        if grammar == importer.name:
            return importer
        if grammar == library.NAME:
            return self.modules.setdefault(grammar, library.library())
        if not _GRAMMAR_NAME.fullmatch(grammar):
            raise place.error(f"{grammar} is not a grammar's name, which is words joined by dots")
        if not self._from_file:
            raise place.error(f"only a grammar that is loaded from a file can import {grammar}")
        key = (importer.file, grammar)
        if key not in self._by_name:
            paths = list(dict.fromkeys(_candidates(grammar, importer)))
            for path in filter(files.is_file, paths):
                known = self._by_real_path.get(files.real_path(path))
                module = known or self.add(files.text_of(path), str(path), path)
                # A file found by the last part of the name alone may be another package's grammar.
                if "." not in module.name or grammar in _names(module.name):
                    self._by_name[key] = module
                    break
            else:
                raise place.error(f"cannot find the grammar {grammar} in {', '.join(map(str, paths))}")
        return self._by_name[key]


def _names(full: str) -> tuple[str, str]:
    return full, full.rpartition(".")[2]


def _candidates(grammar: str, importer: Module) -> Iterator[Path]:
    """Where a grammar's file may be: under the root of the importer's packages, or beside the importer."""
    folder = Path(importer.file).parent
    package = tuple(importer.name.split(".")[:-1])
    stems = [folder / grammar.replace(".", "/"), folder / grammar, folder / _names(grammar)[1]]
    if package and folder.absolute().parts[-len(package) :] == package:
        stems.insert(0, folder.absolute().parents[len(package) - 1] / grammar.replace(".", "/"))
    for stem in stems:
        for suffix in _SUFFIXES:
            yield Path(f"{stem}{suffix}")


def _public_rule(module: Module, name: str, place: Place) -> Rule:
    if name not in module.rules:
        raise place.error(f"{module.file} has no rule <{name}>")
    if not module.rules[name].public:
        raise place.error(f"<{name}> is not public in {module.file}")
    return module.rules[name]
