"""The tokenizer for JSGF and Rhasspy files, and the messages for their syntax errors."""

import re

from hearwood.errors import GrammarError
from hearwood.grammar.limits import MAX_NESTING, MAX_SYMBOLS
from hearwood.grammar.readers.wordparts import affixed_word, is_ending
from hearwood.grammar.rules import Place
from hearwood.text import shorten

_RANGE = r"""(?P<range>
    (?:[A-Za-z]|[0-9]++(?:st|nd|rd|th)) [ ]*+(?:\.\.\.?|…)[ ]*+ (?:[A-Za-z]|[0-9]++(?:st|nd|rd|th)?) (?![\w'])
  | (?:[-\u2212][ ]?)?[0-9][0-9,]*+(?:\.[0-9]++)?
    [ ]*+(?:\.\.\.?|…)[ ]*+[-\u2212]?[0-9]++(?:\.[0-9]++)?
    (?:[ ]*+,[ ]*+-?[0-9.]++)*+[^\s;=|*+<>()\[\]{}"“/:!]*+)"""
_SHARED = r"""
    | (?P<rule><[^<>\s]+>)
    | (?P<tag>\{(?s:[^\\}]|\\.)*+\})
    | (?P<quoted>"(?:[^"\\\n]|\\.)*+"|“[^“”\n]*”)
    | (?P<end>\Z)"""
_JSGF_BLANK = r"(?s)(?:\s+|//[^\n]*|/\*.*?\*/)*+"
_JSGF_TOKEN = rf"""(?x){_RANGE}
    | (?P<word>[^\s;=|*+<>()\[\]{{}}"“/]+(?:/[^\s;=|*+<>()\[\]{{}}"“/]+)*)
    | (?P<sign>[;=|*+()\[\]])
    | (?P<weight>/[^/*\n][^/\n]*/){_SHARED}"""
_RHASSPY_TOKEN = rf"""(?x){_RANGE}
    | (?P<word>[^\s;|<>()\[\]{{}}"“]+)
    | (?P<sign>[;|()\[\]]){_SHARED}"""
# These only begin a statement. Inside a rule, "grammar", "import" and "public" are ordinary words.
_KEYWORD = re.compile(
    r"(?P<header>#JSGF[^;\n]*;)|(?P<grammar>grammar\b)|(?P<import>import\b)|(?P<public>public\b)",
    re.IGNORECASE,
)
_PROSE_CHOICE = re.compile(r"(?=[\w' ]{1,200}?(?:\w, ?[^\W\d]|[0-9], [0-9]|\w or \w))[\w', ]++(?=[)\]])")
CLOSERS = {"(": ")", "[": "]"}
_UNCLOSED = {
    "/*": "this comment is never closed with */",
    "/": "a weight is a number between two slashes, such as /2.5/",
    '"': "this quotation is not closed on its line",
    "“": "this quotation is not closed on its line",
    "{": "this tag is never closed with }",
    "<": "a rule's name goes between < and >, with no spaces",
}


def check_count(text: str, file: str) -> None:
    """Refuses at once a file that the parser would find too long only after seconds of work."""
    if len(text) > MAX_SYMBOLS:
        counted = re.sub(r"//.*|(?s:/\*.*?(?:\*/|\Z))|^[ \t]*+#.*", " ", text, flags=re.MULTILINE)
        if len(re.findall(r'"[^"\n]*+"?|\{[^}]*+\}?|\||[^\s|"{]++', counted)) > MAX_SYMBOLS:
            raise GrammarError(f"{file}: the file passes the limit of {MAX_SYMBOLS:,} words and signs")


class Token:
    """`kind` is the name of a group in the patterns above, or "parts" for a word such as light[s].

    A sign is its own kind. A token `touches` the one before it if no space parts them.
    """

    __slots__ = ("kind", "place", "text", "touches")

    def __init__(self, kind: str, text: str, place: Place, touches: bool = False) -> None:
        self.kind, self.text, self.place, self.touches = kind, text, place, touches


class Tokens:
    """The tokens of a JSGF file, or of one of Rhasspy's templates. `next` is the first that has not been taken.

    The text begins at `start`, and `count` tokens of its file came before it.
    """

    def __init__(self, text: str, start: Place, rhasspy: bool = False, count: int = 0) -> None:
        self._text, self._file, self.rhasspy = text, start.file, rhasspy
        self._blank = re.compile(r"\s*+" if rhasspy else _JSGF_BLANK)
        self._token = re.compile(_RHASSPY_TOKEN if rhasspy else _JSGF_TOKEN)
        self._start = self._end = 0  # of `next`
        self._line, self._line_start = start.line, 1 - start.column
        self.count = count
        self._brackets: list[Token] = []  # those that are open
        self._last = self._before_last = Token(";", "", start)  # as if a statement had ended
        self.next = self._scan()

    def take(self) -> Token:
        token = self.next
        self.count += 1
        if self.count > MAX_SYMBOLS:
            raise token.place.error(f"the file passes the limit of {MAX_SYMBOLS:,} words and signs")
        if token.kind in CLOSERS:
            self._brackets.append(token)
            if len(self._brackets) > MAX_NESTING:
                raise token.place.error(f"brackets nest deeper than the limit of {MAX_NESTING}")
        elif token.kind in (")", "]"):
            self._brackets.pop()
        self._before_last, self._last = self._last, token
        self.next = self._scan()
        return token

    def accept(self, kind: str) -> Token | None:
        return self.take() if self.next.kind == kind else None

    def expect(self, kind: str) -> Token:
        if self.next.kind != kind:
            raise self.unexpected()
        return self.take()

    @property
    def _between_statements(self) -> bool:
        return self._last.kind in (";", "header") and not self._brackets and not self.rhasspy

    def _scan(self) -> Token:
        text, blank = self._text, self._blank.match(self._text, self._end)
        start = blank.end() if blank else self._end
        if lines := text.count("\n", self._start, start):
            self._line, self._line_start = self._line + lines, text.rindex("\n", self._start, start) + 1
        place = Place(self._file, self._line, start - self._line_start + 1)
        found = (self._between_statements and _KEYWORD.match(text, start)) or self._token.match(text, start)
        if not found:
            sign = text[start]
            raise place.error(
                _UNCLOSED.get(text[start : start + 2]) or _UNCLOSED.get(sign, f"unexpected {sign}")
            )
        kind, end = found[0] if found.lastgroup == "sign" else str(found.lastgroup), found.end()
        if kind in CLOSERS or (kind == "word" and text[end : end + 1] in CLOSERS):
            kind, end = ("parts", parts) if (parts := affixed_word(text, start)) else (kind, end)
        touches, self._start, self._end = start == self._end > 0, start, end
        return Token(kind, text[start:end], self._last.place if kind == "end" else place, touches)

    def check_bracket(self, opener: Token) -> None:
        """Refuses a choice that is written as in prose or in Rhino, since its words would all have to be said."""
        if found := _PROSE_CHOICE.match(self._text, self._start):
            raise opener.place.error(
                f'is "{shorten(found[0])}" a choice? If so, separate it with |; if all of it is said, put it in quotes'
            )

    def before_ending(self) -> bool:
        """Whether `next` starts a word's ending in brackets, as the [s] of <thing>[s] does."""
        return self.next.touches and self.next.kind in CLOSERS and is_ending(self._text, self._start)

    def unexpected(self) -> GrammarError:
        """A syntax error at `next`, in terms of the mistake that most often causes it."""
        token, last = self.next, self._last
        if token.text.upper().startswith("#JSGF"):
            cause = "the header comes first and ends with a semicolon: #JSGF V1.0;"
        elif self._between_statements and token.kind in ("import", "grammar"):
            cause = "JSGF's order is: the header, one grammar name, the imports, the rules"
        elif self._between_statements:
            cause = f"expected a rule such as public <name> = words; but found {shorten(token.text)}"
        elif last.kind in ("=", "|", "(", "[", "weight") and token.kind in ("|", ";", ")", "]"):
            cause = "JSGF allows no empty alternative; write <NULL>, or put the rest in [ ]"
        elif self._brackets and token.kind in ("end", ";", "=", ")", "]"):
            token = self._brackets[-1]
            cause = f"this {token.text} is never closed with {CLOSERS[token.text]}"
        elif token.kind in (")", "]"):
            cause = f"this {token.text} closes no bracket"
        elif self.rhasspy and token.kind in ("end", ";"):
            cause = "a template ends with its line; a semicolon parts a permutation, as in (on;the light)"
        elif token.kind == "end":
            cause = "the file ends here, with no semicolon"
        elif token.kind == "=" and last.kind == "rule":
            token, cause = last, f"a semicolon is missing before the definition of {shorten(last.text)}"
        elif token.kind == "weight":
            cause = "a weight goes at the start of an alternative"
        elif token.kind in ("tag", "*", "+"):
            cause = f"{shorten(token.text)} must follow a word, a rule or a group"
        elif self._before_last.kind in ("grammar", "import"):
            cause = f"a semicolon is missing after {shorten(last.text)}"
        else:
            cause = f"unexpected {shorten(token.text)} after {shorten(last.text)}"
        return token.place.error(cause)
