"""Names in C for a grammar's intents, slots and words."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence

_CAMEL_HUMP = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")


def _code(character: str) -> str:
    return f"_U{ord(character):04X}_"


def _in_ascii(character: str) -> str:
    """A letter without its accents, or else its code. Punctuation is a break between words."""
    bare = "".join(
        each for each in unicodedata.normalize("NFKD", character) if not unicodedata.combining(each)
    )
    if bare.isascii() and bare.isalnum():
        return bare
    return _code(character) if unicodedata.category(character)[0] in "LMN" else "_"


def _identifier(text: str) -> str:
    plain = "".join(map(_in_ascii, unicodedata.normalize("NFC", text).replace("ß", "ss")))
    if not plain.strip("_"):
        plain = "".join(map(_code, text))
    parts = filter(None, plain.split("_"))
    return "_".join(part if part.isupper() else _CAMEL_HUMP.sub("_", part).upper() for part in parts)


def c_names(kind: str, texts: Sequence[str]) -> list[str]:
    """Texts that would share a name all get a checksum of their own after it.

    So when a grammar changes, a name may vanish, but does not pass to its look-alike. The "x" is the only small
    letter, which keeps these names apart from the rest.
    """
    names = [f"HW_{kind}_{_identifier(text)}" for text in texts]
    uses = Counter(names)
    return [
        name if uses[name] == 1 else f"{name}_x{zlib.crc32(text.encode(errors='surrogatepass')):08X}"
        for name, text in zip(names, texts, strict=True)
    ]


def _comment(text: str) -> str:
    """Without what could end the comment, or start another or a trigraph."""
    return "/* " + "".join(each if each.isprintable() and each not in "*?" else "." for each in text) + " */"


def enumerations(tables: Mapping[str, Sequence[str]]) -> str:
    """For each kind of text, an enum of their places. A name that may puzzle has its text beside it."""
    blocks = []
    for kind, texts in tables.items():
        lines = [
            f"    {name} = {place}," + ("" if text.isascii() and name.isupper() else f" {_comment(text)}")
            for place, (name, text) in enumerate(zip(c_names(kind, texts), texts, strict=True))
        ]
        if lines:
            blocks.append(
                "\n".join([f"/* Places in hw_model.{kind.lower()}s. */", "enum {", *lines, "};\n\n"])
            )
    return "".join(blocks)
