"""The command files of Espressif's ESP-SR (MultiNet). Each command's number is its intent.

1 TURN ON THE FAN                   MultiNet 6
1,turn on the fan,TkN nN jc FaN     MultiNet 7, whose phonemes are optional
"""

import re
from typing import NamedTuple

from hearwood.grammar.readers.lines import is_marked, uncommented
from hearwood.grammar.readers.phrases import intent_rules
from hearwood.grammar.rules import Place, Rule

_HEADER = re.compile(r"(?im)^[# \t]*+command_id\b.*")
_COMMAND = re.compile(r"\s*+([0-9]{1,5})(\s*+,\s*+| ++)([^\W\d][^,;\t]*+)(?:,([^,]*+))?,*+\s*+")
_PHONEMES = re.compile(r"[BDFGKLMNPRSTVWYZa-v ]*+")  # ESP-SR writes each phoneme as one letter
_INNER_CAPITAL = re.compile(r"[a-z][A-Z]")


class _Command(NamedTuple):
    number: int
    phrase: str
    phonemes: str
    has_comma: bool
    place: Place


def read_commands(text: str, name: str, notices: list[str]) -> list[Rule]:
    """A rule for each command number, or none if the text is not such a file."""
    text, headers = _HEADER.subn("", text)
    commands: list[_Command] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not (line := uncommented(line)).strip(" \t,"):
            continue
        if not (found := _COMMAND.fullmatch(line)) or is_marked(line):
            if headers and commands:
                raise Place(name, number, 1).error("an ESP-SR command is a number and then its words")
            return []
        phrase, phonemes = found[3].strip(), (found[4] or "").strip()
        commands.append(_Command(int(found[1]), phrase, phonemes, "," in found[2], Place(name, number, 1)))
    if not commands or not all(map(_has_only_phonemes_after, commands)):
        return []
    if not headers and not _are_numbered(commands):
        return []
    coded = [
        each for each in commands if _PHONEMES.fullmatch(each.phrase) and _INNER_CAPITAL.search(each.phrase)
    ]
    if 2 * len(coded) > len(commands):
        raise coded[0].place.error(
            "these ESP-SR commands are phonemes; write each command's words after its number"
        )
    if with_phonemes := [each for each in commands if each.phonemes]:
        notices.append(
            f"{with_phonemes[0].place}: ESP-SR's phonemes are not used; the dictionary says how words sound"
        )
    return intent_rules([(each.phrase, str(each.number), each.place) for each in commands], name, notices)


def _has_only_phonemes_after(command: _Command) -> bool:
    """A third column that holds anything else, such as an intent, makes the file a table."""
    phonemes = command.phonemes
    return not phonemes or (
        command.has_comma
        and not phonemes.islower()
        and bool(_PHONEMES.fullmatch(phonemes))
        and (" " in phonemes) == (" " in command.phrase)
    )


def _are_numbered(commands: list[_Command]) -> bool:
    """Whether the numbers are the commands' own, and not amounts that are said, as in "5 minutes"."""
    if all(each.has_comma for each in commands):
        return True
    numbers = {each.number for each in commands}
    if len({each.phrase.lower().removesuffix("s") for each in commands}) < len(numbers):
        return False  # only the numbers tell the phrases apart
    if (
        all(each.phrase.split()[0].lower().endswith("s") == (each.number != 1) for each in commands)
        and max(numbers) > 1
    ):
        return False  # each noun agrees with its number
    if min(numbers) <= 1 < len(commands) or len(numbers) < len(commands):
        return True
    if all(each.phrase.isupper() for each in commands):
        return True
    if len(commands) > 1:
        raise commands[0].place.error(
            "is the number at the start of each line said? If so, write it in words; "
            "if it is the command's number, as in ESP-SR, put a comma after it"
        )
    return False
