"""Hands a grammar to the reader of its format. Each reader is imported only when it is needed, to start sooner."""

from pathlib import Path

from hearwood.errors import GrammarError
from hearwood.grammar.formats import Format, refuse_foreign
from hearwood.grammar.limits import MAX_CHARACTERS
from hearwood.grammar.readers.lists import Lists
from hearwood.grammar.rules import Rule


def read_rules(
    kind: Format, text: str, name: str, path: Path | None, lists: Lists, notices: list[str]
) -> list[Rule]:
    """A grammar's public rules. What the user should know about how it was read is added to `notices`."""
    if len(text) > MAX_CHARACTERS:
        raise GrammarError(f"{name}: the grammar is longer than the limit of {MAX_CHARACTERS:,} characters")
    if kind == "jsgf":
        from hearwood.grammar.readers.linker import read_jsgf

        return read_jsgf(text, name, path, lists, notices)
    if kind == "rhasspy":
        from hearwood.grammar.readers.rhasspy import read_rhasspy

        return read_rhasspy(text, name, lists, notices)
    if kind == "hassil":
        from hearwood.grammar.readers.hassil import read_hassil

        return read_hassil(text, name, lists, notices)
    if kind == "rhino":
        from hearwood.grammar.readers.rhino import read_rhino

        return read_rhino(text, name, lists)
    if kind == "vosk":
        from hearwood.grammar.readers.vosk import read_vosk

        return read_vosk(text, name)
    from hearwood.grammar.readers.esp_sr import read_commands
    from hearwood.grammar.readers.phrases import read_phrases
    from hearwood.grammar.readers.table import read_table

    refuse_foreign(text, name)
    return (
        read_commands(text, name, notices)
        or read_table(text, name, notices)
        or read_phrases(text, name, notices)
    )
