"""The command files of Rhino, Vosk and ESP-SR are read, and those of other tools are refused by name."""

import pytest

from hearwood import Grammar, GrammarError

RHINO = """
context:
  expressions:
    order:
      - "(@polite) [pour, get] (me) $pv.SingleDigitInteger:count $drink:drink"
      - $drink:drink with [$drink:extra, nothing]
    dim:
      - set [the lamp, it] to $pv.Percent:level
    seat:
      - row $pv.Alphabetic:row seat $pv.TwoDigitInteger:seat on the $pv.TwoDigitOrdinal:day
      - gate $pv.Alphanumeric:gate
    unused: []
  slots:
    drink: [Green Tea, milk]
  macros:
    polite:
      - please
      - "[can, could] you"
"""


@pytest.mark.parametrize(
    ("sentence", "meant"),
    [
        ("could you pour me two green tea", ("order", {"count": 2, "drink": "Green Tea"})),
        ("get one milk", ("order", {"count": 1, "drink": "milk"})),
        ("green tea with milk", ("order", {"drink": "Green Tea", "extra": "milk"})),
        ("milk with nothing", ("order", {"drink": "milk"})),
        ("set it to forty percent", ("dim", {"level": 40})),
        ("row f seat ninety on the twenty first", ("seat", {"row": "f", "seat": 90, "day": 21})),
        ("gate seven", ("seat", {"gate": 7})),
        ("two milk", None),
        ("pour get two milk", None),
        ("pour ten milk", None),
        ("set it to forty", None),
    ],
)
def test_a_rhino_context_allows_what_rhino_does(sentence, meant):
    match = Grammar.from_text(RHINO).match(sentence)
    assert (match and (match.intent, match.values)) == meant


def test_a_given_list_replaces_a_rhino_slot():
    grammar = Grammar.from_text(RHINO).with_lists({"drink": {"cola": 3}})
    assert grammar.match("get one cola").values["drink"] == 3 and not grammar.match("get one milk")


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("go @fast", "@fast is not among the context's macros"),
        ("go $pv.Colour:c", "none of Rhino's built-in slots"),
        ("go $place:p", "the list place is not given"),
        ("go $pv.Percent", "a slot needs a name"),
        ("go [up | down]", r"\| has no meaning"),
        ("go [up, down", r"a \[ is never closed"),
        ("go (up]", r"a \] closes no bracket"),
        ("go [up, ]", "a choice or an expression with no words"),
        ("up, down", "a comma separates choices only inside brackets"),
    ],
)
def test_a_mistake_in_a_rhino_context_is_reported_with_its_line(expression, cause):
    with pytest.raises(GrammarError, match=rf"^g:4:\d+: .*{cause}"):
        Grammar.from_text(f'context:\n  expressions:\n    move:\n      - "{expression}"', "g")


@pytest.mark.parametrize(
    ("text", "allowed", "refused"),
    [
        ('[\n  "drop anchor",\n  "[unk]",\n  "full stop"\n]', ["drop anchor", "full stop"], ["unk", "drop"]),
        ('["[unk]", "page [unk] now"]', ["page the mate now"], ["page now", "the mate"]),
        ('["zero one two three four", "[unk]"]', ["four", "two two one"], ["five"]),
    ],
)
def test_a_vosk_list_gives_its_phrases(text, allowed, refused):
    grammar = Grammar.from_text(text)
    assert [each for each in allowed + refused if grammar.match(each)] == allowed


@pytest.mark.parametrize(
    "text",
    [
        "1 LIGHTS ON\n2 LIGHTS OFF\n2 GO DARK",
        "# command_id command_sentence\n7 lights on\n2 go dark\n",
        "0 lights on\n1 lights off\n2 go dark",
        "2 GO DARK",
        "1,LIGHTS ON\n2,GO DARK",
        "# command_id,command_grapheme,command_phoneme\n1,lights on,LiTS nN\n2,go dark,Gb DnRK\n3,stop",
    ],
)
def test_an_esp_sr_commands_number_is_its_intent(text):
    assert Grammar.from_text(text).match("go dark").intent == "2"


@pytest.mark.parametrize(
    ("text", "sentence"),
    [
        ("1 minute\n2 minutes", "two minutes"),
        ("10 percent\n20 percent", "ten percent"),
        ("1 cup of tea\n2 cups of coffee", "two cups of coffee"),
        ("2 player mode", "two player mode"),
    ],
)
def test_an_amount_at_the_start_of_each_phrase_is_said(text, sentence):
    assert Grammar.from_text(text).match(sentence).intent is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 LiTS nN\n2 Gb DnRK", "1:1: these ESP-SR commands are phonemes"),
        ("24 hour clock\n60 second timer", "1:1: is the number at the start of each line said"),
        ("# command_id command_sentence\n1 go\nstop", "3:1: an ESP-SR command is a number"),
        ('["go",\n {"a": 1}]', "2:2: expected a phrase"),
        ("go\nhey robot /1.0/", "2:1: this is a PocketSphinx keyword list"),
        ("\u2581HE Y \u2581RO B OT", "1:1: this is a sherpa-onnx keywords file"),
        ("HEY ROBOT #0.25", "1:1: this is a sherpa-onnx keywords file"),
        ("sentences:\n  - open (the|a) hatch", "1:1: this is a sentences file of wyoming-vosk"),
        ("#ABNF 1.0;\n$a = go;", "1:1: this is an SRGS grammar in ABNF"),
        ("version: 3\nnlu:\n- intent: go", "2:1: this is Rasa's"),
        ('{\n "interactionModel": {}}', "2:1: this is an Alexa"),
        ("FSG_BEGIN a\nNUM_STATES 2", "1:1: this is a PocketSphinx finite-state grammar"),
        ('root ::= "go"', "1:1: this is a BNF grammar"),
    ],
)
def test_another_tools_file_that_cannot_be_read_is_refused_by_name(text, cause):
    with pytest.raises(GrammarError, match=f"^g:{cause}"):
        Grammar.from_text(text, "g")
