"""State tying: the decision trees that give each state of a phone its senone, from the phone's neighbours."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hearwood_native import expansion
from hearwood_native.structs import Field, Struct
from hearwood_plugins.params import Reader, require

SILENCE = 0
LEFT, RIGHT = 0, 1
# Added to the number of a word's first phone, this hides the phones on the two sides of that boundary from each
# other: each sees silence. That makes the contexts word-internal.
WORD_START = expansion.WORD_START


def own_phone(word: str, phone: str) -> str:
    """The name of a function word's own model of a phone. No dictionary's phone has a space in it."""
    return f"{word} {phone}"


@dataclass(frozen=True)
class Tying:
    """A decision tree for each state of each phone. Phone 0 is silence, which has one state, with senone 0.

    A root or a child is a later node's index, or -1 - senone.
    """

    questions: list[list[int]]  # [question][phone]: 1 if the phone is in the question's set
    roots: list[list[int]]  # [phone][state]
    nodes: list[list[int]]  # [node]: side, question, child for no, child for yes
    _known: dict[tuple[int, int, int], tuple[int, ...]] = field(default_factory=dict, compare=False)

    @classmethod
    def read(cls, read: Reader, phones: int, senones: int) -> "Tying":
        questions = read.array("questions", np.uint8, (None, phones), 0, 1)
        nodes = read.array("nodes", np.int32, (None, 4))
        roots = read.array("roots", np.int32, (phones, None), -senones, len(nodes) - 1)
        read.finish()
        most = expansion.MOST_PHONE_STATES
        require(1 <= roots.shape[1] <= most, f"a phone must have 1 to {most} states")
        side, question, children = nodes[:, 0], nodes[:, 1], nodes[:, 2:]
        later = (children > np.arange(len(nodes))[:, None]) & (children < len(nodes))
        require(
            ((side == LEFT) | (side == RIGHT)).all()
            and ((question >= 0) & (question < len(questions))).all()
            and np.where(children < 0, children >= -senones, later).all(),
            "a node of the tying trees has an index out of range",
        )
        return cls(questions.tolist(), roots.tolist(), nodes.tolist())

    @cached_property
    def struct(self) -> Struct:
        roots = np.array(self.roots, np.int32)
        if roots.shape[1] > expansion.MOST_PHONE_STATES:
            raise ValueError(f"a phone has {roots.shape[1]} states")
        tables: dict[str, Field] = {
            "questions": np.array(self.questions, np.uint8),
            "nodes": np.array(self.nodes, np.int32),
        }
        return Struct("hw_tying", {"phones": len(roots), "states": roots.shape[1], "roots": roots, **tables})

    def senones(self, left: int, phone: int, right: int) -> tuple[int, ...]:
        """The senone of each state of a triphone."""
        key = (left, phone, right)
        if key not in self._known:
            neighbours = (
                SILENCE if phone >= WORD_START else left % WORD_START,
                SILENCE if right >= WORD_START else right,
            )
            self._known[key] = tuple(
                self._descend(root, neighbours) for root in self.roots[phone % WORD_START]
            )
        return self._known[key]

    def senones_of(self, phone: int, states: int | None = None) -> set[int]:
        """All senones that a phone has in any context, or that so many of its first `states` have."""
        reached = set(newest := self.roots[phone][:states])
        while newest := [
            *{child for node in newest if node >= 0 for child in self.nodes[node][2:]} - reached
        ]:
            reached.update(newest)
        return {-1 - node for node in reached if node < 0}

    def phone_of_senone(self, senones: int) -> NDArray[np.int64]:
        phones = np.zeros(senones, np.int64)
        for phone in range(1, len(self.roots)):
            phones[list(self.senones_of(phone) - {SILENCE})] = phone
        return phones

    def _descend(self, node: int, neighbours: tuple[int, int]) -> int:
        while node >= 0:
            side, question, no, yes = self.nodes[node]
            node = yes if self.questions[question][neighbours[side]] else no
        return -1 - node
