"""A Hearwood front end that cancels a loudspeaker's echo and mains hum, and then runs another front end."""

from dataclasses import replace

import numpy as np

from hearwood import Frontend, Model, ModelError, Params, Samples, StageSpec, Units, load_stage
from hearwood_dehum.echo import BLOCK, EchoCanceller
from hearwood_dehum.hum import PERIODS, HumCanceller

__all__ = ["Dehum", "with_dehum"]


class Dehum:
    """Cancels a loudspeaker's echo, mains hum or both, before another front end."""

    takes = frozenset({"samples"})

    def __init__(self, params: Params) -> None:
        """`mains` is 50, 60 or None. With `echo`, the loudspeaker's signal is a second channel. `frontend` and `params`
        name the inner front end and set it up."""
        mains, name, inner = params.get("mains"), params.get("frontend", "mel"), params.get("params", {})
        self._echo = EchoCanceller() if params.get("echo") else None
        if not (mains is None and self._echo) and not (isinstance(mains, int) and mains in PERIODS):
            raise ModelError(f"mains must be 50 or 60, not {mains!r}")
        self._hum = HumCanceller(mains) if mains else None
        self._inner: Frontend = load_stage("frontend", name)(inner)
        self._cleaned = bytearray()
        self.channels = 2 if self._echo else 1
        self.gives = self._inner.gives
        self.lookahead = self._inner.lookahead + (BLOCK // self.gives.frame_step + 1 if self._echo else 0)

    def push(self, samples: Samples) -> Units:
        self._cleaned.clear()
        return self._pass_on(self._echo.filter(samples.reshape(-1, 2)) if self._echo else samples)

    def flush(self) -> Units:
        self._cleaned.clear()
        units = self._pass_on(self._echo.flush() if self._echo else np.zeros(0, np.int16))
        if self._hum:
            self._hum.reset()
        return Units.join([units, self._inner.flush()])

    def reset(self) -> None:
        self._cleaned.clear()
        for part in filter(None, (self._echo, self._hum, self._inner)):
            part.reset()

    def cleaned(self) -> Samples:
        """The decoder tells the speaker from other sounds by their loudness, which it should measure on this."""
        return np.frombuffer(self._cleaned.copy(), np.int16)

    def _pass_on(self, samples: Samples) -> Units:
        samples = self._hum.filter(samples) if self._hum else samples
        self._cleaned += samples.tobytes()
        return self._inner.push(samples)


def with_dehum(model: Model, mains: int | None = None, *, echo: bool = False) -> Model:
    """`model` with its front end wrapped. The features mean what they did, so nothing needs retraining."""
    inner, *rest = model.stages
    params = {"mains": mains, "echo": echo, "frontend": inner.name, "params": inner.params}
    return replace(model, stages=(StageSpec("frontend", "dehum", params), *rest))
