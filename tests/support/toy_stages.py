"""Small plain-Python stages, in which a steady level of 1000 * n stands for the grammar's nth word."""

import numpy as np

from hearwood import Format, ModelError, Result, Units, Word

STEP = 160


def levels(*values, frames=10):
    """Samples that hold each of `values` thousand for some frames."""
    return np.repeat(np.array(values, np.int16) * 1000, frames * STEP)


class Level:
    """A frame's one feature is a tenth of its mean. The last five frames are held back."""

    takes = frozenset({"samples"})
    gives = Format(STEP, features=1)
    lookahead = 5

    def __init__(self, params):
        self.reset()

    def reset(self):
        self.held = np.zeros(0, np.int16)

    def push(self, samples):
        self.held = np.concatenate([self.held, samples])
        return self.frames(max(len(self.held) // STEP - 5, 0))

    def flush(self):
        units = self.frames(len(self.held) // STEP)
        self.reset()
        return units

    def frames(self, count):
        units = Units.zeros(self.gives, count)
        units.features[:, 0] = self.held[: count * STEP].reshape(count, STEP).sum(axis=1) // (10 * STEP)
        self.held = self.held[count * STEP :]
        return units


class Steps:
    """A unit's code is how many of the edges its first feature passes."""

    takes = frozenset({"features"})
    lookahead = 0

    def __init__(self, params, source):
        self.edges = params["edges"]
        if np.any(np.diff(self.edges) <= 0):
            raise ModelError("edges must rise")
        self.gives = Format(source.frame_step, codes=(len(self.edges) + 1,))

    def push(self, units):
        codes = np.searchsorted(self.edges, units.features[:, :1]).astype(np.uint16)
        return Units(units.features[:, :0], codes, units.durations)

    def flush(self):
        return Units.zeros(self.gives)

    def reset(self):
        pass


class Runs:
    """Merges up to four units of equal code."""

    takes = frozenset({"codes"})
    lookahead = 4

    def __init__(self, params, source):
        self.gives = Format(source.frame_step, codes=source.codes[:1])
        self.reset()

    def reset(self):
        self.run = []

    def push(self, units):
        ended = []
        for code, duration in zip(units.codes[:, 0], units.durations, strict=True):
            if self.run and (self.run[0][0] != code or len(self.run) == 4):
                ended.append(self.run)
                self.run = []
            self.run.append((code, duration))
        return self.segments(ended)

    def flush(self):
        units = self.segments([self.run] if self.run else [])
        self.reset()
        return units

    def segments(self, runs):
        units = Units.zeros(self.gives, len(runs))
        units.codes[:, 0] = [run[0][0] for run in runs]
        units.durations[:] = [sum(duration for _, duration in run) for run in runs]
        return units


class Spell:
    """Code n is the nth word of the sorted vocabulary, and code 0 ends an utterance."""

    takes = frozenset({"codes"})
    lookahead = 0

    def __init__(self, params, source):
        self.seconds = source.frame_step / 16000
        self.reset()

    def prepare(self, graph, pronunciations, options):
        self.vocabulary, self.options, self.words = graph.words, options, []

    def reset(self):
        self.clock, self.words = 0, []

    def push(self, units):
        results = []
        for code, duration in zip(units.codes[:, 0].tolist(), units.durations.tolist(), strict=True):
            start, self.clock = self.clock, self.clock + duration
            if code:
                word = self.vocabulary[(code - 1) % len(self.vocabulary)]
                if self.words and self.words[-1][0] == word:
                    start = self.words.pop()[1]
                self.words.append((word, start, self.clock))
            elif self.words and self.options.mode != "single":
                results.append(self.finish())
        return results

    def flush(self):
        results = [self.finish()] if self.words or self.options.mode == "single" else []
        self.reset()
        return results

    def finish(self):
        words = tuple(Word(word, start * self.seconds, end * self.seconds) for word, start, end in self.words)
        text, self.words = " ".join(word.word for word in words), []
        if not words:
            return Result(0, 0, False, 0, reason="no speech")
        return Result(words[0].start, words[-1].end, True, 1, text, words=words)

    @property
    def partial(self):
        return " ".join(word for word, _, _ in self.words)
