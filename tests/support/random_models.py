"""Small models with random parameters. They hear nothing useful, but they run all of the C."""

import numpy as np

from hearwood import Model, StageSpec
from hearwood.lexicon import Lexicon
from hearwood_native.evidence import EVIDENCE, TRACE_KINDS
from hearwood_plugins.decoder.verifier import quantised
from toy import LETTERS, decoder_params, split, tying_params

WORDS = ["bad", "cab", "dace", "fade", "egg", "head"]
STATES = 2
SENONES = 1 + STATES * len(LETTERS)
# So many more are in the model, between the others, and belong to no phone.
SPARE = 30
FEATURES = 14
FRONTEND = StageSpec("frontend", "mel", {"window": 128, "step": 128, "bands": FEATURES - 2})
SEARCH = {"history": 200, "max_active": 30, "max_words": 20, "short_pause": 0.05, "long_pause": 0.1}
GRAMMAR = """#JSGF V1.0; grammar toy;
public <one> = (bad | cab) {first} [dace | fade] {second};
public <two> = egg {kind=oval} head;"""


def forest(rng, features, trees, context=1):
    """Full trees of 16 leaves."""
    children = np.arange(1, 31).reshape(-1, 2)
    weights = rng.integers(1, 128, (15 * trees, 1))
    params = {
        "left": context,
        "right": context,
        "sparse": True,
        "roots": 15 * np.arange(trees),
        "inputs": rng.integers(0, features * (2 * context + 1), (15 * trees, 2)),
        "weights": np.hstack([weights, -weights]),
        "bias": rng.integers(-999, 999, 15 * trees),
        "category": np.full(15 * trees, -1),
        "children": np.tile(np.where(children < 15, children, 14 - children), (trees, 1)),
    }
    return StageSpec("encoder", "trees", params)


def small_weights(rng, trees, width=8, largest=4):
    """The same trees with other hyperplanes, which need no multiplication."""
    shape = len(trees.params["bias"]), width
    inputs = rng.integers(0, trees.params["inputs"].max() + 1, shape)
    weights = rng.integers(-largest, largest + 1, shape)
    return StageSpec("encoder", "trees", {**trees.params, "inputs": inputs, "weights": weights})


def layer(rng, outputs, taps, inputs):
    weights = rng.integers(-60, 61, (outputs, taps, inputs))
    return {
        "weights": weights,
        "bias": rng.integers(-999, 999, outputs),
        "shift": rng.integers(7, 9, outputs),
    }


def matrix(rng, outputs, inputs):
    parts = layer(rng, outputs, 1, inputs)
    return {**parts, "weights": parts["weights"][:, 0]}


def block(rng, width, hidden, taps, stride, period=1):
    matrices = {"expand": matrix(rng, hidden, width), "project": matrix(rng, width, hidden)}
    timing = {"stride": stride, "period": period}
    return {"filter_q12": rng.integers(-3000, 3000, (taps, width)), **timing, **matrices}


def verifier(shortlist):
    """Every piece of evidence moves the odds a little."""
    rng, nets = np.random.default_rng(7), {}
    for kind in TRACE_KINDS:
        weights = rng.normal(0, 1e-3, (3, len(EVIDENCE[kind])))
        nets[kind] = quantised(weights, np.full(3, 2.0), np.array([0.3, -0.2, 0.1]), 1.0, 10)
    return {**nets, "memory": 16.0, "nearby": 18.0, "shortlist": shortlist}


def scorer_and_decoder(rng, trees, layers):
    tying, senones = tying_params(STATES), SENONES + SPARE
    used = np.concatenate([[0], np.sort(rng.choice(np.arange(1, senones), SENONES - 1, replace=False))])
    tying["roots"] = (-1 - used[-1 - tying["roots"]]).astype(np.int32)
    params = decoder_params(rng.integers(-40, 41, (16 * trees, senones)), tying, **SEARCH)
    params["verifier"] = verifier(shortlist=4 if layers else 0)
    params["loop_cost"] = rng.integers(0, 30, senones)
    params["scorer"]["bias"] = rng.integers(-20, 20, senones)
    if layers:
        params["scorer"] = {
            "leaves": rng.integers(-99, 100, (16 * trees, 10)),
            "bias": rng.integers(0, 50, 10),
            "layers": [layer(rng, 9, 3, 10), layer(rng, senones, 1, 9)],
            "delay": 1,
        }
    return split(params)


def model(*stages):
    return Model(stages, Lexicon.from_words({word: [tuple(word)] for word in WORDS}))


def tables_model(*between):
    """A forest and its tables, with any other stages before the forest."""
    rng = np.random.default_rng(1)
    return model(FRONTEND, *between, forest(rng, FEATURES, 4), *scorer_and_decoder(rng, 4, layers=False))


def blocks_model():
    """A forest, and residual blocks that read the features too."""
    rng = np.random.default_rng(3)
    scorer, decoder = scorer_and_decoder(rng, 3, layers=True)
    blocks = [block(rng, 10, 67, 3, 1), block(rng, 10, 5, 2, 4, period=2)]
    scorer.params.update(blocks=blocks, direct=matrix(rng, 10, FEATURES))
    return model(FRONTEND, forest(rng, FEATURES, 3), scorer, decoder)


def wide_model():
    """Dense trees and blocks whose sizes give each instruction set's loops whole rounds and a remainder."""
    rng, trees, width = np.random.default_rng(4), 11, 139
    dense = forest(rng, FEATURES, trees)
    weights = rng.integers(-127, 128, (15 * trees, 8))
    dense.params.update(
        sparse=False,
        inputs=rng.integers(0, 3 * FEATURES, (trees, 16)),
        weights=np.hstack([weights, -weights]),
    )
    blocks = [block(rng, width, hidden, 3, 2) for hidden in (203, 32, 9)]
    blocks[0]["expand"]["weights"][:2] = [[127], [-127]]
    blocks[0]["expand"]["bias"][:8] = 2**24
    blocks[2]["expand"]["bias"][:] = -(2**30)  # so that nothing passes the rectifier
    layers = [layer(rng, 70, 2, width), layer(rng, SENONES + SPARE, 1, 70)]
    layers[0]["shift"] += 2
    layers[1]["shift"] += 3
    scorer, decoder = scorer_and_decoder(rng, trees, layers=True)
    wider = {
        "leaves": rng.integers(-127, 128, (16 * trees, width)),
        "bias": rng.integers(0, 50, width),
        "blocks": blocks,
        "direct": matrix(rng, width, FEATURES),
        "layers": layers,
    }
    scorer.params.update(wider)
    return model(FRONTEND, dense, scorer, decoder)


def cascade_model():
    """Two encoders, each with a segmenter, and a network."""
    rng = np.random.default_rng(2)
    return model(
        FRONTEND,
        forest(rng, FEATURES, 1),
        StageSpec("segmenter", "runs", {"classes": np.arange(16) % 4}),
        forest(rng, 3 * (FEATURES + 2), 2, context=0),
        StageSpec("segmenter", "runs", {"features": 0}),
        *scorer_and_decoder(rng, 2, layers=True),
    )


def codebook(rng, first, width, gaussians, senones):
    """A stream of the `mixtures` scorer. Each senone's weights add up to 1, and many lie at the trainer's floor."""
    weights = np.maximum(rng.dirichlet(np.full(gaussians, 0.3), senones).T, 1e-5)
    return {
        "first": first,
        "means": rng.integers(-900, 900, (gaussians, width)),
        "variance": rng.integers(200**2, 700**2, width),
        "weight_costs": np.rint(-16 * np.log(weights)).astype(np.uint8),
    }


def mixtures_model():
    """Second differences, and tied mixtures in two streams."""
    rng, senones = np.random.default_rng(5), SENONES + SPARE
    streams = [codebook(rng, 0, FEATURES, 11, senones), codebook(rng, FEATURES, 3, 6, senones)]
    params = {"streams": streams, "threshold": 0.001, "top": 5, "acoustic_scale": 0.5}
    return model(
        FRONTEND,
        StageSpec("encoder", "parabola", {"features": 3, "span": 2}),
        StageSpec("scorer", "mixtures", params),
        scorer_and_decoder(rng, 1, layers=False)[1],
    )
