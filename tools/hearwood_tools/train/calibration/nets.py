"""Fits the verifier's nets to labelled evidence: that of phones, those of words and gaps, then the sentence's."""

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
from hearwood_tools.train.calibration.evidence import Evidence, Floats
from hearwood_tools.train.calibration.trials import RIGHT, UNKNOWN, WRONG, Kind, Trial
from hearwood_tools.train.recipe import Verifier

if TYPE_CHECKING:
    from torch import Tensor

# The mix of inputs that confidences are calibrated for, apart from the recipe's share of stray sounds of a voice.
# Trials are weighted to match it.
MIX: dict[Kind, float] = {"command": 0.41, "near miss": 0.14, "talk": 0.08, "noise": 0.35}
# The nets need this many right sentences and this many wrong ones. With fewer, the calibration curves do better.
FEWEST = 100
STEPS, BATCH, RATE = 8000, 512, 0.01
OTHERS_WEIGHT = 0.5  # how far a poor fit of the other words, as from noise or an accent, excuses that of one
DECAY = 30.0  # the weights' usual penalty, against the loss summed over all examples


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
    evidence: Floats,
    right: NDArray[np.bool_],
    weight: Floats,
    hidden: int,
    rng: np.random.Generator,
    sizes: NDArray[np.intp] | None = None,
    decay: float = DECAY,
) -> Net:
    """Fits a net by minimizing the weighted cross-entropy with Adam.

    An example is one row of the evidence or, with `sizes`, so many rows. It is then right if all of them are, and the
    odds against it are the sum of theirs, as in a tally.
    """
    from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

    from hearwood_tools.train.work import adam

    mean, spread = evidence.mean(0), np.maximum(evidence.std(0), 16)
    inputs = np.column_stack([(evidence - mean) / spread, np.ones(len(evidence))]).astype(np.float32)
    start = rng.normal(0, inputs.shape[1] ** -0.5, (hidden, inputs.shape[1])), np.zeros(hidden + 1)
    descent = adam.Adam([adam.tensor(layer.astype(np.float32)) for layer in start])

    counts = np.ones(len(right), np.intp) if sizes is None else sizes
    ends, examples = np.cumsum(counts), int(np.count_nonzero(weight))

    def loss(batch: NDArray[np.int64], layers: "list[Tensor]") -> "Tensor":
        owners = np.repeat(np.arange(len(batch)), counts[batch])
        rows = (ends[batch] - np.cumsum(counts[batch]))[owners] + np.arange(len(owners))
        each = (adam.tensor(inputs[rows]) @ layers[0].T).relu() @ layers[1][:-1] + layers[1][-1]
        against = each.new_zeros(len(batch)).index_add(
            0, adam.tensor(owners), each.clamp(-40, 40).neg().exp()
        )
        odds = -against.log()
        penalty = layers[0].square().sum() + layers[1].square().sum()
        return cross_entropy(odds, adam.tensor(right[batch]).float()) + decay / 2 / examples * penalty

    steps = min(STEPS, 300 + examples // 4)
    for step, batch in enumerate(rng.choice(len(right), (steps, BATCH), p=weight / weight.sum())):
        descent.step(
            adam.gradients(partial(loss, batch), descent.values), [RATE * adam.pace(step, steps)] * 2
        )
    first, second = (adam.array(layer).astype(np.float64) for layer in descent.values)
    weights, output = first[:, :-1] / spread, second / np.log(2)
    scale = max(1.0, 1.05 * 1024 * np.abs(output[:-1]).sum() / MOST_OUTPUT)
    return Net(
        scale * weights, scale * (first[:, -1] - weights @ mean), output[:-1] / scale, float(output[-1])
    )


def count_sentences(trials: Sequence[Trial]) -> tuple[int, int]:
    """How many sentences were heard rightly, and how many wrongly."""
    right = [bool(truths[-1] == RIGHT) for trial in trials for truths in trial.truths]
    return right.count(True), right.count(False)


def _is_mined(kind: Kind, trace: NDArray[Any], truths: NDArray[np.int8]) -> bool:
    return kind in ("command", "near miss") and bool(
        (truths[trace["kind"] == TRACE_KINDS["word"]] == WRONG).any()
    )


def is_trusted(evidence: Evidence, right: NDArray[np.bool_], share: float) -> NDArray[np.bool_]:
    """For each trace, False if it is in the `share` of the `right` ones whose worst word stands out most.

    Such a word is often a mistake in the transcript or in the dictionary. Learning from those would make the verifier
    believe that any sound can be the right word.
    """
    words, names = evidence.recorded("word"), EVIDENCE["word"]
    misfits = words[:, names.index("llr")] - OTHERS_WEIGHT * words[:, names.index("others_rate")]
    worst = np.full(len(right), -np.inf)
    np.maximum.at(worst, evidence.traces[evidence.rows("word")], misfits)
    return np.asarray(~right | (worst <= np.quantile(worst[right], 1 - share)))


def fit_nets(trials: Sequence[Trial], settings: Verifier, seed: int) -> dict[str, Net]:
    """Fits a net for each kind of entry. The trials must have at least `FEWEST` right and wrong sentences each."""
    played, rng = Counter(trial.kind for trial in trials), np.random.default_rng(seed)
    evidence = Evidence([trace for trial in trials for trace in trial.traces])
    truths = np.concatenate([truths for trial in trials for truths in trial.truths])
    mix = {kind: share * (1 - settings.voice_sounds) for kind, share in MIX.items()}
    mix["fragment"] = settings.voice_sounds
    weight = np.array(
        [
            mix[trial.kind] / played[trial.kind] * (settings.mined if _is_mined(trial.kind, *each) else 1)
            for trial in trials
            for each in zip(trial.traces, trial.truths, strict=True)
        ]
    )
    weight *= is_trusted(evidence, truths[evidence.rows("sentence")] == RIGHT, settings.doubted)
    weight, nets = weight[evidence.traces] * (truths != UNKNOWN), dict[str, Net]()
    for kind in TRACE_KINDS:
        # Nobody knows which phones of a wrong word were wrong, so they are judged together, by their word's truth.
        rows, inputs = evidence.rows("word" if kind == "phone" else kind), evidence.of(kind, nets)
        sizes = np.ones(len(rows), np.intp)
        if kind == "phone":
            belongs, words = evidence.parts("phone", "word")
            inputs, sizes = inputs[belongs], np.bincount(words, minlength=len(rows))
        if (its_weight := weight[rows] * (sizes > 0)).any():
            decay = settings.sentence_decay if kind == "sentence" else settings.decay
            nets[kind] = fit_net(
                inputs, truths[rows] == RIGHT, its_weight, settings.hidden, rng, sizes, decay
            )
        else:  # as for the fillers of a language that lists none
            nets[kind] = Net(np.zeros((0, len(EVIDENCE[kind]))), np.zeros(0), np.zeros(0), 0.0)
    return nets


def as_params(net: Net, offset: int) -> Params:
    return quantised(net.weights, net.bias, net.output, net.odds, offset)
