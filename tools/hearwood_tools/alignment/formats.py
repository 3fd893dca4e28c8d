"""Writes alignments as JSON, as NIST's CTM and as Praat's TextGrid. Times count from the start of the audio file."""

from collections.abc import Iterator, Sequence
from typing import Any

from hearwood import Format
from hearwood_tools.alignment.aligner import Aligned, Span
from hearwood_tools.corpus import Clip


def shifted(spans: Sequence[Span], seconds: float) -> tuple[Span, ...]:
    return tuple(
        Span(s.label, round(s.start + seconds, 3), round(s.end + seconds, 3), shifted(s.phones, seconds))
        for s in spans
    )


def phones_of(words: Sequence[Span]) -> list[Span]:
    return [phone for word in words for phone in word.phones]


def to_json(clip: Clip, aligned: Aligned) -> dict[str, Any]:
    words = shifted(aligned.words, clip.offset)
    return {
        "file": str(clip.path),
        "start": words[0].start,
        "end": words[-1].end,
        "text": " ".join(word.label for word in words),
        "misfit": round(aligned.misfit, 3),
        "words": [
            {
                "word": word.label,
                "start": word.start,
                "end": word.end,
                "phones": [{"phone": p.label, "start": p.start, "end": p.end} for p in word.phones],
            }
            for word in words
        ],
    }


def to_senones(clip: Clip, aligned: Aligned, scores: Format) -> dict[str, Any]:
    """The labels from which to train a scorer for the model's decoder: one for each frame, from `offset` on."""
    return {
        "file": str(clip.path),
        "offset": clip.offset,
        "frame_step": scores.frame_step,
        "senone_count": scores.senones,
        "misfit": round(aligned.misfit, 3),
        "senones": aligned.senones.repeat(aligned.durations).tolist(),
    }


def to_ctm(recording: str, spans: Sequence[Span]) -> str:
    name = "_".join(recording.split())
    return "".join(f"{name} 1 {span.start:.3f} {span.end - span.start:.3f} {span.label}\n" for span in spans)


def _intervals(spans: Sequence[Span], seconds: float) -> Iterator[Span]:
    """The spans, with empty ones between them, since a TextGrid's tier must cover the file without gaps or overlaps."""
    done = 0.0
    for span in sorted(spans, key=lambda span: span.start):
        if span.start > done:
            yield Span("", done, span.start)
        if span.end > done:
            yield Span(span.label, max(done, span.start), span.end)
            done = span.end
    if seconds > done:
        yield Span("", done, seconds)


def to_textgrid(words: Sequence[Span], seconds: float) -> str:
    """A TextGrid in Praat's long text form, with a tier of words and a tier of phones."""
    seconds = max([round(seconds, 3), *(word.end for word in words)])
    extent = ["xmin = 0", f"xmax = {seconds}"]
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *extent]
    lines += ["tiers? <exists>", "size = 2", "item []:"]
    for tier, (name, spans) in enumerate((("words", words), ("phones", phones_of(words))), 1):
        intervals = list(_intervals(spans, seconds))
        body = ['class = "IntervalTier"', f'name = "{name}"', *extent, f"intervals: size = {len(intervals)}"]
        for number, span in enumerate(intervals, 1):
            text = span.label.replace('"', '""')
            fields = (f"xmin = {span.start}", f"xmax = {span.end}", f'text = "{text}"')
            body += [f"intervals [{number}]:", *(f"    {field}" for field in fields)]
        lines += [f"    item [{tier}]:", *(f"        {line}" for line in body)]
    return "\n".join(lines) + "\n"
