"""Writes expressions as a JSGF grammar that people can read and edit."""

import json
import math
import re
import textwrap
from collections.abc import Iterable, Mapping

from hearwood.generating import DECOY_RULE, Value
from hearwood_tools.home_assistant.expressions import (
    NULL,
    Atom,
    Choice,
    Expression,
    Series,
)

_PLAIN = re.compile(r"[A-Za-z]+(?:'[a-z]+)?")
_WIDTH = 110
_DECOYS_NOTE = (
    "// Commands to devices that the house lacks, and remarks that sound like commands. Both are rejected.\n"
    "// If you delete a public rule above, delete its name here too."
)


def quoted(text: str) -> str:
    """Text as one JSGF token, in quotes if any of it could be read as syntax."""
    return text if _PLAIN.fullmatch(text) else '"' + re.sub(r'([\\"])', r"\\\1", text) + '"'


def cost(nats: float) -> str:
    """The body of a rule that has no words and costs so much. JSGF has weights only on alternatives."""
    return f"/{math.exp(nats):.0f}/ <VOID> | /1/ <NULL>"


def identifier(name: str) -> str:
    """A name made fit for a rule or a slot."""
    return re.sub(r"[^\w-]+", "_", name)[:100]


def substitution(value: Value | None) -> str:
    """The suffix that gives an item a value other than its words, as in `on:1`. None gives it no value."""
    if value is None:
        return ":"
    if value == Value.typed(value.text) and value.json:
        return f":{value.text}"
    if value.json in ("true", "false"):
        return f":{value.json}!bool"
    return ':"' + re.sub(r'([\\"])', r"\\\1", " ".join(value.text.split())) + '"'


def fixed_slot(slot: str, value: Value) -> Atom:
    """An item that has no words, and sets a slot."""
    text = re.sub(r"([\\{}])", r"\\\1", value.text)
    plain = value == Value.typed(value.text) and re.fullmatch(r"[\w.-]+", text)
    text = (
        f"{text}!bool"
        if value.json in ("true", "false")
        else text
        if plain
        else json.dumps(text, ensure_ascii=False)
    )
    return Atom(f"<NULL> {{{identifier(slot)}={text}}}")


class Writer:
    """Turns expressions into text, and collects the private rules that the text refers to."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], str] = {}
        self._taken = {"NULL", "VOID", "GARBAGE", DECOY_RULE}

    def rule(self, hint: str, body: Expression | str) -> str:
        """A reference to a private rule that is named after `hint`. The same hint and body share one rule."""
        text = body if isinstance(body, str) else self.text(body, top=True)
        if (hint, text) not in self._names:
            self._names[hint, text] = self.new_name(hint)
        return f"<{self._names[hint, text]}>"

    def new_name(self, hint: str) -> str:
        """Reserves a rule's name: the hint, with a number after it if that is taken."""
        name = hint = identifier(hint)
        count = 1
        while name in self._taken:
            name = f"{hint}-{(count := count + 1)}"
        self._taken.add(name)
        return name

    def text(self, expression: Expression, top: bool = False) -> str:
        """An expression's JSGF. At the `top` of a rule, alternatives need no brackets."""
        if isinstance(expression, Atom):
            return expression.text
        if isinstance(expression, Series):
            return " ".join(map(self.text, expression.items)) or "<NULL>"
        said = [item for item in expression.items if item != NULL]
        body = " | ".join(self.text(each) for each in said) or "<VOID>"
        if top and len(said) == len(expression.items):
            return body
        # A long choice of single words, such as "in | on | at | of", reads better as a rule of its own.
        if len(said) > 3 and not top and all(isinstance(each, Atom) and each.text.isalpha() for each in said):
            body = self.rule("-".join(map(self.text, said[:2])), Choice(tuple(said)))
        elif len(said) == len(expression.items):
            return f"({body})"
        return body if len(said) == len(expression.items) else f"[{body}]"

    def _line_by_line(self, body: Expression) -> str:
        """The body of a public rule, with each of its sentences on a line."""
        items = body.items if isinstance(body, Series) else (body,)
        return " ".join(
            "(\n    " + "\n  | ".join(self.text(each, top=True) for each in item.items) + "\n)"
            if isinstance(item, Choice) and NULL not in item.items
            else self.text(item)
            for item in items
        )

    def grammar(
        self, comment: str, credits: Iterable[str], intents: Mapping[str, Expression], decoys: Expression
    ) -> str:
        """The whole file. The keys of `intents` must come from `new_name`. Unused private rules are left out."""
        public = [f"public <{name}> = {self._line_by_line(body)};\n" for name, body in intents.items()]
        public.append(f"{_DECOYS_NOTE}\n<{DECOY_RULE}> = {self.text(decoys, top=True)};\n")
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
    """Breaks a long rule into lines, only between alternatives and never inside quotes or a tag."""
    lines = [""]
    for part in re.findall(r'(?:^| \| )(?:"(?:[^"\\]|\\.)*"|\{(?:[^\\}]|\\.)*\}|(?! \| ).)*', rule):
        if lines[-1] and len(lines[-1]) + len(part) > _WIDTH:
            lines.append(" ")
        lines[-1] += part
    return "\n".join(lines)
