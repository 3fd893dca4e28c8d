"""Small stages whose behaviour is known exactly, for testing the decoder without a trained model."""

import numpy as np

from hearwood import Format, Grammar, SearchOptions, StageSpec, Units
from hearwood.pipeline import build_stage
from hearwood_plugins.decoder import ViterbiDecoder
from hearwood_plugins.decoder.tying import Tying
from hearwood_tools.alignment.hmm_graphs import phone_loop

LETTERS = "abcdefgh"
PHONES = ["<sil>", *LETTERS]
STEP = 320
FRAME = STEP / 16000


def tying_params(states=1):
    """No context: senone 0 is silence, and the phones' states follow in order."""
    roots = [[-1] * states, *(-2 - np.arange(len(LETTERS) * states)).reshape(-1, states).tolist()]
    return {
        "questions": np.zeros((0, len(PHONES)), np.uint8),
        "roots": np.array(roots, np.int32),
        "nodes": np.zeros((0, 4), np.int32),
    }


def decoder_params(scores, tying=None, **search):
    """A decoder, and under "scorer" the tables in which code c gives senone s the score scores[c, s], in Q5."""
    tying = tying or tying_params()
    senones = scores.shape[1]
    trees = Tying(*(tying[name].tolist() for name in ("questions", "roots", "nodes")))
    free = np.zeros(senones, np.int16)
    return {
        "phones": PHONES,
        "tying": tying,
        "loop_cost": free,
        "exit_cost": free,
        "scorer": {"leaves": scores.astype(np.int8), "bias": free},
        "background": phone_loop(np.ones((len(PHONES),) * 2, np.int64), trees, 0.0, free).to_params(),
        "calibration": {"utterance": {"bias": 6}},
        "search": {"word_penalty": 0, "pause_cost": 0, "filler_cost": 1000, **search},
    }


def split(params):
    """The scorer and the decoder that `decoder_params` describes."""
    params = dict(params)
    scorer = params.pop("scorer")
    name = "network" if "layers" in scorer else "tables"
    return StageSpec("scorer", name, scorer), StageSpec("decoder", "viterbi", params)


class CodeDecoder(ViterbiDecoder):
    """The decoder with its scorer linked in, as in a recognizer, so that it can be pushed codes."""

    def __init__(self, params):
        scorer, decoder = split(params)
        source = Format(STEP, 0, (len(scorer.params["leaves"]),))
        scorer = build_stage(scorer, source)
        super().__init__(decoder.params, scorer.gives)
        self.push = self.run_in_c((), scorer, source).push_units


def switch(decoder, grammar, **options):
    """Each word is pronounced as it is spelt."""
    if not isinstance(grammar, Grammar):
        grammar = Grammar.from_text(grammar)
    options = SearchOptions(**options)
    words = [*grammar.graph.words, *options.extra_words, *" ".join(options.wake_phrases).split()]
    decoder.prepare(grammar.graph, {word: [tuple(word)] for word in words}, options)
    return decoder


def prepare(params, grammar, traced=None, **options):
    decoder = CodeDecoder(params)
    if traced:
        decoder.trace_verifier(traced)
    return switch(decoder, grammar, **options)


def clear_decoder(grammar, search=None, **options):
    """A decoder that hears each letter as itself, by 3 nats a frame."""
    scores = 96 * (np.eye(len(PHONES)) - 1)
    return prepare(decoder_params(scores, **(search or {})), grammar, **options)


def coded(codes):
    codes = np.asarray(codes, np.uint16)
    return Units(np.zeros((len(codes), 0), np.int16), codes[:, None], np.ones(len(codes), np.uint16))


def heard(sounds):
    """Five frames, a tenth of a second, for each letter or dot of silence."""
    return coded(np.repeat([f".{LETTERS}".index(sound) for sound in sounds], 5))


def decode(decoder, units):
    return decoder.push(units) + decoder.flush()


def jsgf(rules):
    return f"#JSGF V1.0; grammar toy; {rules}"
