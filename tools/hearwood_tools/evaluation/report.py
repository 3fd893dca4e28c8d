"""Formats scores as the lines of text that `hearwood eval` prints."""

from collections.abc import Mapping, Sequence

from hearwood import Result
from hearwood_tools.columns import columns
from hearwood_tools.evaluation.delays import Delays
from hearwood_tools.evaluation.intervals import Rate
from hearwood_tools.evaluation.keywords import KeywordScore
from hearwood_tools.evaluation.near_misses import KINDS
from hearwood_tools.evaluation.outcomes import Outcome, Totals
from hearwood_tools.evaluation.scoring import Score

_CONFUSIONS_SHOWN = 10
# Each rate of a `Score`: its title, and what it is counted among.
TITLES = {
    "right": ("right", "clips"),
    "rejected": ("rejected", "clips"),
    "false_accepts": ("others accepted", "clips outside the grammar"),
    "word_errors": ("word errors", "words"),
    "sentence_errors": ("sentence errors", "sentences"),
    "slot_errors": ("slot errors", "slots"),
}


def heading(totals: Totals) -> str:
    length = f"{totals.seconds:.1f} s" if totals.seconds < 120 else f"{totals.seconds / 60:.1f} minutes"
    left_out = f"; {totals.unreadable} more could not be read" if totals.unreadable else ""
    clips = "1 clip" if totals.clips == 1 else f"{totals.clips} clips"
    return f"{clips}, {length} of audio{left_out}. Brackets hold 95% confidence intervals."


def _hourly(title: str, rate: Rate) -> tuple[str, str, str]:
    return (
        title,
        f"{rate.value:.1f} an hour ({rate.low:.1f} to {rate.high:.1f})",
        f"{rate.count} in {rate.total:.3g} hours",
    )


def describe_score(score: Score, near_misses: Mapping[str, Rate | None] | None = None) -> list[str]:
    rows = []
    for name, (title, among) in TITLES.items():
        if rate := getattr(score, name):
            detail = f"{rate.count} of {rate.total} {among}"
            if name == "word_errors":
                detail += (
                    ": {substitutions} substituted, {deletions} deleted, {insertions} inserted".format_map(
                        score.edits
                    )
                )
            rows.append((title, str(rate), detail))
    if score.false_commands_per_hour:
        rows.append(_hourly("false commands", score.false_commands_per_hour))
    for kind, share in (near_misses or {}).items():
        counted = (
            (str(share), f"{share.count} of {share.total} near misses")
            if share
            else ("-", "none could be made")
        )
        rows.append((f"accepted with {KINDS[kind]}", *counted))
    lines = [heading(score.totals), *columns([*rows, _cost(score.totals)])]
    if score.confusions:
        lines += ["", "commonest confusions (said -> heard)"]
        for (said, heard), count in score.confusions.most_common(_CONFUSIONS_SHOWN):
            lines.append(f"{count:5}  {said or '(nothing)'} -> {heard or '(nothing)'}")
    return lines


def describe_groups(key: str, groups: Mapping[str, Score]) -> list[str]:
    names = [
        name for name in ("right", "false_accepts") if any(getattr(each, name) for each in groups.values())
    ]
    rows = [
        (group or "(none)", str(each.totals.clips), *(str(getattr(each, name) or "-") for name in names))
        for group, each in groups.items()
    ]
    return ["", *columns([(key, "clips", *(TITLES[name][0] for name in names)), *rows])]


def describe_delays(delays: Delays | None) -> str:
    if not delays:
        return "No command was right, so no delay could be measured."
    times = f"median {1000 * delays.median:.0f} ms, 95th percentile {1000 * delays.p95:.0f} ms"
    return f"From the end of speech to the result: {times}, over {delays.results} results."


def describe_keyword(score: KeywordScore) -> list[str]:
    rows = [("missed", "-", "no clip's text is the keyword"), ("false alarms", "-", "no clip is without it")]
    if misses := score.misses:
        rows[0] = ("missed", str(misses), f"{misses.count} of {misses.total} clips")
    if alarms := score.false_alarms:
        rows[1] = _hourly("false alarms", alarms)
    return [f'"{score.keyword}": {heading(score.totals)}', *columns([*rows, _cost(score.totals)])]


def describe_errors(wrong: Sequence[Outcome]) -> list[str]:
    """Each clip, with what it should have given and what it gave."""
    lines = []
    for outcome in wrong:
        label = outcome.label
        said = _meaning(" ".join(label.words), label.intent, label.slots or {})
        outside = " (outside the grammar)" if label.words and not label.in_grammar else ""
        lines += [outcome.clip.name, f"  said   {said}{outside}"]
        lines += [f"  heard  {_heard(result, outcome)}" for result in outcome.results] or [
            "  heard  (nothing)"
        ]
    return [*lines, ""] if lines else []


def _heard(result: Result, outcome: Outcome) -> str:
    if result.accepted:
        intent = result.intent if outcome.label.intent else None
        what = _meaning(result.text, intent, dict(result.slots))
    else:
        what = f"(rejected: {result.reason})" + (f' nearest "{result.nearest}"' if result.nearest else "")
    return f"{what}  [confidence {result.confidence:.2f}, {result.start:.2f} to {result.end:.2f} s]"


def _meaning(text: str, intent: str | None, slots: dict[str, str]) -> str:
    filled = ", ".join(f"{name}={value}" for name, value in sorted(slots.items()))
    parts = [text, intent and f"<{intent}>", filled and f"{{{filled}}}"]
    return " ".join(filter(None, parts)) or "(nothing)"


def _cost(totals: Totals) -> tuple[str, str, str]:
    return "CPU time", f"{1000 * totals.cpu_per_second:.2f} ms", "for each second of audio"
