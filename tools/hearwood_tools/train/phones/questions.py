"""Sets of phones for decision trees to ask about: written ones, and HTK's QS lines."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hearwood.text import read_text
from hearwood_tools.train.recipe import TrainingError

# HTK's usual name for phone 0.
SILENCE_NAME = "sil"

# Model-written, not by a phonetician: the textbook classes of English, in CMUdict's phones.
WRITTEN_PHONES = {
    "Vowel": "AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW",
    "Front_vowel": "AE EH EY IH IY",
    "Central_vowel": "AH ER",
    "Back_vowel": "AA AO OW UH UW",
    "High_vowel": "IH IY UH UW",
    "Mid_vowel": "AH EH ER EY OW",
    "Low_vowel": "AA AE AO AW AY",
    "Round_vowel": "AO OW OY UH UW",
    "Unround_vowel": "AA AE AH AW AY EH ER EY IH IY",
    "Long_vowel": "AA AO AW AY ER EY IY OW OY UW",
    "Short_vowel": "AE AH EH IH UH",
    "Reduced_vowel": "AH ER IH",
    "Diphthong": "AW AY EY OW OY",
    "High_front": "IH IY Y",
    "Ends_front": "AY EY IY OY Y",
    "Ends_round": "AW OW UW W",
    "Starts_low": "AA AW AY",
    "Starts_round": "AO OW OY",
    "Consonant": "B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH",
    "Obstruent": "B CH D DH F G JH K P S SH T TH V Z ZH",
    "Sonorant_consonant": "L M N NG R W Y",
    "Voiced_consonant": "B D DH G JH L M N NG R V W Y Z ZH",
    "Voiced_obstruent": "B D DH G JH V Z ZH",
    "Voiceless": "CH F HH K P S SH T TH",
    "Stop": "B D G K P T",
    "Voiced_stop": "B D G",
    "Voiceless_stop": "K P T",
    "Closure": "B CH D G JH K P T",
    "Affricate": "CH JH",
    "Fricative": "DH F S SH TH V Z ZH",
    "Voiced_fricative": "DH V Z ZH",
    "Voiceless_fricative": "F S SH TH",
    "Weak_fricative": "DH F TH V",
    "Sibilant": "CH JH S SH Z ZH",
    "Nasal": "M N NG",
    "Approximant": "L R W Y",
    "Liquid": "L R",
    "Glide": "W Y",
    "Rhotic": "ER R",
    "Dark": "AO L OW UH W",
    "Labial": "B F M P V W",
    "Bilabial": "B M P",
    "Labial_stop": "B P",
    "Labiodental": "F V",
    "Dental": "DH TH",
    "Alveolar": "D L N S T Z",
    "Alveolar_stop": "D T",
    "Alveolar_fricative": "S Z",
    "Postalveolar": "CH JH SH ZH",
    "Palatal": "CH JH SH Y ZH",
    "Coronal": "CH D DH JH L N R S SH T TH Z ZH",
    "Velar": "G K NG",
    "Velar_stop": "G K",
    "No_place": "HH sil",
}
# Model-written too: classes of English spelling.
WRITTEN_LETTERS = (
    "aeiou",
    "aeiouy",
    "eiy",
    "iy",
    "aou",
    "ou",
    "uw",
    "wy",
    "bcdfghjklmnpqrstvwxz",
    "bcdgkpqt",
    "bdg",
    "ckpqt",
    "ckq",
    "cgkqx",
    "dt",
    "bfmpv",
    "fsvz",
    "csxz",
    "sz",
    "cgpstw",
    "mn",
    "lr",
    "lmnr",
)

_LINE = re.compile(r"""QS\s+(?:"[^"]*"|'[^']*'|[^\s{}]+)\s*\{([^{}]*)\}""")
_PATTERN = re.compile(r"(?:\*\^)?([^*]+)-\*|\*\+([^*]+)")


def as_table(sets: Iterable[Iterable[str]], symbols: Sequence[str]) -> NDArray[np.bool_]:
    """The questions as a table [question, symbol]: first each symbol alone, and then the sets.

    Repeated, empty and full sets are dropped, and case is ignored.
    """
    rows = [tuple(row) for row in np.eye(len(symbols), dtype=np.bool_).tolist()]
    for members in map(set, sets):
        folded = {name.lower() for name in members.difference(symbols)}
        rows.append(tuple(symbol in members or symbol.lower() in folded for symbol in symbols))
    return np.array([row for row in dict.fromkeys(rows) if any(row) and not all(row)], np.bool_)


def read_qs(path: Path) -> list[list[str]]:
    """The phones of each QS command in an HTK script. Other commands are passed over."""
    text, sets = read_text(path, TrainingError), list[list[str]]()
    for start in re.finditer(r"^[ \t]*(QS)\b", text, re.MULTILINE):
        where = f"{path}:{text.count(chr(10), 0, start.start()) + 1}"
        if not (line := _LINE.match(text, start.start(1))):
            raise TrainingError(f'{where}: expected a question such as QS "L_Nasal" {{ m-*,n-* }}')
        sets.append([])
        for pattern in re.findall(r'[^\s,"()]+', line[1]):
            if not (match := _PATTERN.fullmatch(pattern)):
                raise TrainingError(
                    f"{where}: {pattern} is neither a left context, m-*, nor a right one, *+m"
                )
            sets[-1].append(match[1] or match[2])
    if not sets:
        raise TrainingError(f"{path}: there is no QS line in it")
    return sets


def phone_questions(source: str, phones: Sequence[str]) -> NDArray[np.bool_]:
    """The table of the written questions, or of those in a file. Its columns are silence and then `phones`."""
    written = source == "written"
    sets = [each.split() for each in WRITTEN_PHONES.values()] if written else read_qs(Path(source))
    known = {phone.lower() for phone in phones}
    if 2 * len(known & {name.lower() for members in sets for name in members}) < len(known):
        what = "the written questions" if written else f"{source}: its questions"
        raise TrainingError(
            f"{what} name under half of the dictionary's phones, such as {' '.join(phones[:5])}"
        )
    return as_table(sets, [SILENCE_NAME, *phones])


def qs_lines(sets: Mapping[str, Sequence[str]]) -> Iterator[str]:
    """Each named set of phones as a question about the left neighbour, and as one about the right."""
    for side, pattern in (("L", "{}-*"), ("R", "*+{}")):
        for name, members in sets.items():
            yield f'QS "{side}_{name}" {{ {",".join(map(pattern.format, members))} }}'
