"""The public Python and C interfaces, the flags and the JSON fields are what public_interface.txt says.

Programs rely on every line of that file, so lines may be added, and grow at the end by optional arguments or fields,
but not otherwise change. After a deliberate addition:
python tests/test_public_interface.py > tests/public_interface.txt
"""

import argparse
import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import re
from pathlib import Path

from hearwood import Alternative, Result, Word
from hearwood_native.structs import Struct
from hearwood_tools.cli import COMMANDS, module_of
from hearwood_tools.commands.results import print_result

HERE = Path(__file__).resolve().parent
MODULES = ["", ".audio", ".conformance", ".errors", ".grammar", ".lexicon", ".results", ".stages"]
MODULES += [
    ".offers",
    ".training",
    ".checking",
    ".engine",
    ".field_log",
    ".pipeline",
    ".registry",
    ".text",
    ".waking",
    ".writing",
]
MODULES += ["_tools.corpus", "_tools.evaluation"]
PROTOCOLS = ("__enter__", "__exit__", "__getitem__", "__iter__", "__len__", "__next__")
# What programs and plugins fill in or read. The other structs are configs, which `hearwood export` writes.
STRUCTS = (
    "hw_unit",
    "hw_frontend",
    "hw_transform",
    "hw_scorer",
    "hw_word",
    "hw_slot",
    "hw_result",
    "hw_event",
    "hw_recognizer_config",
)


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("hearwood")


def signature(function):
    """Without annotations, whose text depends on the versions of Python and numpy."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name not in ("self", "cls")]
    return str(inspect.Signature(plain))


def class_lines(name, cls):
    lineage = [base for base in cls.__mro__ if is_ours(base)]
    if issubclass(cls, BaseException):
        yield f"{name} is a {cls.__base__.__name__}"
    elif issubclass(cls, tuple) or dataclasses.is_dataclass(cls):
        yield name + signature(cls)
    else:
        yield name + (signature(cls.__init__) if is_ours(cls.__init__) else "")
    members = {member for base in lineage for member in (*vars(base), *inspect.get_annotations(base))}
    for member in sorted(members):
        if not member.startswith("_") or member in PROTOCOLS:
            value = getattr(cls, member, None)
            yield f"{name}.{member}{signature(value) if inspect.isroutine(value) and callable(value) else ''}"


def python_lines():
    seen = {}
    for module in (importlib.import_module(f"hearwood{suffix}") for suffix in MODULES):
        own = [
            name
            for name, value in vars(module).items()
            if not name.startswith("_") and getattr(value, "__module__", None) == module.__name__
        ]
        for short in sorted(getattr(module, "__all__", own)):
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            if not is_ours(value):
                yield f"{name} = {value}" if isinstance(value, int | float) else name
            elif seen.setdefault(id(value), name) != name:
                yield f"{name} = {seen[id(value)]}"
            elif inspect.isclass(value):
                yield from class_lines(name, value)
            else:
                yield name + signature(value)


def struct_lines():
    return class_lines("hearwood_native.structs.Struct", Struct)


def flag_lines():
    for command in COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(module_of(command)).add_arguments(parser)
        flags = (flag for action in parser._actions for flag in action.option_strings)
        yield from (f"hearwood {command} {flag}" for flag in sorted(flags))


def json_lines():
    def fields(value, path):
        yield f"{path}: {type(value).__name__}"
        if isinstance(value, list):
            yield from fields(value[0], f"{path}[]")
        elif isinstance(value, dict):
            for key, item in value.items():
                yield from fields(item, f"{path}.{key}")

    words, others = (Word("a", 0.0, 1.0),), (Alternative("b", 0.1, "intent"),)
    result = Result(
        0.0, 1.0, True, 0.9, "a", "intent", {}, words, "reason", "nearest", others, {}, (0.0, 1.0)
    )
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        print_result(result, "file", as_json=True)
    return fields(json.loads(printed.getvalue()), "json")


def c_lines():
    for header in sorted((HERE.parent / "native/include").glob("*.h")):
        text = re.sub(r" */\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
        text = re.sub(r"#ifdef __cplusplus\n.*\n#endif", "", text)
        found = re.findall(r"^#define \w+ +\S+$", text, re.MULTILINE)
        for declaration in re.findall(r"(?:[^;{]|\{[^}]*\})+;", re.sub(r"(?m)^#.*", "", text)):
            if "{" not in declaration or declaration.rstrip(";").split()[-1] in STRUCTS:
                found.append(declaration)
        yield from (f"{header.name}: {' '.join(each.split())}" for each in found)


def interface():
    return [*python_lines(), *struct_lines(), *flag_lines(), *json_lines(), *c_lines()]


def pinned():
    return (HERE / "public_interface.txt").read_text().splitlines()


def has_grown(old, new):
    """Whether `new` is `old` with more optional arguments, or more fields, after the others."""
    split = re.fullmatch(r"(.*)(\)| \} \w+;)", old)
    if not (split and new.startswith(split[1]) and new.endswith(split[2])):
        return False
    added = new[len(split[1]) : -len(split[2])]
    if split[2] != ")":
        return True
    return re.fullmatch(r"((, )?(\*|\w+=(\(.*?\)|[^,]+)))+", added) and (
        added[0] == "," or split[1][-1] == "("
    )


def test_nothing_public_is_changed_or_removed():
    now = interface()
    assert [old for old in sorted({*pinned()} - {*now}) if not any(has_grown(old, new) for new in now)] == []


def test_nothing_becomes_public_by_accident():
    assert sorted({*interface()} - {*pinned()}) == []


if __name__ == "__main__":
    print(*interface(), sep="\n")
