"""`hearwood check --wake`: rates a wake phrase from its phones, before anyone has said it."""

from collections.abc import Iterator, Sequence
from typing import Any

from hearwood import Model
from hearwood.engine import Engine
from hearwood.lexicon import DictionarySource
from hearwood.offers import ForetellsFalseAlarms, offered
from hearwood.waking import wake_phrases
from hearwood_plugins.decoder.alarms import SHORT, foretold, rounded


def review(
    phrases: Sequence[str], name: str, dictionary: DictionarySource | None
) -> Iterator[dict[str, Any]]:
    """A report on each phrase, for the model called `name`. Its keys are those of the command's JSON."""
    model = Model.load(name)
    lexicon = model.lexicon.with_dictionary(dictionary)
    decoder = offered(Engine(model.stages, model.path).decoder, ForetellsFalseAlarms)
    for text, typed in wake_phrases(phrases).items():
        pronunciations, guessed = lexicon.pronounce(text.split())
        phones = [phone for word in text.split() for phone in pronunciations[word][0]]
        short = [f"it has only {len(phones)} phones"] * (len(phones) <= SHORT)
        rate, faults = (decoder.false_alarms(text, phones) if decoder else None) or (None, short)
        faults += [
            f'the pronunciation of "{word}" is a guess, which `hearwood enrol` can replace'
            for word in guessed
        ]
        yield {
            "wake": typed,
            "phones": " ".join(phones),
            "false_alarms_per_hour": rate and rounded(rate),
            "faults": faults,
        }


def describe(report: dict[str, Any]) -> str:
    lines = [
        f'"{report["wake"]}" ({report["phones"]}): {"poor" if report["faults"] else "good"}',
        *report["faults"],
    ]
    if report["false_alarms_per_hour"] is not None:
        lines.append(foretold(report["false_alarms_per_hour"]))
    return "\n  ".join(lines)
