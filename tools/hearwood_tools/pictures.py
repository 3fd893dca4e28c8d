"""Draws a clip as the recognizer saw it: its spectrogram, each stage's codes and segments, and the words."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hearwood import SAMPLE_RATE, Model, Result, Samples
from hearwood.pipeline import Pipeline
from hearwood_tools.alignment import Aligned

WINDOW, STEP = 400, 80  # samples
RANGE_DB = 70
TREES_SHOWN = 24
INCHES_A_SECOND = 3
LONGEST_SECONDS = 60
ACCEPTED, REJECTED, EXPECTED = "#bfe3c0", "#f6c7c3", "#c9dcf2"


@contextmanager
def drawing() -> Iterator[None]:
    """Within this, Matplotlib never reads text as mathematics, and does not warn of letters that its font lacks."""
    with matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def _spectrogram(axes: Axes, samples: Samples) -> None:
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(samples.astype(float), WINDOW // 2), WINDOW)[
        ::STEP
    ]
    decibels = 10 * np.log10(np.abs(np.fft.rfft(frames * np.hanning(WINDOW))) ** 2 + 1)
    extent, top = (0, len(samples) / SAMPLE_RATE, 0, SAMPLE_RATE / 2000), max(decibels.max(), RANGE_DB)
    axes.imshow(
        decibels.T, "Greys", origin="lower", aspect="auto", extent=extent, vmin=top - RANGE_DB, vmax=top
    )
    axes.set_ylabel("kHz")


def _row(axes: Axes, label: str) -> None:
    axes.set(ylim=(0, 1), yticks=[])
    axes.set_ylabel(label, rotation=0, ha="right", va="center")


def _stage(axes: Axes, model: Model, number: int, samples: Samples) -> None:
    """Draws one stage's segment boundaries or codes. A code's colour means nothing, and only tells it from others."""
    pipeline = Pipeline(model.stages[: number + 1], model.path)
    units = pipeline.run(samples)
    edges = np.cumsum([0, *units.durations.tolist()]) * pipeline.gives.frame_step / SAMPLE_RATE
    codes, columns = units.codes[:, :TREES_SHOWN].T, units.codes.shape[1]
    if model.stages[number].kind == "segmenter":
        axes.vlines(edges, 0, 1, "black", linewidth=0.5)
        _row(axes, f"{len(units)} segments")
        return
    if codes.size:
        axes.pcolormesh(edges, np.linspace(0, 1, len(codes) + 1), codes % 20, cmap="tab20", vmin=0, vmax=19)
    _row(axes, "codes" + (f"\n({len(codes)} of {columns})" if columns > len(codes) else ""))


def _box(axes: Axes, start: float, end: float, text: str, colour: str, size: float = 9) -> None:
    axes.axvspan(start, end, facecolor=colour, edgecolor="grey", linewidth=0.6)
    narrow = (end - start) * INCHES_A_SECOND * 72 < 0.55 * size * max(map(len, text.split("\n")))
    axes.text((start + end) / 2, 0.5, text, ha="center", va="center", size=size, rotation=90 * narrow)


def decision(result: Result) -> str:
    """Says in words whether a result was accepted, or why not."""
    if result.accepted:
        return f'accepted "{result.text}" with confidence {result.confidence:.2f}'
    nearest = f'; the nearest was "{result.nearest}", with confidence {result.confidence:.2f}'
    return f"rejected: {result.reason}{nearest if result.nearest else ''}"


def _heard(axes: Axes, results: Sequence[Result]) -> None:
    for result in results:
        for word in result.words:
            _box(axes, word.start, word.end, f"{word.word}\n{word.confidence:.2f}", ACCEPTED)
        if not result.accepted and result.end > result.start:
            _box(axes, result.start, result.end, f"{result.reason}\n{result.nearest or ''}".strip(), REJECTED)
    _row(axes, "heard")


def draw_clip(
    title: str,
    model: Model,
    samples: Samples,
    results: Sequence[Result] | None,
    expected: Aligned | None,
) -> Figure:
    """Draws a clip. `results` are the recognizer's, if there is a grammar, and `expected` is the alignment of what
    was really said, if that is known.
    """
    seconds, stages = (
        len(samples) / SAMPLE_RATE,
        [n for n, spec in enumerate(model.stages) if spec.kind in ("encoder", "segmenter")],
    )
    many = len(model.stages[1].params.get("roots", ())) > 1
    heights = [2.4, *(1.3 if many and number == 1 else 0.4 for number in stages)]
    heights += [0.7] * (results is not None) + [0.6, 0.4] * (expected is not None)
    with drawing():
        size = max(8, INCHES_A_SECOND * seconds + 1.2), sum(heights) + 1.1 + 0.2 * title.count("\n")
        figure = Figure(figsize=size, dpi=100, layout="constrained")
        panels = list(figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0])
        rows = iter(panels)
        _spectrogram(next(rows), samples)
        for number in stages:
            _stage(next(rows), model, number, samples)
        if results is not None:
            _heard(next(rows), results)
        if expected is not None:
            words, phones = rows
            for word in expected.words:
                _box(words, word.start, word.end, word.label, EXPECTED)
                for phone in word.phones:
                    _box(phones, phone.start, phone.end, phone.label, EXPECTED, 7)
            _row(words, "said")
            _row(phones, "its phones")
        panels[0].set_title(title, loc="left", size=10, wrap=True)
        panels[-1].set(xlim=(0, seconds), xlabel="seconds")
    return figure
