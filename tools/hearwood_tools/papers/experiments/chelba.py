"""Reruns Chelba and Morton, "Mutual Information Phone Clustering for Decision Tree Induction".

It compares questions from automatic clustering with written ones, in state tying and in letter-to-sound rules.
"""

import argparse
import zlib
from collections.abc import Sequence

import numpy as np
from rapidfuzz.distance import Levenshtein

from hearwood import LexiconError, Pronunciations
from hearwood.lexicon import Lexicon
from hearwood_tools.corpus.clips import spread
from hearwood_tools.evaluation.intervals import proportion
from hearwood_tools.papers.experiments.paul import tied_mixtures
from hearwood_tools.papers.experiments.tables import Row, Table, show
from hearwood_tools.papers.experiments.task import Outcome, Task
from hearwood_tools.papers.mixtures import MixturesTrainer, train_mixture_hmms
from hearwood_tools.train.lexicon.compiling import read_cmudict
from hearwood_tools.train.lexicon.letter_to_sound import learn_rules
from hearwood_tools.train.phones.questions import WRITTEN_LETTERS, as_table, phone_questions
from hearwood_tools.train.recipe import QUESTIONS, Topology
from hearwood_tools.train.work.workspace import Workspace

SENONES = {"read1k": 1000, "an4": 400}
# Letter-to-sound rules are tested on one word in this many. With --minutes, they learn from so many words a minute.
HELD_OUT, WORDS_A_MINUTE = 20, 250
COLUMNS = ("task", "questions", "sets", "states", "senones", "models", "distinct_models", "log_likelihood")
PAPER: list[tuple[str | float, ...]] = [
    ("German", "automatic", 103, 367647, 2066, 122504, 5816, -5.78),
    ("German", "written", 116, 367647, 2001, 122504, 5256, -5.77),
    ("Spanish", "automatic", 61, 56940, 1226, 18957, 2302, -5.42),
    ("Spanish", "written", 106, 56940, 1250, 18957, 2913, -5.44),
]


def tied_states(task: Task) -> list[Row]:
    """A row for each source of questions: the sizes, likelihood and word errors of the HMMs that it ties."""
    rows, outcomes = dict[str, Row](), dict[str, Outcome]()
    for source in QUESTIONS:
        recipe = tied_mixtures(Topology(("both",) * 3, SENONES[task.name], questions=source), 2)
        frames = task.frames(recipe)
        outcomes[source] = task.train(frames)[1]
        # The HMMs were just trained, so they come from the cache. The stage's parameters lack their likelihood.
        hmms, senones = (
            train_mixture_hmms(frames, MixturesTrainer(recipe.stages[-2].settings).settings),
            frames.senones,
        )
        models = senones.of_context.reshape(frames.inventory.shape)[:, :, 1:].reshape(-1, 3)
        sizes = (len(senones.params["questions"]), models.size, senones.count, len(models))
        cells = (task.name, source, *sizes, len(np.unique(models, axis=0)), round(hmms.log_likelihood, 3))
        rows[source] = dict(zip(COLUMNS, cells, strict=True))
    return [
        {
            **rows[source],
            "word_errors": each.rate,
            "errors_against_written": each.against(outcomes["written"]),
        }
        for source, each in outcomes.items()
    ]


def sound_out(known: Pronunciations, tests: Pronunciations, source: str) -> Outcome:
    """Learns letter-to-sound rules from the `known` words, and counts their phone errors in each test word.

    A guess is compared with the closest of the word's pronunciations.
    """
    lexicon = Lexicon.from_words(known)
    phones = lexicon.phones
    if source == "automatic":
        rules = learn_rules(known, phones)
    elif source == "written":
        rules = learn_rules(known, phones, phone_questions(source, phones), WRITTEN_LETTERS)
    else:
        rules = learn_rules(known, phones, as_table([], ["", *phones]), [])
    lexicon = Lexicon.from_data({**lexicon.to_data(), "rules": rules})

    def nearest(word: str, variants: Sequence[tuple[str, ...]]) -> tuple[int, int]:
        try:
            guess = lexicon.guess(word)
        except LexiconError:
            guess = ()
        return min((Levenshtein.distance(guess, each), len(each)) for each in variants)

    found = [nearest(*entry) for entry in tests.items()]
    return Outcome([errors for errors, _ in found], [length for _, length in found])


def letter_to_sound(work: Workspace, minutes: int | None) -> Table:
    words = read_cmudict()[0]
    held_out = {
        word: len(word) > 1 and word.isalpha() and zlib.crc32(word.encode()) % HELD_OUT == 0 for word in words
    }
    count = WORDS_A_MINUTE * minutes if minutes else len(words)
    known, tests = (
        {word: words[word] for word in spread([word for word in words if held_out[word] == side], count)}
        for side in (False, True)
    )
    sources = [*QUESTIONS, "single symbols"]
    stored = work.each("letter-to-sound", sound_out, [(known, tests, source) for source in sources])
    outcomes = {source: each.load(mapped=False) for source, each in zip(sources, stored, strict=True)}
    rows: list[Row] = [
        {
            "questions": source,
            "phone_errors": outcome.rate,
            "wrong_words": proportion([errors > 0 for errors in outcome.errors]),
            "errors_against_written": outcome.against(outcomes["written"]),
        }
        for source, outcome in outcomes.items()
    ]
    return Table(
        "letters", f"Letter-to-sound rules from {len(known):,} CMUdict words, on {len(tests):,} others", rows
    )


def run(args: argparse.Namespace) -> None:
    tasks = [Task(name, args) for name in ([args.task] if args.task else SENONES)]
    tables = [
        Table("1", "Table 1: tied states", [row for task in tasks for row in tied_states(task)]),
        Table("paper", "The paper's table 1", [dict(zip(COLUMNS, row, strict=True)) for row in PAPER]),
        letter_to_sound(tasks[0].work, args.minutes),
    ]
    show(
        [*(task.description for task in tasks), "Our written questions are model-written."], tables, args.json
    )
