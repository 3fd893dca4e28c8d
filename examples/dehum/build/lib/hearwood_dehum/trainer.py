"""Trains the inner front end on what it will hear: the recordings with their hum cancelled."""

from hearwood import ModelError, Params
from hearwood.training import Job, Shard, Stored, load_trainer
from hearwood_dehum import Dehum
from hearwood_dehum.hum import HumCanceller


def cancel_hum(shard: Stored[Shard], mains: int) -> Shard:
    """A step: the workers run it on the shards side by side, and the cache keeps its results."""
    return shard.load().changed(lambda samples: HumCanceller(mains).filter(samples))


class DehumTrainer:
    def __init__(self, settings: Params) -> None:
        if Dehum(settings).channels > 1:  # this also checks the settings, before any long work
            raise ModelError(
                "training has one channel; add the echo canceller afterwards, with hearwood-dehum --echo"
            )
        self._settings = settings
        self._inner = load_trainer("frontend", settings.get("frontend", "mel"), settings.get("params", {}))

    def train(self, job: Job) -> Params:
        calls = [(shard, self._settings["mains"]) for shard in job.recordings]
        cleaned = job.work.each("cancelling hum", cancel_hum, calls)
        return {**self._settings, "params": self._inner.train(job.on(cleaned))}
