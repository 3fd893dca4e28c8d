"""Grammars, pronunciations and search graphs, by way of the cache."""

import os
import shutil
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from types import SimpleNamespace

import pytest

from hearwood import Grammar, GrammarError, Model, Recognizer, cache, load_grammar
from hearwood.cache import Entry
from hearwood_native.structs import Pointer
from voices import say

RULES = "public <a> = /2/ (LED strip | fan:1 | zorbit) {x} | /1/ heat to (1..30) {n}; <DECOYS> = lamp;"
ARPA = "\\data\\\nngram 1=3\n\\1-grams:\n-1 <s>\n-1 </s>\n-1 fan\n\\end\\\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.delenv("HEARWOOD_NO_CACHE", raising=False)
    monkeypatch.setattr(cache, "_STARTED", 2**63)  # so that a source file may be saved while the tests run
    return tmp_path / "cache/hearwood"


@pytest.fixture
def forbid_compiling(monkeypatch):
    def forbid():
        for name in ("compile_source", "compile_phrases"):
            monkeypatch.setattr(f"hearwood.grammar.compiler.{name}", None)
        monkeypatch.setattr("hearwood.lexicon.names.pronounce_graph", None)
        monkeypatch.setattr("hearwood_plugins.decoder.compiled.compile_graph", None)

    return forbid


def written(name, text):
    """Always with the same time, which therefore tells nothing."""
    os.makedirs(os.path.dirname(name) or ".", exist_ok=True)
    with open(name, "w") as file:
        file.write(text)
    os.utime(name, (1, 1))
    return name


def hear(grammar, text, **options):
    recognizer = Recognizer(grammar, **{"threshold": 0.01, **options})
    results = recognizer.push(say(text)) + recognizer.flush()
    return results, dict(recognizer.guessed), recognizer.notices


def test_a_second_start_compiles_nothing_and_gives_the_same(forbid_compiling):
    first = hear(written("g.jsgf", RULES), "heat to twenty one")
    forbid_compiling()
    assert hear("g.jsgf", "heat to twenty one") == first
    assert (first[0][0].values, list(first[1])) == ({"n": 21}, ["zorbit"])


@pytest.mark.parametrize("text", [RULES, ARPA, "Phrases\nLights on\n", "[on]\nfan (on|off){state}"])
def test_a_grammar_of_any_kind_comes_back_whole(text, forbid_compiling):
    first = load_grammar(written("grammar", text))
    forbid_compiling()
    second = load_grammar("grammar")
    assert (second, second.graph.spelled, second._decoys) == (first, first.graph.spelled, first._decoys)
    assert second.notices or not text.startswith("Phrases")


def test_phrases_from_python_are_kept_only_if_they_are_many(folder, forbid_compiling):
    Recognizer(["stop"])
    assert not folder.exists()
    phrases = [f"room {'very ' * number} far" for number in range(50)]
    first = Grammar.from_phrases(iter(phrases))
    forbid_compiling()
    assert Grammar.from_phrases(phrases) == first


@pytest.mark.parametrize(
    "options",
    [
        {"dictionary": {"fan": "K EH T AH L"}},
        {"model": "en-tiny"},
        {"wake": "kettle"},
        {"polite": ["kettle"]},
        {"hesitations": ["kettle"]},
        {"threshold": 0},
    ],
    ids=str,
)
def test_other_settings_give_what_they_would_with_no_cache(options, monkeypatch):
    hear(written("g.jsgf", RULES), "kettle fan")
    cached = Recognizer("g.jsgf", **{"threshold": 0.01, **options})._decoder.grammar.config.struct
    monkeypatch.setenv("HEARWOOD_NO_CACHE", "1")
    fresh = Recognizer("g.jsgf", **{"threshold": 0.01, **options})._decoder.grammar.config.struct
    assert plain(cached) == plain(fresh)


def plain(field):
    if isinstance(field, Pointer):
        return plain(field.struct)
    if hasattr(field, "fields"):
        return [(name, plain(each)) for name, each in field.fields.items()]
    if isinstance(field, list | tuple):
        return list(map(plain, field))
    return (field.dtype, field.tobytes()) if hasattr(field, "dtype") else field


def test_a_model_file_that_is_replaced_is_noticed():
    shutil.copy((model := Model.load("en-tiny")).path, "m.hwm")
    assert Recognizer(written("g.txt", "zorbit"), "m.hwm").guessed
    replace(model, lexicon=model.lexicon.with_words({"zorbit": "Z AA"})).save("m.hwm")
    assert not Recognizer("g.txt", "m.hwm").guessed


@pytest.mark.parametrize(
    ("rules", "files", "text"),
    [
        ("", ["g.jsgf", "g.jsgf"], "public <a> = {};"),
        ("public <a> = $x;", ["x.txt", "x.txt"], "{}"),
        ("public <a> = $x;", ["x.txt", "lists/x.txt"], "{}"),
        ("import <x.y>;\npublic <a> = <y>;", ["x.gram", "x.gram"], "grammar x;\npublic <y> = {};"),
        ("import <x.y>;\npublic <a> = <y>;", ["x.jsgf", "x.gram"], "grammar x;\npublic <y> = {};"),
    ],
)
def test_a_file_that_changes_or_comes_before_another_is_noticed(rules, files, text, forbid_compiling):
    written("g.jsgf", rules)
    for file, word in zip(files, ("old", "new"), strict=True):
        written(file, text.format(word))
        assert load_grammar("g.jsgf").graph.words == [word]
    forbid_compiling()
    assert load_grammar("g.jsgf").graph.words == ["new"]


def test_given_lists_count_and_one_that_is_gone_is_an_error():
    written("g.jsgf", "public <a> = $x;")
    for word in ("old", "new"):
        for source in ([word], written("names", word)):
            assert load_grammar("g.jsgf", lists={"x": source}).graph.words == [word]
    os.remove("names")
    with pytest.raises(GrammarError, match="names"):
        load_grammar("g.jsgf", lists={"x": "names"})


@pytest.mark.skipif(sys.platform == "win32", reason="needs a named pipe")
def test_a_list_from_a_pipe_is_read_once_each_time():
    written("g.jsgf", "public <a> = $x;")
    os.mkfifo("pipe")
    for word in ("old", "new"):
        threading.Thread(target=written, args=("pipe", word), daemon=True).start()
        assert load_grammar("g.jsgf", lists={"x": "pipe"}).graph.words == [word]


def test_another_version_of_the_code_has_other_entries(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "theirs", SimpleNamespace(__path__=[str(tmp_path / "theirs")]))
    versions = [written("theirs/a/b.py", text) and Entry(tmp_path).for_code(["theirs.c"]) for text in "121"]
    assert versions[0] == versions[2] != versions[1]
    monkeypatch.setattr(cache, "_STARTED", 0)
    assert Entry(tmp_path).for_code(["theirs"]) is None  # it was upgraded under a running process


@pytest.mark.parametrize(
    "spoil",
    [lambda data, _: data[:-9] + bytes(9), lambda data, _: data[:99], lambda *_: b"", lambda _, other: other],
    ids=["changed", "cut", "empty", "swapped"],
)
def test_damaged_entries_are_made_again(folder, spoil, forbid_compiling):
    first = hear(written("g.jsgf", RULES), "fan")
    held = {path: path.read_bytes() for path in folder.iterdir()}
    for path, other in zip(held, [*held][1:] + [*held][:1], strict=True):
        path.write_bytes(spoil(held[path], held[other]))
    assert hear("g.jsgf", "fan") == first
    forbid_compiling()
    assert hear("g.jsgf", "fan") == first


def test_a_folder_that_cannot_be_made_or_is_turned_off_does_no_harm(folder, monkeypatch):
    monkeypatch.setenv("HEARWOOD_NO_CACHE", "1")
    first = hear(written("g.jsgf", RULES), "fan")
    monkeypatch.delenv("HEARWOOD_NO_CACHE")
    written(str(folder.parent), "a file, where the folder would be")
    assert hear("g.jsgf", "fan") == first


def test_writers_at_the_same_time_leave_whole_entries(folder, monkeypatch):
    monkeypatch.setattr(cache, "MOST_ENTRIES", 3)

    def fetch(number):
        return Entry(folder).remembered(number % 5, lambda: [number % 5] * 1000)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fetch, range(100))) == [[number % 5] * 1000 for number in range(100)]


@pytest.mark.parametrize(("limit", "value"), [("MOST_ENTRIES", 2), ("MOST_BYTES", 2500)])
def test_the_entry_that_was_used_longest_ago_makes_room(folder, monkeypatch, limit, value):
    monkeypatch.setattr(cache, limit, value)
    entries = [Entry(folder).child(number) for number in range(3)]
    for age, entry in enumerate(entries[:2]):
        entry.write(bytes(1000))
        os.utime(entry._path, (age, age))
    entries[0].read()
    entries[2].write(bytes(1000))
    assert [entry.read() is not None for entry in entries] == [True, False, True]
