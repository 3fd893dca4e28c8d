"""Adapts a model to one speaker by refitting its leaves. Nothing else changes, so it runs as fast as before.

The leaves are trained on the cross-entropy of the aligned senones. Part of each target is the original model's own
posterior (KLD regularization), which keeps it from forgetting the sounds that a few minutes of speech lack.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from torch import Tensor

from hearwood import Model, ModelError
from hearwood.pipeline import Pipeline
from hearwood_tools.alignment import Aligned
from hearwood_tools.train.stages.scorers.criteria import log_prior
from hearwood_tools.train.stages.scorers.integers import from_integers
from hearwood_tools.train.stages.scorers.network import Batch, Network
from hearwood_tools.train.work.adam import Adam, array, gradients, one_thread, tensor

# A batch has LANES chunks of CHUNK units each, or of LONG_CHUNK for a network with residual blocks.
CHUNK, LONG_CHUNK, LANES = 48, 96, 16
PASSES = 6
MOST_STEPS = 300  # bounds the time, however much speech there is
# The learning rate is this, times the leaves' standard deviation, times the clips' mean misfit. So a voice that fits
# worse moves the leaves further.
RATE = 0.2
KLD_WEIGHT = 0.3  # the model's own share of each target
TEMPERATURES = 2 ** np.arange(-2, 3.1, 0.25)
TEMPERATURE_STEPS = 4
UNLABELLED = -1


class AdaptationData:
    """The clips' leaf rows and features end to end, with each unit's senone.

    A unit whose context would reach into the next clip is unlabelled.
    """

    def __init__(self, network: Network, clips: Sequence[Aligned]) -> None:
        self._context, delay = (context := network.context), network.delay
        self._chunk = LONG_CHUNK if network.residual.strides else CHUNK
        # The first and last units stand in for those beyond them.
        codes, self._features = (
            np.concatenate([np.pad(each, ((context - delay, delay), (0, 0)), "edge") for each in part])
            for part in ([clip.units.codes for clip in clips], [clip.units.features for clip in clips])
        )
        self._rows = codes + network.first_rows
        self._labels = np.concatenate(
            [np.pad(clip.senones, (0, context), constant_values=UNLABELLED) for clip in clips]
        )
        self.units, self.at_once = len(self._labels), self._chunk * LANES
        self._prior = log_prior(np.bincount(self._labels[self._labels >= 0], minlength=network.senones))

    def draw(self, rng: np.random.Generator) -> tuple[Batch, Tensor]:
        """A random batch, and its labels [time, lanes]."""
        places = (
            np.arange(self._chunk + self._context)[:, None] + rng.integers(self.units, size=LANES)
        ) % self.units
        return Batch(self._rows[places], self._features[places]), tensor(
            self._labels[places[: self._chunk]]
        ).long()

    def log_posteriors(self, scores: Tensor, temperature: float) -> Tensor:
        """Scores are scaled log likelihood ratios, so they need this speech's own priors."""
        return (scores * temperature + self._prior).log_softmax(0)


def _cross_entropy(log_posteriors: Tensor, labels: Tensor) -> Tensor:
    return -log_posteriors.gather(0, labels.clamp(min=0)[None])[0, labels != UNLABELLED].sum()


@one_thread()
def _temperature(network: Network, data: AdaptationData, rng: np.random.Generator) -> float:
    """The factor on the scores that predicts the labels best, since a model does not record its acoustic scale."""
    losses = np.zeros(len(TEMPERATURES))
    for batch, labels in (data.draw(rng) for _ in range(TEMPERATURE_STEPS)):
        scores = network.forward(batch)[0]
        losses += [float(_cross_entropy(data.log_posteriors(scores, each), labels)) for each in TEMPERATURES]
    return float(TEMPERATURES[losses.argmin()])


def refit_leaves(original: Network, clips: Sequence[Aligned]) -> Tensor:
    rng, data = np.random.default_rng(0), AdaptationData(original, clips)
    temperature, adam = _temperature(original, data, rng), Adam([original.values[0].clone()])

    def loss(batch: Batch, labels: Tensor, leaves: list[Tensor]) -> Tensor:
        networks = original, original.having([*leaves, *original.values[1:]])
        old, new = (data.log_posteriors(each.forward(batch)[0], temperature) for each in networks)
        drift = -(old.exp() * new).sum(0)[labels != UNLABELLED].sum()
        return (1 - KLD_WEIGHT) * _cross_entropy(new, labels) + KLD_WEIGHT * drift

    rate = RATE * float(original.values[0].std()) * float(np.mean([clip.misfit for clip in clips]))
    steps = min(MOST_STEPS, -(-PASSES * data.units // data.at_once))
    for step in range(steps):
        adam.step(gradients(partial(loss, *data.draw(rng)), adam.values), [rate * (1 - step / steps)])
    return adam.values[0]


def check_adaptable(model: Model) -> None:
    """Only a scorer with leaves can be adapted, and only under a decoder with nothing else that was fitted to it."""
    scorer, decoder = (each.name.removeprefix("hearwood:") for each in model.stages[-2:])
    if scorer not in ("tables", "network") or decoder != "viterbi":
        raise ModelError(
            f"{model.path}: adapting needs the scorer 'tables' or 'network' and the decoder 'viterbi', and the model "
            f"has {model.stages[-2]} and {model.stages[-1]}"
        )


def adapt(model: Model, clips: Sequence[Aligned]) -> Model:
    """The model with its scorer's leaves refitted. `clips` must have been aligned with it, keeping their units."""
    *before, spec, decoder = model.stages
    scorer = spec.params
    network, unit = from_integers(scorer, Pipeline(model.stages[:-1]).gives.codes)
    leaves = np.round(array(refit_leaves(network, clips)) * unit)
    # The leaves stay within their range, which may be what lets the runtime pack them into fewer bits.
    leaves = leaves.clip(scorer["leaves"].min(), scorer["leaves"].max()).astype(np.int8)
    return Model(
        (*before, replace(spec, params={**scorer, "leaves": leaves}), decoder), model.lexicon, model.info
    )
