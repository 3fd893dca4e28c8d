"""Fits the verifier's nets to labelled evidence: first those of words, fillers and gaps, then the sentence's."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood_native.evidence import EVIDENCE, TRACE_KINDS
from hearwood_plugins.decoder.verifier import MOST_OUTPUT, quantised
from hearwood_tools.train.calibration.trials import RIGHT, UNKNOWN, Kind, Trial

if TYPE_CHECKING:
    from torch import Tensor

Floats = NDArray[np.float64]

# The mix of inputs that confidences are calibrated for. Trials are weighted to match it.
MIX: dict[Kind, float] = {"command": 0.5, "near miss": 0.2, "talk": 0.1, "noise": 0.2}
# The nets need this many right sentences and this many wrong ones. With fewer, the calibration curves do better.
FEWEST = 100
STEPS, BATCH, RATE = 8000, 512, 0.01
DECAY = 30.0  # the weights' penalty, against the loss summed over all examples
# These two match the runtime. A part's log odds are clipped to SURE bits, and TALLIES names the kinds of part that
# each summary in a sentence's evidence covers.
SURE = 12.0
TALLIES = {"worst_word": ("word",), "worst_gap": ("filler", "gap")}


@dataclass(frozen=True)
class Net:
    """A net with one hidden layer of ReLUs. Its output is the log odds, in bits, that something is right."""

    weights: Floats
    bias: Floats
    output: Floats
    odds: float  # the output's bias

    def __call__(self, evidence: Floats) -> Floats:
        return np.asarray(self.odds + np.maximum(evidence @ self.weights.T + self.bias, 0) @ self.output)


def fit_net(
    evidence: Floats, right: NDArray[np.bool_], weight: Floats, hidden: int, rng: np.random.Generator
) -> Net:
    """Fits a net by minimizing the weighted cross-entropy with Adam."""
    from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

    from hearwood_tools.train.work import adam

    mean, spread = evidence.mean(0), np.maximum(evidence.std(0), 16)
    inputs = np.column_stack([(evidence - mean) / spread, np.ones(len(evidence))]).astype(np.float32)
    start = rng.normal(0, inputs.shape[1] ** -0.5, (hidden, inputs.shape[1])), np.zeros(hidden + 1)
    descent = adam.Adam([adam.tensor(layer.astype(np.float32)) for layer in start])

    def loss(batch: NDArray[np.int64], layers: "list[Tensor]") -> "Tensor":
        odds = (adam.tensor(inputs[batch]) @ layers[0].T).relu() @ layers[1][:-1] + layers[1][-1]
        penalty = layers[0].square().sum() + layers[1].square().sum()
        return cross_entropy(odds, adam.tensor(right[batch]).float()) + DECAY / 2 / len(inputs) * penalty

    steps = min(STEPS, 300 + len(inputs) // 4)
    for step, batch in enumerate(rng.choice(len(inputs), (steps, BATCH), p=weight / weight.sum())):
        descent.step(
            adam.gradients(partial(loss, batch), descent.values), [RATE * adam.pace(step, steps)] * 2
        )
    first, second = (adam.array(layer).astype(np.float64) for layer in descent.values)
    weights, output = first[:, :-1] / spread, second / np.log(2)
    scale = max(1.0, 1.05 * 1024 * np.abs(output[:-1]).sum() / MOST_OUTPUT)
    return Net(
        scale * weights, scale * (first[:, -1] - weights @ mean), output[:-1] / scale, float(output[-1])
    )


def _tally(odds: Floats, owners: NDArray[np.intp], count: int) -> Floats:
    """Summarizes the log odds of each sentence's parts, in Q8: the worst, the next worst, and those that all are
    right.

    `owners` gives each part's sentence.
    """
    odds = odds.clip(-SURE, SURE)
    order = np.lexsort((odds, owners))
    rank = np.arange(len(order)) - np.searchsorted(owners[order], owners[order])
    tally = np.full((count, 3), SURE)
    tally[owners[order][rank < 2], rank[rank < 2]] = odds[order][rank < 2]
    tally[:, 2] = -np.log2(np.bincount(owners, 2.0**-odds, count).clip(2**-SURE, 2**SURE))
    return np.asarray(256 * tally)


class Evidence:
    """The traces of many utterances, joined. `owners` gives each entry's utterance."""

    def __init__(self, utterances: Sequence[NDArray[Any]]) -> None:
        self._entries, self._count = np.concatenate(utterances), len(utterances)
        self.owners = np.repeat(np.arange(self._count), list(map(len, utterances)))

    def rows(self, kind: str) -> NDArray[np.bool_]:
        return np.asarray(self._entries["kind"] == TRACE_KINDS[kind])

    def of(self, kind: str, nets: dict[str, Net]) -> Floats:
        """The evidence of all entries of one kind. A sentence's includes what `nets` give for its parts."""
        evidence = self._entries["evidence"][self.rows(kind), : len(EVIDENCE[kind])].astype(np.float64)
        for name, parts in TALLIES.items() if kind == "sentence" else ():
            odds = np.concatenate([nets[part](self.of(part, nets)) for part in parts])
            owners = np.concatenate([self.owners[self.rows(part)] for part in parts])
            first = EVIDENCE[kind].index(name)
            evidence[:, first : first + 3] = _tally(odds, owners, self._count)
        return evidence


def count_sentences(trials: Sequence[Trial]) -> tuple[int, int]:
    """How many sentences were heard rightly, and how many wrongly."""
    right = [bool(truths[-1] == RIGHT) for trial in trials for truths in trial.truths]
    return right.count(True), right.count(False)


def fit_nets(trials: Sequence[Trial], hidden: int, seed: int) -> dict[str, Net]:
    """Fits a net for each kind of entry. The trials must have at least `FEWEST` right and wrong sentences each."""
    played, rng = Counter(trial.kind for trial in trials), np.random.default_rng(seed)
    evidence = Evidence([trace for trial in trials for trace in trial.traces])
    truths = np.concatenate([truths for trial in trials for truths in trial.truths])
    weight = np.array([MIX[trial.kind] / played[trial.kind] for trial in trials for _ in trial.traces])
    nets: dict[str, Net] = {}
    for kind in TRACE_KINDS:
        rows = evidence.rows(kind)
        known, right = truths[rows] != UNKNOWN, truths[rows] == RIGHT
        if not known.any():  # as for the fillers of a language that lists none
            nets[kind] = Net(np.zeros((0, len(EVIDENCE[kind]))), np.zeros(0), np.zeros(0), 0.0)
            continue
        nets[kind] = fit_net(
            evidence.of(kind, nets)[known], right[known], weight[evidence.owners[rows]][known], hidden, rng
        )
    return nets


def as_params(net: Net, offset: int) -> Params:
    return quantised(net.weights, net.bias, net.output, net.odds, offset)
