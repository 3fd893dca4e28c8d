"""Prints results and wake events on stdout, one to a line, as text for people or as JSON."""

import json
from collections.abc import Mapping, Sequence

from hearwood import Event, Result


def in_order(results: Sequence[Result], events: Sequence[Event]) -> list[Result | Event]:
    """Merges results and events by the time at which each ends."""
    both: list[Result | Event] = [*events, *results]
    return sorted(both, key=lambda each: each.end) if events else both


def print_result(result: Result | Event, file: str | None, *, as_json: bool, named: bool = False) -> None:
    """Prints and flushes one line. JSON always holds `file`; a line of text starts with it only if `named`."""
    if as_json:
        line = json.dumps({"file": file, **result.to_json()})
    else:
        line = f"{file}  {describe(result)}" if named else describe(result)
    print(line, flush=True)


def describe(result: Result | Event) -> str:
    if isinstance(result, Event):
        what = f'wake: "{result.wake}" ({result.confidence:.2f})' if result.kind == "wake" else "timeout"
        return f"{result.start:5.2f} -{result.end:6.2f}  [{what}]"
    if result.accepted:
        parts = [result.text, f"({result.confidence:.2f})", _meaning(result.intent, result.slots)]
    elif result.nearest:
        where = " from {:.2f} to {:.2f}".format(*result.unexplained) if result.unexplained else ""
        parts = [f'[rejected: {result.reason}{where}; nearest "{result.nearest}" ({result.confidence:.2f})]']
    else:
        parts = [f"[rejected: {result.reason}]"]
    # An ambiguous result's first alternative has been printed already, as the nearest.
    others = result.alternatives[result.reason == "ambiguous" :]
    parts += [f'| or "{other.text}" ({other.confidence:.2f})' for other in others]
    return "  ".join([f"{result.start:5.2f} -{result.end:6.2f}", *filter(None, parts)])


def _meaning(intent: str | None, slots: Mapping[str, str]) -> str:
    filled = ", ".join(f"{name}={value}" for name, value in slots.items())
    return " ".join(filter(None, [intent, filled and f"{{{filled}}}"]))
