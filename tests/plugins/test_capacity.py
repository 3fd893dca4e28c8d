"""The memory that a small grammar gets."""

import pytest

from hearwood import Grammar
from hearwood_plugins.decoder.capacity import longest_sentence
from toy import clear_decoder, decode, heard, jsgf


@pytest.mark.parametrize(
    ("rule", "words"), [("a", 1), ("a [b c] (d | e f)", 5), ("a b+", None), ("a <GARBAGE> b", None)]
)
def test_the_longest_sentence_is_counted(rule, words):
    assert longest_sentence(Grammar.from_text(jsgf(f"public <s> = {rule};")).graph) == words


def test_only_a_grammar_with_no_loops_gets_less_and_its_longest_sentence_still_fits():
    line, loop = (
        clear_decoder(jsgf(f"public <s> = {rule};"), {"small_active": 20}) for rule in ("ab " * 50, "ab+")
    )
    assert [each.grammar.config.struct.fields["max_words"] for each in (line, loop)] == [50, 2048]
    assert [each.grammar.config.struct.fields["search"].fields["history"] for each in (line, loop)] == [
        800,
        16384,
    ]
    assert decode(line, heard("." + "ab" * 50))[0].text.split() == ["ab"] * 50
