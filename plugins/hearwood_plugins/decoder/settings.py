"""The decoder's settings, from the units that people use to those of the C runtime."""

from hearwood import SAMPLE_RATE, Waits
from hearwood_plugins.decoder.capacity import Capacity
from hearwood_plugins.decoder.graph import Q5
from hearwood_plugins.decoder.nodes import Penalties
from hearwood_plugins.params import Reader

MAX_ACTIVE = 30000


class Settings:
    """A decoder's `search` parameters. `hearwood train --show-recipe defaults` explains each."""

    def __init__(self, read: Reader, frame_step: int) -> None:
        def cost(name: str, default: float, low: float = 0.5) -> int:
            return round(Q5 * read.number(name, low, 1000, default))

        def frames(name: str, default: float) -> int:
            return self.frames(read.number(name, 0, 60, default))

        self._frame_step = frame_step
        self.penalties = Penalties(
            read.number("grammar_weight", 0, 100, 1.0),
            read.number("word_penalty", -20, 100, 2.0),
            read.number("silence_penalty", 0, 100, 1.0),
            read.number("aside_penalty", 0, 100, 1.2),  # for each phone of a filler
            read.number("hesitation_bonus", 0, 100, 0.0),
            self.frames(read.number("shortest_hesitation", 0, 1, 0.0)),
        )
        self.beam = cost("beam", 30)
        self.narrowing_q8 = round(256 * (1 - read.number("word_beam", 0.1, 1, 1.0)))
        self.closeness = cost("closeness", 10, low=0)
        self.pause_cost = cost("pause_cost", 0.1, low=0)
        self.capacity = Capacity(
            read.integer("max_active", 1, MAX_ACTIVE, 2000),
            read.integer("history", 16, 65535, 16384),
            read.integer("max_words", 1, 16384, 2048),
        )
        self.small_active = read.integer("small_active", 0, MAX_ACTIVE, 0)
        self.idle_active = read.integer("idle_active", 0, MAX_ACTIVE, 0)
        self.background_beam = cost("background_beam", 7)
        self.background_active = read.integer("background_active", 1, MAX_ACTIVE, 100)
        self.keyword_pause = frames("keyword_pause", 0.14)
        # Despite its name, this is not about fillers: it is the highest llr of a unit of noise around a sentence.
        self.noise_cost = cost("filler_cost", 0.35, low=0)
        self.rest = self.frames(rest) if (rest := read.number("rest", 0, 60, 0)) else 0
        # The steps of work that a frame may take on average, or 0 for no limit; see the runtime's meter.h.
        self.allowance = read.integer("allowance", 0, 65535, 0)
        self._endpoint = {
            "short_pause": frames("short_pause", 0.18),
            "long_pause": frames("long_pause", 0.66),
            "longest_pause": frames("longest_pause", 2.0),
            "hopeless": cost("hopeless", 40),
        }
        read.finish()

    def frames(self, seconds: float) -> int:
        """A time as a number of frames, at least 1."""
        return min(65535, max(1, round(seconds * SAMPLE_RATE / self._frame_step)))

    def endpoint(self, waits: Waits) -> dict[str, int]:
        """Fields of an hw_endpoint_config, with the user's pauses in place of the model's."""
        fields = dict(self._endpoint)
        if waits.inner_pause is not None:
            fields["longest_pause"] = self.frames(waits.inner_pause)
        if waits.end_pause is not None:
            fields["short_pause"] = fields["long_pause"] = self.frames(waits.end_pause)
        if waits.inner_pause is not None or waits.end_pause is not None:
            fields["longest_pause"] = max(fields["longest_pause"], fields["long_pause"])
        return fields
