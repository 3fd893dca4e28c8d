"""The polite phrases that Assist skips, such as "could you" and "for me", as optional parts of a sentence.

Assist deletes them from anywhere in a text. Speech needs more care, because some sound much like the opening of a
remark that must not be obeyed: "I want" is close to "I won't", and "could you" to "did you". So each phrase is
allowed only where English has it, and the openings that it is mistaken for are listened for as decoys.
"""

from collections.abc import Callable, Iterable, Sequence

from hearwood_tools.home_assistant import jsgf
from hearwood_tools.home_assistant.expressions import (
    ARTICLES,
    NULL,
    VOID,
    Atom,
    Expression,
    choice,
    optional,
    series,
    starting_with,
)

_COST = 3.0  # of each phrase, in nats
# A skip word that is in none of these sets, such as a user's own "kindly", may open or close any sentence.
_BEFORE_VERB = {"can you", "could you", "would you", "i'd like to"}  # "could you turn on the lights"
_BEFORE_ARTICLE = {"i want", "i'd like"}  # "I want the lights on"
_CLOSING = {"for me", "can you", "could you", "would you"}
# The recognizer itself lets "please" through at either end of any sentence, and leaves it out of the transcript, as a
# sentence trigger needs. It charges the highest cost that the word has in the grammar, so that must stay zero.
_AFTER_REQUEST = {"please"}  # "could you please turn on the lights"
# These turn the command that follows into a question about the past, a remark or a refusal.
_FALSE_OPENINGS = """
did you, didn't you, do you, don't you, had you, have you, should you, when you, if you, why would you, how would you,
could he, could she, would he, would she, can he, can she, could you not, would you not, can you not,
I like, I like to, I don't like, I don't like to, I wouldn't like, I wouldn't like to, I'd hate to, I don't want,
I didn't want, I wanted, would you like, do you want
"""


class SkipWords:
    """Adds the skip words to sentences. `phrases` are the published ones and the user's own."""

    def __init__(self, phrases: Sequence[str], writer: jsgf.Writer) -> None:
        self._writer, self._cost = writer, Atom(writer.rule("politeCost", jsgf.cost(_COST)))

        def among(kind: set[str]) -> list[str]:
            return [phrase for phrase in phrases if phrase.lower() in kind]

        placed = _BEFORE_VERB | _BEFORE_ARTICLE | _CLOSING | _AFTER_REQUEST
        general = [phrase for phrase in phrases if phrase.lower() not in placed]
        self._general = optional(self._any("polite", general))
        please = optional(choice(map(Atom, among(_AFTER_REQUEST))))
        self._request = optional(self._any("request", among(_BEFORE_VERB), then=please))
        self._wish = optional(self._any("wish", among(_BEFORE_ARTICLE)))
        self._closing = optional(self._any("politeClosing", general + among(_CLOSING)))

    def _any(self, rule_name: str, phrases: Iterable[str], then: Expression = NULL) -> Expression:
        """A reference to a rule for any one of the phrases, at the cost of a phrase, and `then` what may follow it."""
        phrase = choice(Atom(jsgf.quoted(each.strip())) for each in phrases)
        if phrase == VOID:
            return VOID
        # The compiler puts a cost on the next word. Coming first, it cannot fall on a "please" that follows.
        return Atom(self._writer.rule(rule_name, series([self._cost, phrase, then])))

    def before_command(self, sentence: Expression, is_name: Callable[[Atom], bool]) -> list[Expression]:
        """A command, split by how it starts, with the optional opening that suits each part."""
        with_verb = starting_with(sentence, lambda atom: atom.text not in ARTICLES and not is_name(atom))
        with_article = starting_with(sentence, lambda atom: atom.text in ARTICLES)
        parts = (
            series([self._request, with_verb]),
            series([self._wish, with_article]),
            starting_with(sentence, is_name),
        )
        return [part for part in parts if part != VOID]

    def before_question(self, sentence: Expression) -> list[Expression]:
        """A question, and its polite form if it has one: "could you tell me the time"."""
        request = series([self._request, starting_with(sentence, lambda atom: atom.text == "tell")])
        return [sentence] if request == VOID else [sentence, request]

    def around(self, sentences: Expression) -> Expression:
        """The sentences, between the optional phrases that suit any sentence."""
        return series([self._general, sentences, self._closing])

    def around_decoys(self, decoys: Expression) -> Expression:
        """With every opening, so that a polite command to a missing device is still closest to a decoy."""
        return self.around(series([choice([self._request, self._wish]), decoys]))

    def after_false_opening(self, commands: Expression) -> Expression:
        """The commands after an opening that only sounds polite.

        Such a decoy has the same words and costs as the polite command from there on, so the opening alone decides.
        """
        return series([self._any("falseOpening", _FALSE_OPENINGS.split(",")), commands])
