"""Reruns the speaker-independent results of Paul (1990), on the Lincoln tied-mixture HMM recognizer."""

import argparse
from dataclasses import dataclass, replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from hearwood.lexicon import Lexicon
from hearwood.text import split_words
from hearwood_plugins.decoder.tying import SILENCE
from hearwood_tools.corpus import read_manifest
from hearwood_tools.papers.experiments.tables import Row, Table, show
from hearwood_tools.papers.experiments.task import BASE, Outcome, Task, system
from hearwood_tools.train.recipe import Recipe, Stage, Topology
from hearwood_tools.train.scenes.streams import Inventory
from hearwood_tools.train.senones.triphones import count_contexts, heard_contexts, list_states

CROSS_WORD = BASE.topology
WORD_INTERNAL = replace(CROSS_WORD, cross_word=False)
THREE_SECTIONS = replace(CROSS_WORD, states=("left", "none", "right"))
TWO_SECTIONS = replace(CROSS_WORD, states=("left", "left", "right", "right"))
# The paper's smaller training set, SI-72, has this share of the sentences of its larger one, SI-109.
SMALLER = 2880 / 3990
SCALES = {2: 0.4, 3: 0.3}  # the acoustic scale, by the number of feature streams
TOP = 4
# The columns of the paper's table 1: the share of the training speech, and the kind of context.
COLUMNS = [(share, topology) for share in (SMALLER, 1) for topology in (WORD_INTERNAL, CROSS_WORD)]
# The paper's word error percentages in those columns, by the number of streams and whether weights are smoothed.
TABLE_1 = {(2, False): [14.0], (2, True): [11.3, 9.0, 10.4, 7.8], (3, True): [9.5, 7.2, 8.5, 5.6]}


@dataclass(frozen=True)
class Trained:
    units: int  # how many frames it was trained on
    states: int  # how many different context-dependent states occur in those
    senones: int  # how many the model has, in which rare contexts share theirs
    outcome: Outcome


def tied_mixtures(topology: Topology, streams: int, **settings: Any) -> Recipe:
    base = BASE.stages[-2].settings
    mixtures = {**base, "streams": base["streams"][:streams], "acoustic_scale": SCALES[streams], **settings}
    parabola = BASE.stages[1:-2] if streams == 3 else ()
    return system(topology, *parabola, Stage("scorer", "mixtures", mixtures))


def train_and_test(task: Task, recipe: Recipe, share: float) -> Trained:
    """Trains a recipe on the first `share` of the task's shards, and tests it."""
    frames = task.frames(recipe)
    streams = frames.streams[: round(share * len(frames.streams))]
    counts = count_contexts(streams, frames.inventory)
    senones = list_states(counts, frames.inventory, recipe.topology)
    copies = replace(frames.get_copies(), streams=streams)
    _, outcome = task.train(replace(frames, get_copies=lambda: copies, get_senones=lambda: senones))
    states = len(heard_contexts(counts, frames.inventory, recipe.topology))
    return Trained(sum(len(stored.load()) for stored in streams), states, senones.count, outcome)


def states_called_for(manifest: Path, lexicon: Lexicon) -> Row:
    """How many triphone and semiphone states occur in a corpus's transcripts.

    Each word has its first pronunciation, and there are no pauses between words and no phones of function words.
    """
    sentences = [split_words(clip.text) for clip in read_manifest(manifest)]
    inventory = Inventory(("", *lexicon.phones), 3)
    sounds = {
        word: [inventory.phones.index(phone) for phone in variants[0]]
        for word in set(chain(*sentences))
        if (variants := lexicon.lookup(word))
    }
    said = (chain(*(sounds.get(word, [SILENCE]) for word in words), [SILENCE]) for words in sentences)
    phones, counts = np.array([SILENCE, *chain(*said)]), np.zeros(inventory.shape, np.int64)
    counts[phones[:-2], phones[2:], phones[1:-1]] = 1
    triphones, semiphones = (
        len(heard_contexts(counts, inventory, each)) for each in (CROSS_WORD, THREE_SECTIONS)
    )
    return {
        "transcripts": manifest.stem,
        "words": len(sounds),
        "triphone_states": triphones,
        "semiphone_states": semiphones,
        "ratio": round(triphones / semiphones, 1),
    }


def run(args: argparse.Namespace) -> None:
    task = Task(args.task or "read1k", args)

    @cache
    def result(topology: Topology, streams: int, share: float, /, **settings: Any) -> Trained:
        return train_and_test(task, tied_mixtures(topology, streams, **settings), share)

    best, first = result(CROSS_WORD, 2, 1, smoothing=True), list[Row]()
    for (streams, smoothing), published in TABLE_1.items():
        for (share, topology), percent in zip(COLUMNS, published, strict=False):
            ours = result(topology, streams, share, smoothing=smoothing)
            first.append(
                {
                    "system": f"TM-{streams}",
                    "smoothing": "yes" if smoothing else "no",
                    "share_of_speech": round(ours.units / best.units, 2),
                    "contexts": "cross-word" if topology.cross_word else "word-internal",
                    "word_errors": ours.outcome.rate,
                    "paper_percent": percent,
                    "errors_against_triphones": ours.outcome.against(best.outcome),
                }
            )
    others = {
        "triphones": (best, 24201, 7.8),
        "3 sections, unsmoothed": (result(THREE_SECTIONS, 2, 1, smoothing=False), 4372, 9.5),
        "2 sections, unsmoothed": (result(TWO_SECTIONS, 2, 1, smoothing=False), None, None),
        "3 sections, smoothed": (result(THREE_SECTIONS, 2, 1, smoothing=True), None, None),
        f"triphones, top-{TOP} pruning": (result(CROSS_WORD, 2, 1, threshold=0, top=TOP), None, None),
    }
    third: list[Row] = [
        {
            "system": name,
            "states": ours.states,
            "paper_states": states,
            "senones": ours.senones,
            "word_errors": ours.outcome.rate,
            "paper_percent": percent,
            "errors_against_triphones": ours.outcome.against(best.outcome),
        }
        for name, (ours, states, percent) in others.items()
    ]
    manifests = [args.data / f"train/{name}.jsonl" for name in ("an4", "librispeech")]
    called_for = [states_called_for(manifest, task.lexicon) for manifest in manifests if manifest.exists()]
    tables = [
        Table("1", "Table 1: triphones", first),
        Table("3", "Table 3: TM-2 with semiphones, and with top-N pruning", third),
        Table("states", "The states that whole corpora call for (the paper's ratio is 5.5)", called_for),
    ]
    baseline = '"triphones" is TM-2, smoothed and cross-word, on all the speech.'
    show([task.description, baseline], tables, args.json)
