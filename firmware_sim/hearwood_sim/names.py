"""Names in C for a grammar's intents, slots, words and values."""

import re
import unicodedata
import zlib
from collections import Counter
from collections.abc import Mapping, Sequence

from hearwood_sim.cdata import c_string

_VALUES = """\
/* What hw_model_value gives for each value that a slot lists. */
enum {{
{names}
}};

/* One of those for a result's value, or HW_NONE for any other: a number, a code, or a slot that was not said. */
static inline uint16_t hw_model_value(hw_phrase value)
{{
    static const char *const texts[] = {{
{texts}
    }};
    return hw_recognizer_find(&hw_model, value, texts, {count});
}}

"""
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


def _named(name: str, text: str, place: int) -> str:
    """A line of an enum. A name that may puzzle has its text beside it."""
    return f"    {name} = {place}," + ("" if text.isascii() and name.isupper() else f" {_comment(text)}")


def _comment(text: str) -> str:
    """Without what could end the comment, or start another or a trigraph."""
    return "/* " + "".join(each if each.isprintable() and each not in "*?" else "." for each in text) + " */"


def enumerations(tables: Mapping[str, Sequence[str]]) -> str:
    """For each kind of text, an enum of their places."""
    blocks = []
    for kind, texts in tables.items():
        lines = [*map(_named, c_names(kind, texts), texts, range(len(texts)))]
        if lines:
            blocks.append(
                "\n".join([f"/* Places in hw_model.{kind.lower()}s. */", "enum {", *lines, "};\n\n"])
            )
    return "".join(blocks)


def value_constants(listed: Mapping[str, Sequence[str]]) -> str:
    """An enum of the values that each slot lists, and the function that finds them. Equal texts have equal numbers."""
    pairs = [(slot, text) for slot, texts in listed.items() for text in texts]
    places = {text: place for place, text in enumerate(sorted({text for _, text in pairs}))}
    names = c_names("VALUE", [f"{slot}={text}" for slot, text in pairs])
    lines = [_named(name, text, places[text]) for name, (_, text) in zip(names, pairs, strict=True)]
    texts = "\n".join(f"        {c_string(text)}," for text in places)
    return _VALUES.format(names="\n".join(lines), texts=texts, count=len(places)) if pairs else ""
