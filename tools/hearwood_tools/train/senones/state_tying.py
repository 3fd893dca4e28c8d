"""Ties context-dependent states by decision trees, whose questions come from clustering the phones."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import NDArray

from hearwood import Params
from hearwood_plugins.decoder.tying import LEFT, RIGHT, SILENCE, Tying
from hearwood_tools.train.phones.phone_clusters import count_bigrams
from hearwood_tools.train.recipe import Topology
from hearwood_tools.train.scenes.streams import Inventory, Stream, sample_windows
from hearwood_tools.train.work.workspace import Stored

SIDES = {"none": (), "left": (LEFT,), "right": (RIGHT,), "both": (LEFT, RIGHT)}
SAMPLES = 1_500_000
DIMENSIONS = 24
# A senone needs this many of the sampled frames.
FEWEST = 60
# The variance floor, in features that are scaled to a variance of 1 within a class.
LEAST_VARIANCE = 0.1


@dataclass(frozen=True)
class Senones:
    """The tied states."""

    params: Params  # the decoder's "tying"
    of_context: NDArray[np.int32]  # [contexts]: each one's senone
    of_class: NDArray[np.int64]  # [senones]: the phone and state that each is a variant of

    @property
    def count(self) -> int:
        return len(self.of_class)

    @property
    def tying(self) -> Tying:
        return Tying(*(self.params[name].tolist() for name in ("questions", "roots", "nodes")))


def phone_bigrams(streams: Sequence[Stored[Stream]], inventory: Inventory) -> NDArray[np.int64]:
    sequences = []
    for stored in streams:
        _, _, phone, state = np.unravel_index(stored.load().states, inventory.shape)
        sequences.append(inventory.plain[phone[state == 0]])
    return count_bigrams(sequences, inventory.shape[LEFT])


def grouped(groups: NDArray[Any], count: int, values: NDArray[Any]) -> NDArray[np.float64]:
    """The sum of each group's rows."""
    members = scipy.sparse.csc_array(
        (np.ones(len(groups), np.float32), groups, np.arange(len(groups) + 1)), (count, len(groups))
    )
    return np.asarray(members @ values, np.float64)


def _discriminants(x: NDArray[np.int16], classes: NDArray[Any]) -> NDArray[np.float32]:
    """Projects the samples by linear discriminant analysis, after which diagonal Gaussians fit them well."""
    centred = (x - x.mean(1, dtype=np.float32, keepdims=True)).T
    counts = np.bincount(classes)
    means = grouped(classes, len(counts), centred) / np.sqrt(np.maximum(counts, 1))[:, None]
    between = means.T @ means / len(classes)
    within = centred.T @ centred / len(classes) - between
    directions = scipy.linalg.eigh(between, within + np.diag(1e-3 * within.diagonal() + 1))[1]
    return np.asarray(centred @ directions[:, -DIMENSIONS:].astype(np.float32))


def log_likelihood(statistics: NDArray[np.float64]) -> Any:
    """The log-likelihood of some frames under their own diagonal Gaussian, apart from a constant for each frame.

    The last axis of `statistics` holds their count, their sums and their sums of squares.
    """
    count = statistics[..., :1]
    mean, square = np.split(statistics[..., 1:] / np.maximum(count, 1), 2, axis=-1)
    return -0.5 * (count * np.log(np.maximum(square - mean**2, LEAST_VARIANCE))).sum(-1)


def tying_params(
    questions: NDArray[np.bool_], roots: NDArray[np.int32], nodes: list[list[int]], inventory: Inventory
) -> Params:
    return {
        "questions": np.ascontiguousarray(questions[:, inventory.plain], np.uint8),
        "roots": roots,
        "nodes": np.array(nodes, np.int32).reshape(-1, 4),
    }


def tie(
    contexts: NDArray[Any],
    statistics: NDArray[np.float64],
    questions: NDArray[np.bool_],
    inventory: Inventory,
    topology: Topology,
) -> Senones:
    """Grows the tying trees of all states together.

    Each step makes the split that raises the likelihood most, until there are enough senones.
    """
    phones, states = len(inventory.phones), inventory.states
    seen = np.unravel_index(contexts, inventory.shape)
    roots, nodes = np.full((phones, states), -1, np.int32), list[list[int]]()
    of_context, of_class = np.zeros((*inventory.shape[:2], inventory.classes), np.int32), [0]
    pending: list[tuple[float, int, int, int, NDArray[Any], Any, Any]] = []

    def add_leaf(senone: int, rows: NDArray[Any], holder: Any, place: Any) -> None:
        holder[place] = -1 - senone
        total, best = statistics[rows].sum(0), (0.0, 0, 0)
        for side in SIDES[topology.states[of_class[senone] % states]]:
            yes = questions[:, seen[side][rows]] @ statistics[rows]
            gains = log_likelihood(yes) + log_likelihood(total - yes) - log_likelihood(total)
            gains *= np.minimum(yes[:, 0], total[0] - yes[:, 0]) >= FEWEST
            best = max(best, (float(gains.max()), side, int(gains.argmax())))
        if best[0] > 0:
            heapq.heappush(pending, (-best[0], senone, best[1], best[2], rows, holder, place))

    for kind in range((SILENCE + 1) * states, inventory.classes):
        of_context[:, :, kind] = len(of_class)
        of_class.append(kind)
        add_leaf(
            len(of_class) - 1,
            np.flatnonzero(contexts % inventory.classes == kind),
            roots,
            divmod(kind, states),
        )
    while pending and len(of_class) < topology.senones:
        _, senone, side, question, rows, holder, place = heapq.heappop(pending)
        holder[place], node, new = len(nodes), [side, question, 0, 0], len(of_class)
        nodes.append(node)
        of_class.append(of_class[senone])
        table, yes = of_context[:, :, of_class[senone]], questions[question][seen[side][rows]]
        table[(table == senone) & np.expand_dims(questions[question], 1 - side)] = new
        add_leaf(senone, rows[~yes], node, 2)
        add_leaf(new, rows[yes], node, 3)
    return Senones(tying_params(questions, roots, nodes, inventory), of_context.ravel(), np.array(of_class))


def tie_states(
    streams: Sequence[Stored[Stream]],
    questions: NDArray[np.bool_],
    inventory: Inventory,
    topology: Topology,
    seed: int,
) -> Senones:
    """Ties the states on a sample of the front end's frames, each spliced with its two neighbours."""
    x, contexts = sample_windows(streams, 1, 1, SAMPLES, seed)
    frames = _discriminants(x, contexts % inventory.classes)
    seen, groups = np.unique(contexts, return_inverse=True)
    moments = (np.ones((len(frames), 1), np.float32), frames, frames**2)
    return tie(
        seen,
        np.hstack([grouped(groups, len(seen), each) for each in moments]),
        questions,
        inventory,
        topology,
    )
