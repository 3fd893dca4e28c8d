"""Tells a grammar's format from its content, and names the formats of other tools that Hearwood does not read."""

import re
from typing import Literal

from hearwood.grammar.limits import MAX_CHARACTERS
from hearwood.grammar.rules import Place

Format = Literal["jsgf", "arpa", "hassil", "rhasspy", "rhino", "vosk", "lines"]

_JSGF = re.compile(
    r"^[ \t]*+(?:#JSGF|import[ \t]*+<[^<>\s]++>\s*+;|(?:public[ \t]*+)?<[^<>\s]++>\s*+=)",
    re.IGNORECASE | re.MULTILINE,
)
ARPA_START = re.compile(r"^[ \t]*+\\data\\[ \t]*$", re.IGNORECASE | re.MULTILINE)
SECTION = re.compile(r"^[ \t]*+\[ *+(?!unk\])(\w[^\[\]|()<>{}\"\n]*+)\][ \t]*+(?:[#;].*)?$", re.MULTILINE)
_HASSIL = re.compile(
    r"""^[ \t{]*+["']?(?:(?:intents|expansion_rules|conversation)["']?[ \t]*+:[ \t]*+(?:$|[{#&!])"""
    r"""|language["']?[ \t]*+:[ \t]*+["']?[a-z]{2,3}(?:[-_]\w+)?["']?[ \t]*+(?:$|[,#]))""",
    re.MULTILINE,
)
_RHINO = re.compile(
    r"""^[ \t{]*+["']?context["']?[ \t]*+:[\s{]*+(?:#.*\s*+)*["']?(?:expressions|slots|macros)\b""",
    re.MULTILINE,
)
_JSON_LIST = re.compile(r'\s*+\[\s*+["\']')
_SHERPA = r"\s(?::[0-9.]++(?: +#[0-9.]++)?|#0?\.[0-9]++|@(?:[^\W_]++_\w++|[^\Wa-z]++))[ \t]*$|\u2581"
# Each is a pattern that only such a file has, and the format's name. They are compiled only when they are needed.
_FOREIGN = (
    (r"^[ \t]*+<grammar\b", "an SRGS grammar in XML"),
    (r"\A\s*+<(?:\?xml|!DOCTYPE|html)", "an XML or HTML document"),
    (r"\A\s*+#ABNF", "an SRGS grammar in ABNF"),
    (r"\A\s*+(?:%PDF|\{\\rtf)", "a PDF or RTF document"),
    (r"^FSG_BEGIN\b", "a PocketSphinx finite-state grammar (FSG)"),
    (r"^[ \t]*+<?[\w-]++>?[ \t]*+::=", "a BNF grammar"),
    (r"^CONFIG_(?:EN|CN)_SPEECH_COMMAND", "ESP-SR's sdkconfig, which has phonemes and no words"),
    (r"^[ \t]*+\"interactionModel\"", "an Alexa interaction model"),
    (r"^(?:nlu:[ \t]*$|## intent:)", "Rasa's training data"),
    (r"^type: (?:intent|entity)[ \t]*$", "a Snips dataset"),
    (r"^sentences:[ \t]*\n(?=[\s\S]*?[:|\[({<])", "a sentences file of wyoming-vosk or Speech-to-Phrase"),
    (r"\A\s*+\[?\s*+\{\s*+\"", "a JSON file that is neither Home Assistant's sentences nor a Rhino context"),
    (r"^(?!#).*[^0-9/\n]/[0-9.]++(?:e[-+]?[0-9]++)?/[ \t]*$", "a PocketSphinx keyword list"),
    (rf"^(?![ \t]*+#)[^#\n]*?(?:{_SHERPA})", "a sherpa-onnx keywords file"),
)
_FOREIGN_HEAD = 10_000  # characters that are searched for those patterns


def kind_of(text: str) -> Format:
    """The format of a grammar. "lines" covers phrase lists, tables and ESP-SR's command files."""
    if "\\" in text and ARPA_START.search(text):
        return "arpa"
    head = text[:MAX_CHARACTERS]  # no other format may be longer
    sections = SECTION.search(head)
    if (jsgf := _JSGF.search(head)) and not (
        sections and sections.start() < jsgf.start() and ";" not in head
    ):
        return "jsgf"
    if _RHINO.search(head):
        return "rhino"
    if _HASSIL.search(head):
        return "hassil"
    return "vosk" if _JSON_LIST.match(head) else "rhasspy" if sections else "lines"


def refuse_foreign(text: str, name: str) -> None:
    """Raises GrammarError if the text is in another tool's format, whose markup could be taken for words."""
    for pattern, what in _FOREIGN:
        if found := re.search(pattern, text[:_FOREIGN_HEAD], re.MULTILINE):
            start = found.end() - len(found[0].lstrip())
            raise Place(name, text.count("\n", 0, start) + 1, 1).error(
                f"this is {what}, which Hearwood does not read; write it as a list of plain phrases, or in JSGF"
            )
