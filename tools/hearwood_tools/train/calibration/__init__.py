"""Fits the confidences of a finished model's decoder. The decoders' trainers call this from their `calibrate`.

curves    one curve each for keywords and for dictation, on held-out speakers
commands  phrases of the training speech become scenes in a home
grammars  each is given a grammar that has it, and one that nearly has
trials    the decoder hears those, and talk and noise, and its evidence is labelled right or wrong
evidence  their traces are joined, and each whole gets a tally of its parts
nets      the verifier's nets are fitted to that
keywords  the same for words that play wake phrases, against other talk
"""

from dataclasses import replace

from hearwood import Params, StageSpec
from hearwood_tools.train.calibration import curves
from hearwood_tools.train.calibration.verifier import learn_verifier
from hearwood_tools.train.job import Job


def calibrate(job: Job, decoder: StageSpec) -> Params:
    """The decoder's parameters, with a new calibration and verifier."""
    bare = {name: value for name, value in decoder.params.items() if name not in ("calibration", "verifier")}
    decoder = replace(decoder, params=bare)
    specs = [*job.before, decoder]
    params = job.work.run(
        curves.calibrate, specs, job.lexicon, job.get_speech(), job.surroundings, job.seed
    ).params
    verifier = learn_verifier(job, replace(decoder, params=params))
    return {**params, "verifier": verifier} if verifier else params
