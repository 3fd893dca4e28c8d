"""The trainer of the `onnx` scorer: finds the weights to start from, tunes them, and writes the graph."""

from dataclasses import replace
from importlib.util import find_spec

import numpy as np

from hearwood import Params
from hearwood_large.logmel import STACK, STEPS_PER_BEL
from hearwood_large.train.graph import to_graph, weights_in
from hearwood_large.train.settings import Settings
from hearwood_large.train.weights import Encoder, Weights
from hearwood_tools.commands.messages import note
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import TrainingError, parse


def _shapes(weights: Weights) -> dict[str, tuple[int, ...]]:
    return {name: each.shape for name, each in weights.items()}


class WhisperTrainer:
    def __init__(self, settings: Params) -> None:
        self._settings = parse(Settings, settings)
        if not (find_spec("huggingface_hub") and find_spec("safetensors")):
            raise TrainingError(
                "tuning an encoder needs more packages; in a clone of Hearwood, run: "
                "pip install './plugins/large[train]'"
            )

    def train(self, job: Job) -> Params:
        # PyTorch takes seconds to load, and the workers have no use for it.
        from hearwood_large.train.descent import tune

        settings = self._settings
        encoder, peaks = tune(job, self._first_network(job), settings)
        return {
            "graph": to_graph(encoder, peaks, settings),
            "delay": settings.delay,
            "steady": round(settings.steady_db * STEPS_PER_BEL / 10),
            "longest": encoder.positions // settings.block,
            "replay": settings.left,
        }

    def _first_network(self, job: Job) -> Encoder:
        from hearwood_large.train.pretrained import load_encoder

        settings = self._settings
        encoder = load_encoder(settings.encoder, settings.layers)
        if job.before[-1].name.rpartition(":")[2] != "logmel" or job.source.features != STACK * encoder.bands:
            raise TrainingError(
                f"the encoder {settings.encoder} must follow the front end `logmel`, with {encoder.bands} bands"
            )
        if encoder.positions < max(settings.chunk, (settings.left + 1) * settings.block):
            raise TrainingError(
                f"a chunk, and what a unit sees, must fit in the {encoder.positions} positions"
            )
        rng = np.random.default_rng(job.seed)
        encoder = encoder.with_top(settings.delay, settings.width, job.senones.count, rng)
        if job.start and "graph" in job.start.params:
            if _shapes(weights := weights_in(job.start.params["graph"])) == _shapes(encoder.weights):
                return replace(encoder, weights={name: weights[name] for name in encoder.weights})
            note("the scorer starts from the pretrained encoder, since the model's has another shape")
        return encoder
