"""What `hearwood train` makes of faulty corpora, recipes and text, and the report that it ends with."""

import base64
import re
import shutil
from html.parser import HTMLParser

import numpy as np
import pytest

from hearwood import Grammar, LexiconError
from hearwood.lexicon import Lexicon
from hearwood_tools.cli import main
from hearwood_tools.corpus.transcripts import spoken_words
from hearwood_tools.train.lexicon.compiling import load_lexicon
from hearwood_tools.train.phones import phone_clusters
from hearwood_tools.train.plan import load_plan
from hearwood_tools.train.recipe import recipe_names
from hearwood_tools.train.report import page, review
from hearwood_tools.train.work.workspace import Workspace
from spanish import FOREST, START, TABLES, hearwood, with_defaults

SMALL = "drop_misfits = true\n" + START + FOREST.replace("trees = 16", "trees = 3") + TABLES
MARKUP = '<b onclick="x">&$_$'


@pytest.fixture
def run(corpus, tmp_path, capsys):
    def run(clips, *options, recipe=SMALL, status=0):
        (tmp_path / "r.toml").write_text(recipe)
        files = ["--recipe", tmp_path / "r.toml", "--out", tmp_path / "m.hwm"]
        options = with_defaults(options, dictionary=corpus / "es.dict", jobs=1)
        return hearwood(capsys, "train", clips, *files, *options, status=status)

    return run


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.links, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def test_faulty_clips_are_named_and_left_out_and_the_report_lists_them(run, corpus, tmp_path):
    folder = tmp_path / MARKUP
    for voice in ("m1", "m2", "m3", "m4"):
        shutil.copytree(corpus / "train" / voice, folder / voice)
    (folder / "m1/00.wav").write_text("not audio")
    (folder / "m1/01.txt").unlink()
    (folder / "m1/02.txt").write_text("включи")
    (folder / "m1/03.txt").write_text("abre la puerta " * 20)
    (folder / "m1/04.txt").write_text("ocho mamá ocho mamá ocho mamá")
    (folder / "m1/05.wav").unlink()
    (folder / "m1/05.wav").symlink_to("gone.wav")
    causes = [
        "not audio",
        "no transcript",
        "no pronunciation for включи",
        "does not fit",
        "worse",
        "no such file",
    ]

    checked = run(folder, "--check")
    assert checked.out == "42 of 48 clips can be used\n"
    assert not (tmp_path / "m.hwm").exists()
    for number, cause in enumerate(causes):
        assert re.search(rf"m1/0{number}\.wav: .*{cause}", checked.err)

    trained = run(folder, recipe=f"description = '{MARKUP}'\n{SMALL}")
    assert "flat start" in checked.err and "flat start" not in trained.err
    found = Page((tmp_path / "m.hwm.html").read_text("utf-8"))
    assert "b" not in found.tags
    assert {MARKUP, *(f"{folder}/m1/0{number}.wav" for number in range(6))} <= set(found.texts)
    assert {"Sizes", "Phone clusters", "Confusions", "The worst-aligned clips"} <= set(found.texts)
    assert [base64.b64decode(link.removeprefix("data:image/png;base64,"))[1:4] for link in found.links] == [
        b"PNG"
    ] * 3


def test_too_many_faulty_clips_stop_the_run_before_any_training(run, corpus, tmp_path):
    rows = [f"{corpus}/train/m1/00.wav,abre", *(f"gone{number}.wav,abre" for number in range(7))]
    (tmp_path / "list.csv").write_text("\n".join(["path,text", *rows]))
    printed = run(tmp_path / "list.csv", status=2)
    assert "7 of 8 clips cannot be used" in printed.err and "flat start" not in printed.err
    assert "list.csv:9" in (tmp_path / "m.hwm.cache/left-out.txt").read_text()


def test_phones_that_the_speech_hardly_holds_are_named(run, corpus, tmp_path):
    (tmp_path / "more.dict").write_text((corpus / "es.dict").read_text("utf-8") + "zzz Z1 a\n", "utf-8")
    printed = run(corpus / "train/m1", "--check", "--dictionary", tmp_path / "more.dict")
    (warning,) = (line for line in printed.err.splitlines() if "the dictionary's phones" in line)
    assert "Z1 (0)" in warning and " a (" not in warning


def test_noise_that_cannot_be_read_stops_the_run(run, corpus, tmp_path):
    (tmp_path / "hum.wav").write_text("not audio")
    assert "hum.wav: not audio" in run(corpus / "train", "--noise", tmp_path / "hum.wav", status=2).err


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("held_out", "heldout", "heldout is not a setting; did you mean held_out?"),
        ("leaves", "leafs", "stages[1].settings: leafs is not a setting"),
        ("bands", "bends", "bends"),
        ("leaves = 24", 'leaves = "24"', "must be a whole number"),
        ('"trees"', '"tress"', "no encoder named 'tress'"),
        ("held_out =", "held_out", "line 3"),
        (TABLES, f'[[stages]]\nkind = "segmenter"\nname = "runs"\nsettings.classes = 13{TABLES}', "0 and 12"),
    ],
)
def test_a_mistake_in_a_recipe_is_named_at_once(run, tmp_path, right, wrong, message):
    error = run(tmp_path, recipe=SMALL.replace(right, wrong), status=2).err
    assert "r.toml: " in error and message in error


@pytest.mark.parametrize("name", recipe_names())
def test_a_built_in_recipe_can_be_printed_and_used_as_a_file(name, tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["train", "--show-recipe", name])
    (tmp_path / "mine.toml").write_text(capsys.readouterr().out)
    assert load_plan(str(tmp_path / "mine.toml")).recipe == load_plan(name).recipe


def test_a_dictionary_its_transcripts_and_its_grammars_agree_on_spelling(tmp_path):
    (tmp_path / "fr.dict").write_text("Été e t e\npeut-être p ø t ɛ t ʁ\noù u\nou u\n8 ɥ i t\n", "utf-8")
    lexicon = load_lexicon(Workspace(tmp_path), tmp_path / "fr.dict")
    said = spoken_words("[toux] Où ? Peut-être 8, e\u0301te\u0301 !", lexicon)
    assert " ".join(" ".join(lexicon.lookup(word)[0]) for word in said) == "u p ø t ɛ t ʁ ɥ i t e t e"
    grammar = Grammar.from_text("#JSGF V1.0 UTF-8 fr_FR; public <a> = OÙ peut-être 8 été;")
    assert set(grammar.graph.words) == set(said)
    assert grammar.match("où peut-être 8 été") is not None
    with pytest.raises(LexiconError, match='"9" is not in the dictionary'):
        lexicon.pronounce(spoken_words("9", lexicon))
    with pytest.raises(LexiconError, match='"88" is not in the dictionary'):
        lexicon.pronounce(["88"])


@pytest.mark.parametrize("header", ["#JSGF V1.0;", "#JSGF V1.0 GBK;", "#JSGF V1.0 UTF-8 en-GB;"])
def test_digits_are_english_words_with_an_english_dictionary_and_grammar(header):
    lexicon = Lexicon.from_words({"room": [("R",)], "twenty": [("T",)], "one": [("W",)]})
    assert spoken_words("Room 21.", lexicon) == ["room", "twenty", "one"]
    assert set(Grammar.from_text(f"{header} public <a> = 21;").graph.words) == {"twenty", "one"}


def test_the_drawn_clusters_are_the_merges_that_made_the_questions():
    merges = [(1, 3), (0, 2), (4, 5), (6, 7)]
    drawn = page.linkage(phone_clusters.questions(merges, 5).astype(np.uint8))
    assert drawn.tolist() == [[1, 3, 1, 2], [0, 2, 2, 2], [4, 5, 3, 3], [6, 7, 4, 5]]
    assert page.linkage(np.tri(5, dtype=np.uint8)) is None


def test_a_tree_cut_back_to_its_root_keeps_one_of_its_two_bits():
    children = np.array([[1, 2], [-1, -2], [-3, -4]], np.int16)
    for nodes, bits in ((1, 1), (2, 1.5), (3, 2)):
        counts = np.zeros((6, 4), np.int64)
        counts[review.cut_back(children, nodes), range(4)] = 100_000
        assert review.information(counts, counts) == pytest.approx(bits, abs=0.01)
