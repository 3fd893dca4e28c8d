"""Writes wordings as a JSGF grammar that people can read and edit."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence

from hearwood.grammar.decoys import RULE as DECOYS
from hearwood.grammar.values import Value
from hearwood_tools.home_assistant.wording import NOTHING, Either, Piece, Run, Wording

_PLAIN = re.compile(r"[A-Za-z]+(?:'[a-z]+)?")
_WIDTH = 110
_DECOYS_NOTE = "// Commands to devices that the house lacks. They are listened for only to be rejected."


def quoted(text: str) -> str:
    """Text as one item, with nothing in it taken for syntax."""
    return text if _PLAIN.fullmatch(text) else '"' + re.sub(r'([\\"])', r"\\\1", text) + '"'


def identifier(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name)[:100]


def substitution(value: Value | None) -> str:
    """What follows an item whose value is another than its words."""
    if value is None:
        return ":"
    if value == Value.typed(value.text) and value.json:
        return f":{value.text}"
    if value.json in ("true", "false"):
        return f":{value.json}!bool"
    return ':"' + re.sub(r'([\\"])', r"\\\1", " ".join(value.text.split())) + '"'


def fixed_slot(slot: str, value: Value) -> Piece:
    text = re.sub(r"([\\{}])", r"\\\1", value.text)
    plain = value == Value.typed(value.text) and re.fullmatch(r"[\w.-]+", text)
    text = (
        f"{text}!bool"
        if value.json in ("true", "false")
        else text
        if plain
        else json.dumps(text, ensure_ascii=False)
    )
    return Piece(f"<NULL> {{{identifier(slot)}={text}}}")


class Writer:
    """Holds the private rules. The same hint and body always get the same rule."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._taken = {"NULL", "VOID", "GARBAGE", DECOYS}

    def rule(self, hint: str, body: Wording | str) -> str:
        """A reference to a rule with that body."""
        text = body if isinstance(body, str) else self.text(body, top=True)
        if (hint, text) not in self._names:
            self._names[hint, text] = self.new_name(hint)
        return f"<{self._names[hint, text]}>"

    def new_name(self, hint: str) -> str:
        name = hint = identifier(hint)
        count = 1
        while name in self._taken:
            name = f"{hint}-{(count := count + 1)}"
        self._taken.add(name)
        return name

    def text(self, wording: Wording, top: bool = False) -> str:
        if isinstance(wording, Piece):
            return wording.text
        if isinstance(wording, Run):
            return " ".join(map(self.text, wording.items)) or "<NULL>"
        ways = [item for item in wording.items if item != NOTHING]
        body = " | ".join(self.text(way) for way in ways) or "<VOID>"
        if top and len(ways) == len(wording.items):
            return body
        if len(ways) > 3 and not top and all(isinstance(way, Piece) and way.text.isalpha() for way in ways):
            body = self.rule("-".join(map(self.text, ways[:2])), Either(tuple(ways)))
        elif len(ways) == len(wording.items):
            return f"({body})"
        return body if len(ways) == len(wording.items) else f"[{body}]"

    def grammar(
        self, comment: str, credits: Iterable[str], intents: Mapping[str, Sequence[Wording]], decoys: Wording
    ) -> str:
        """`intents` has names from `new_name`. Only the private rules that they use are written."""
        public = [
            f"public <{name}> =\n    "
            + "\n  | ".join(self.text(each, top=True) for each in sentences)
            + ";\n"
            for name, sentences in intents.items()
        ]
        public.append(f"{_DECOYS_NOTE}\n<{DECOYS}> = {self.text(decoys, top=True)};\n")
        bodies = {name: body for (_, body), name in self._names.items()}
        used = [name for name in _references(public) if name in bodies]
        for name in used:
            used += [other for other in _references([bodies[name]]) if other in bodies and other not in used]
        private = [_wrapped(f"<{name}> = {bodies[name]};") for name in sorted(used)]
        notes = textwrap.fill(comment, _WIDTH, initial_indent="// ", subsequent_indent="// ")
        return "\n".join(
            [
                "#JSGF V1.0 UTF-8 en;\n",
                notes,
                *(f"// Credit: {line}" for line in credits),
                "grammar house;\n",
                *public,
                *private,
                "",
            ]
        )


def _references(texts: Iterable[str]) -> list[str]:
    return [*dict.fromkeys(name for text in texts for name in re.findall(r"<([\w-]+)>", text))]


def _wrapped(rule: str) -> str:
    """A line is broken only before a bar that is in no quotation."""
    lines = [""]
    for part in re.findall(r'(?:^| \| )(?:"(?:[^"\\]|\\.)*"|\{(?:[^\\}]|\\.)*\}|(?! \| ).)*', rule):
        if lines[-1] and len(lines[-1]) + len(part) > _WIDTH:
            lines.append(" ")
        lines[-1] += part
    return "\n".join(lines)
