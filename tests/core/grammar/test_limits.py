"""Large grammars, grammars that are too large, and damaged ones."""

import gc
import itertools
import math
import random

import pytest

from hearwood.checking.sentences import draw
from hearwood.errors import GrammarError
from hearwood.grammar import Grammar, Mark, compiler, load_grammar, meaning

WORDS = ["".join(letters) for letters in itertools.product("abcdefghijklmnopq", repeat=4)]


def test_ten_thousand_phrases_need_no_more_arcs_than_words():
    rng = random.Random(0)
    phrases = [" ".join(rng.choices(WORDS[:3000], k=4)) for _ in range(10_000)]
    grammar = Grammar.from_phrases(phrases)
    assert len(grammar.graph.arcs) <= 40_000
    assert grammar.match(phrases[-1]) and not grammar.match(phrases[0][:10] + phrases[1][10:])


def test_rules_that_each_use_the_next_twice_are_refused():
    rules = "".join(f"<r{i}> = <r{i + 1}> <r{i + 1}>;\n" for i in range(40))
    with pytest.raises(GrammarError, match=r"big:1:8: with <r0> written out in full.* limit of 500,000"):
        Grammar.from_text(f"public {rules} <r40> = a | b;", "big")
    assert gc.isenabled()


def test_a_long_chain_of_rules_compiles():
    rules = "".join(f"<r{i}> = go <r{i + 1}> | stay <r{i + 1}>;\n" for i in range(1500))
    assert Grammar.from_text(f"public {rules} <r1500> = stop;").graph.states == 1502


def test_brackets_nest_up_to_the_limit():
    assert Grammar.from_text("public <a> = " + "[a " * 100 + "]" * 100 + ";").match("a " * 100)
    with pytest.raises(GrammarError, match="1:114: brackets nest deeper than the limit of 100"):
        Grammar.from_text("public <a> = " + "(" * 5000 + "a" + ")" * 5000 + ";")


def test_too_many_arcs_are_refused(monkeypatch):
    monkeypatch.setattr(compiler, "MAX_ARCS", 1000)
    with pytest.raises(GrammarError, match="limit of 1,000 arcs"):
        Grammar.from_text("public <a> = " + "".join(f"[{word}]" for word in WORDS[:50]) + ";")


def test_more_labels_than_the_runtime_can_number_are_refused():
    rules = "|".join(f"{WORDS[i]} <NULL> {{n={i}}} <w>" for i in range(66))
    with pytest.raises(GrammarError, match=r"66,066 different words.* limit is 65,000"):
        Grammar.from_text(f"public <a> = {rules}; <w> = {'|'.join(WORDS[:1000])};")


@pytest.mark.parametrize("start", ["", "public <a> = "])
def test_too_long_a_text_is_refused(start):
    with pytest.raises(GrammarError, match="limit of 2,000,000 characters"):
        Grammar.from_text(start + "word " * 400_001)


LONG = "a" * 600_000
HASSIL = "intents:\n A:\n  data:\n  - sentences: ['{}']\n"
RULES = "expansion_rules:\n" + "".join(f" r{i}: <r{i + 1}><r{i + 1}>\n" for i in range(30))
PAST_A_LIMIT = {
    "phrase": (LONG, "600,000 characters; the limit is 200"),
    "digits": ("go " + "1" * 5000, "the limit is 200"),
    "line": ("go " * 5000, "the limit is 10,000"),
    "word": (f"public <a> = {LONG};", "the limit is 200"),
    "quotation": (f'public <a> = "{LONG}";', "the limit is 200"),
    "rule": (f"public <a> = <{LONG}>;", "the limit is 200"),
    "tag": (f"public <a> = x {{{LONG}}};", "the limit is 10,000"),
    "cell": (f"phrase,intent\n{LONG},a", "limit"),
    "rhasspy": (f"[A]\n{LONG}", "the limit is 200"),
    "hassil": (HASSIL.format(LONG), "the limit is 10,000"),
    "arpa": (f"\\data\\\n\\1-grams:\n-1 {LONG}\n\\end\\", "the limit is 200"),
    "many ranges": ("[A]\n" + "".join(f"(0..{999_999 + i},7)\n" for i in range(5000)), "limit of 100,000"),
    "many permutations": ("[A]\n" + "(a;b;c;d;e;f;g;h)\n" * 2000, "limit of 100,000"),
    "parts": (HASSIL.format("(a|b)" * 30), "limit of 2,000"),
    "doubling parts": (HASSIL.format("<r0>") + RULES + " r30: a", "limit"),
    "yaml depth": ("language: en\nintents: " + "[" * 200, "limit of 100"),
    "yaml aliases": (
        "intents: &a0 [x]\n" + "".join(f"k{i}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(30)),
        "limit of 250,000",
    ),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_what_is_past_a_limit_is_refused_by_name_in_a_short_message(case):
    text, cause = PAST_A_LIMIT[case]
    with pytest.raises(GrammarError, match=f"^big:.*{cause}") as error:
        Grammar.from_text(text, "big")
    assert len(str(error.value)) < 200


@pytest.mark.parametrize("names", [map(str, itertools.count()), [LONG]], ids=["endless", "long"])
def test_a_list_past_a_limit_is_refused(names):
    with pytest.raises(GrammarError, match=r"^big: .*limit (of 20,000|is 200)"):
        Grammar.from_text("public <a> = $x;", "big", lists={"x": names})


SEEDS = [
    b"""#JSGF V1.0 UTF-8 en;\ngrammar a.b; import <other.*>; /* note */
    public <x> = (/2/ "turn on" {s=1} | /0.5/ off+) [<y> {n}] <z>*; // more
    <y> = 21 | 7:30 | <NULL> | <VOID> | and <b.y>;""",
    b"\\data\\\nngram 1=3\n\\1-grams:\n-1 <s> -1\n-1 </s>\n-1 a-b -99\n"
    b"\\2-grams:\n-1 <s> a-b\n-1 a-b </s>\n\\end\\\n",
    "# list\nCafé $3.50\nit's 1,000°F on the 2nd\n1 1/2 kg 80s".encode(),
    b"1. fan on/off  # why\n- [the] (left) light(s) (0..20,5)\n(a b/c) 1/2/3",
    b'phrase;intent;note\n"go; now";run;x\nstop [it];halt\n',
    b"[A]\nr = (a:1 | b:2\n  | 1..9){n!int}\n\\[x] <r> fan[s] (:){d:e} (p;q)\n[B]\n<A.r> $rhasspy/days!upper",
    b"""language: en\nintents:\n A:\n  data:\n  - sentences: ["(<r>;{l}'s) {n}[%| x]", go]\n    slots: &s {a: 1}
    requires_context: *s\nexpansion_rules: {r: "fan[s]"}\nlists:\n l: {values: [B, {in: c|d, out: 2, context: *s}]}
 n: {range: {from: -2, to: 5, fractions: halves, multiplier: 2}}""",
]
PIECES = [
    *(bytes([byte]) for byte in b'<>()[]{}|;=*+/"\\.,:-09 \n\0\x1b\xff!$#&\t'),
    b"<x>",
    b"<y>",
    "²٣".encode(),
]


@pytest.mark.parametrize("seed", range(len(SEEDS)))
def test_a_damaged_file_compiles_or_is_refused_by_name(tmp_path, seed, rounds=250):
    (tmp_path / "other.gram").write_text("grammar other; public <z> = zed;")
    path = tmp_path / "fuzzed"
    rng = random.Random(seed)
    compiled = 0
    for _ in range(rounds):
        data = bytearray(SEEDS[seed])
        for _ in range(rng.randint(1, 3)):
            at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 0, 1, 8])] = rng.choice([b"", rng.choice(PIECES), data[other:][:9]])
        path.write_bytes(data[: rng.choice([None] * 9 + [rng.randrange(len(data))])])
        try:
            graph = load_grammar(path).graph
        except GrammarError as error:
            assert str(error).startswith(str(path))
            continue
        compiled += 1
        for match in draw(graph.spelled, 1, rng):
            assert match.written and match.values.keys() == match.slots.keys()
        assert all(
            max(arc.source, arc.target) < graph.states and math.isfinite(arc.cost) for arc in graph.arcs
        )
    assert rounds / 20 < compiled < rounds


def test_an_unfinished_path_has_the_slots_closed_so_far():
    path = [Mark("open"), "red", Mark("close", "colour"), Mark("open"), "ball"]
    assert meaning(path) == (None, {"colour": "red"})
