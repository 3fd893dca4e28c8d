"""Learns the decoder's verifier from trials that are made out of the training speech and noises."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from hearwood import SAMPLE_RATE, Params, Samples, SearchOptions, StageSpec
from hearwood.lexicon import VariantRules
from hearwood_plugins.decoder.verifier import constant
from hearwood_tools.commands.messages import complain
from hearwood_tools.train.calibration.evidence import KINDS
from hearwood_tools.train.calibration.keywords import KeywordTrials, common_words, fit_keywords, try_keywords
from hearwood_tools.train.calibration.listener import Setting
from hearwood_tools.train.calibration.nets import FEWEST, as_params, count_sentences, fit_nets
from hearwood_tools.train.calibration.trials import (
    COMMAND_GRAMMARS,
    OVERHEARD_GRAMMARS,
    Kind,
    Trial,
    clip_weights,
    try_commands,
    try_fragments,
    try_overheard,
)
from hearwood_tools.train.corpus.shards import Shard
from hearwood_tools.train.job import Job
from hearwood_tools.train.recipe import Verifier
from hearwood_tools.train.work.workspace import Stored

# The shares of the trials that hold no command. The rest are commands and near misses.
OVERHEARD: dict[Kind, float] = {"talk": 0.05, "noise": 0.13, "fragment": 0.04}
MOST_USES = 8  # the most trials for each clip, which limits a small corpus
AT_ONCE = 400  # scenes in one step of the work
VOICES, SENTENCES = 150, 6000
# Only about this many shards supply the talk, since each step takes a while to start.
TALK_SHARDS = 10
# The number of keywords in one step, and of the shards whose talk is searched for them.
KEYWORDS_AT_ONCE, TALKERS = 70, 6
OFFSET = 10  # frames
# A scorer is blamed if it hears less than this share of the commands rightly, and there were enough to judge it by.
POOR_SHARE, ENOUGH_TO_JUDGE = 0.1, 30
# These settings of the search are removed while keywords are tried. A step searches for many keywords at once, and
# each must be searched as well as it would be alone.
SEARCH_LIMITS = ("max_active", "history", "allowance")


def _voices(shards: Sequence[Stored[Shard]], rng: np.random.Generator) -> list[Samples]:
    """Other people's talk. Each is the longer of two clips, since single words make poor talk."""
    voices = []
    for number, count in enumerate(np.bincount(rng.integers(len(shards), size=VOICES))):
        shard = shards[number].load()
        voices += [max(map(shard.audio, rng.integers(len(shard), size=2)), key=len) for _ in range(count)]
    return [np.array(voice) for voice in voices if voice.any()]


def _steps(weights: Sequence[float], total: float, at_once: int = AT_ONCE) -> list[tuple[int, int, int]]:
    """Divides `total` scenes among the shards by their weights, and each shard's into steps of at most `at_once`.

    Returns each step's shard, its number within that shard, and its number of scenes.
    """
    counts = np.rint(total * np.array(weights) / max(sum(weights), 1)).astype(int).tolist()
    return [
        (shard, part, count // parts)
        for shard, count in enumerate(counts)
        for parts in [-(-count // at_once)]
        for part in range(parts)
    ]


def _plain_params(settings: Verifier) -> dict[str, Any]:
    return {"memory": settings.memory, "nearby": settings.nearby, "shortlist": settings.shortlist}


def untrained(job: Job) -> Params:
    """The parameters of a verifier that computes its evidence, and accepts nothing."""
    return {kind: constant(kind, -127, OFFSET) for kind in KINDS} | _plain_params(job.recipe.verifier)


class Trials:
    """Runs the trials of keywords and of commands on the job's workers."""

    def __init__(self, job: Job, decoder: StageSpec) -> None:
        recipe, speech, rng = job.recipe, job.get_speech(), np.random.default_rng(job.seed)
        self._job, self._speech = job, speech
        self._weights, self.sentences, self.hours = list[int](), list[list[str]](), 0.0
        for stored, aligned in zip(speech.shards, speech.alignments, strict=True):
            shard = stored.load()
            usable = clip_weights(shard, aligned.load(mapped=False))
            self._weights.append(int(usable.sum()))
            self.sentences += [shard.words[clip] for clip in np.flatnonzero(usable)]
            self.hours += float(np.diff(shard.bounds)[usable > 0].sum()) / SAMPLE_RATE / 3600
        lists, some = recipe.language.known(job.lexicon), rng.permutation(len(self.sentences))[:SENTENCES]
        self._setting = job.work.keep(
            Setting(
                (*job.before, replace(decoder, params={**decoder.params, "verifier": untrained(job)})),
                job.lexicon.to_data(),
                SearchOptions(polite=tuple(lists["polite"]), hesitations=tuple(lists["hesitations"])),
                job.surroundings,
                _voices([*job.untranscribed, *speech.shards], rng),
                VariantRules(lists["variants"]),
                "\n".join(" ".join(self.sentences[number]) for number in some),
            )
        )

    def keywords(self) -> list[KeywordTrials]:
        job, speech, rng = self._job, self._speech, np.random.default_rng(self._job.seed)
        total, calls = min(job.recipe.verifier.keywords, len(self.sentences) // 2), []
        usual = self._setting.load(mapped=False)
        *before, decoder = usual.stages
        unlimited = {
            name: value for name, value in decoder.params["search"].items() if name not in SEARCH_LIMITS
        }
        decoder = replace(decoder, params={**decoder.params, "search": unlimited})
        setting = job.work.keep(replace(usual, stages=(*before, decoder)))
        for shard, part, count in _steps(np.sqrt(self._weights).tolist(), total, KEYWORDS_AT_ONCE):
            talk = [speech.shards[other] for other in rng.integers(len(speech.shards), size=TALKERS)]
            seed = [job.seed, 3, shard, part]
            calls.append((speech.shards[shard], speech.alignments[shard], count, talk, setting, seed))
        return [stored.load(mapped=False) for stored in job.work.each("trying keywords", try_keywords, calls)]

    def commands(self) -> list[Trial]:
        job, speech, setting, weights = self._job, self._speech, self._setting, self._weights
        total = min(job.recipe.verifier.trials, MOST_USES * len(self.sentences))
        calls = [
            (speech.shards[shard], speech.alignments[shard], count, setting, [job.seed, 0, shard, part])
            for shard, part, count in _steps(
                weights, total * (1 - sum(OVERHEARD.values())) / COMMAND_GRAMMARS
            )
        ]
        held = job.work.each("trying commands", try_commands, calls)
        scenes = {kind: total * share / OVERHEARD_GRAMMARS for kind, share in OVERHEARD.items()}
        some = [
            weight * (shard % (1 + len(weights) // TALK_SHARDS) == 0) for shard, weight in enumerate(weights)
        ]
        calls = [
            (speech.shards[shard], speech.alignments[shard], count, setting, [job.seed, 4, shard, part])
            for shard, part, count in _steps(some, scenes["fragment"])
        ]
        held += job.work.each("trying fragments", try_fragments, calls)
        overheard: dict[Kind, Sequence[Stored[Shard]]] = {
            "talk": job.untranscribed or speech.shards,
            "noise": job.noises,
        }
        for number, (kind, shards) in enumerate(overheard.items(), 1):
            shards = shards[:: 1 + len(shards) // TALK_SHARDS] if kind == "talk" else shards
            sizes = [np.sqrt(np.diff(shard.load().bounds)).sum() for shard in shards]
            others = [
                (shards[shard], kind, count, setting, [job.seed, number, shard, part])
                for shard, part, count in _steps(sizes, scenes[kind])
            ]
            held += job.work.each(f"trying {kind}", try_overheard, others)
        return [trial for stored in held for trial in stored.load(mapped=False)]


def _remedy(played: Sequence[Trial], right: int, limited_by_recipe: bool) -> str:
    """What to do about trials that gave too few right or wrong sentences."""
    commands = sum(trial.kind == "command" for trial in played)
    if commands >= ENOUGH_TO_JUDGE and right < POOR_SHARE * commands:
        return "The scorer hardly tells the decoder's senones apart; `hearwood align` shows how badly it fits"
    return (
        "Raise the recipe's `verifier.trials`" if limited_by_recipe else "More clips would give more trials"
    )


def learn_verifier(job: Job, decoder: StageSpec) -> Params | None:
    """The verifier's parameters, for a `decoder` that already has its calibration curves.

    The result is None if the recipe asks for no trials, or the corpus is too small to give enough.
    """
    settings = job.recipe.verifier
    if not settings.trials:
        return None
    trials = Trials(job, decoder)
    played = trials.commands()
    right, wrong = count_sentences(played)
    if min(right, wrong) < FEWEST:
        remedy = _remedy(played, right, settings.trials < MOST_USES * len(trials.sentences))
        complain(
            f"warning: the model gets no verifier, and so only rough confidences. A verifier needs {FEWEST} sentences "
            f"that are heard rightly and {FEWEST} that are heard wrongly, but {len(played):,} trials gave {right:,} "
            f"and {wrong:,}. {remedy}"
        )
        return None
    nets = fit_nets(played, settings, job.seed)
    params = _plain_params(settings)
    common = common_words(trials.sentences, trials.hours, job.lexicon)
    if fitted := fit_keywords(trials.keywords(), nets["phone"], common, job.lexicon, settings, job.seed):
        nets["spot"], params["alarms"] = fitted
    return params | {kind: as_params(net, OFFSET) for kind, net in nets.items()}
