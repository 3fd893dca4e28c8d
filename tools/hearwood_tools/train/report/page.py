"""The report that ends a training run: one HTML file, with its pictures inside it."""

import base64
import html
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.cluster.hierarchy import dendrogram

from hearwood import SAMPLE_RATE, HearwoodError, Model
from hearwood_tools.pictures import drawing
from hearwood_tools.train.labels.speech import Speech
from hearwood_tools.train.report import review

MOST_LISTED = 200
STYLE = """
body { font: 16px/1.45 sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em; color: #222 }
img { max-width: 100% }
table { border-collapse: collapse; margin: 1em 0 }
th, td { text-align: left; vertical-align: top; padding: .2em 1.2em .2em 0; border-bottom: 1px solid #ddd }
td { overflow-wrap: anywhere; min-width: 4em }
"""


def _tag(name: str, text: object) -> str:
    """An element with escaped text. All text reaches the page through here."""
    return f"<{name}>{html.escape(str(text))}</{name}>"


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[_tag("th", cell) for cell in header], *([_tag("td", cell) for cell in row] for row in rows)]
    return "<table>\n" + "".join(f"<tr>{''.join(line)}</tr>\n" for line in lines) + "</table>"


def _image(figure: Figure, description: str) -> str:
    figure.savefig(png := io.BytesIO(), format="png")
    data = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{data}">'


def _figure(width: float, height: float) -> Figure:
    return Figure(figsize=(width, height), dpi=100, layout="constrained")


def _information_figure(stages: Mapping[str, Sequence[review.Curve]]) -> Figure:
    figure = _figure(9, 4)
    panels = figure.subplots(1, len(stages), sharey=True, squeeze=False)[0]
    for axes, (name, curves) in zip(panels, stages.items(), strict=True):
        for curve in curves:
            axes.plot(curve.leaves, curve.training, "--", color="C0", linewidth=1, label="training speech")
            axes.plot(curve.leaves, curve.held_out, color="C1", linewidth=1.3, label="held-out speech")
        axes.set_xscale("log", base=2)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(
            xlabel="leaves", title=name + (f": the first {len(curves)} trees" if len(curves) > 1 else "")
        )
        axes.legend(handles=axes.lines[:2])
        axes.grid(alpha=0.3)
    panels[0].set(ylabel="bits about the phone", ylim=(0, None))
    return figure


def linkage(questions: NDArray[np.uint8]) -> NDArray[np.float64] | None:
    """The merges that gave these questions, in SciPy's form, or None if they came from no clustering.

    The last merge, of all the phones, is not a question.
    """
    size, rows = questions.shape[1], []
    owner = np.arange(size)
    for number, members in enumerate([*questions[size:].astype(bool), np.ones(size, bool)]):
        rows.append([*np.unique(owner[members]), number + 1, members.sum()])
        owner[members] = size + number
    return np.array(rows, float) if [*map(len, rows)] == [4] * (size - 1) else None


def _clusters_figure(merges: NDArray[np.float64], phones: Sequence[str]) -> Figure:
    figure = _figure(max(9, 0.22 * len(phones)), 4)
    axes = figure.subplots()
    turn = 90 * (len(phones) > 30)
    dendrogram(merges, labels=list(phones), ax=axes, leaf_font_size=10, leaf_rotation=turn)
    axes.set(ylabel="order of merging")
    return figure


def _confusions_figure(counts: NDArray[np.int64], phones: Sequence[str]) -> Figure:
    side = max(6, 0.19 * len(counts))
    figure, names = _figure(side + 1.2, side), ["none", *phones]
    axes = figure.subplots()
    image = axes.imshow(100 * counts / np.maximum(counts.sum(1, keepdims=True), 1), "Blues", vmin=0, vmax=100)
    axes.set_xticks(range(len(names)), names, rotation=90, fontsize=9)
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(xlabel="heard", ylabel="said")
    figure.colorbar(image, label="% of the row", shrink=0.6)
    return figure


def _corpus(speech: Speech) -> Iterator[str]:
    totals = np.zeros((2, 2))
    for stored, aligned in zip(speech.shards, speech.alignments, strict=True):
        shard = stored.load()
        for clip, alignment in enumerate(aligned.load(mapped=False)):
            if alignment is not None:
                totals[int(shard.held_out[clip])] += 1, len(shard.audio(clip)) / SAMPLE_RATE / 60
    parts = zip(("trained on", "held out"), totals, strict=True)
    rows = [(name, f"{clips:,.0f}", f"{minutes:,.1f}") for name, (clips, minutes) in parts]
    yield _table(("", "clips", "minutes"), [*rows, ("left out", f"{len(speech.left_out):,}", "")])


def _sizes(model: Model) -> Iterator[str]:
    stages, lexicon = model.sizes()
    names = [f"{number}. {spec.kind} {spec.name}" for number, spec in enumerate(model.stages, 1)]
    parts = [*zip(names, stages, strict=True), (f"lexicon of {len(model.lexicon):,} words", lexicon)]
    yield _tag("h2", "Sizes")
    yield _table(("part", "bytes"), ((name, f"{size:,}") for name, size in parts))


def _information(model: Model, speech: Speech) -> Iterator[str]:
    if stages := review.information_curves(model, speech):
        yield _tag("h2", "Information against leaves")
        yield _tag(
            "p",
            "What a tree's code tells of the model-labelled phone, as the tree is cut back level by level. "
            "Where the held-out curve is flat, more leaves will not help without more speech.",
        )
        yield _image(_information_figure(stages), "bits against leaves")


def _clusters(model: Model) -> Iterator[str]:
    params = model.stages[-1].params
    questions = params["tying"]["questions"] if {"tying", "phones"} <= params.keys() else None
    if questions is not None and (merges := linkage(questions)) is not None:
        yield _tag("h2", "Phone clusters")
        yield _tag(
            "p",
            "Phones that have like neighbours merge first. Each cluster is a question that the tying of states "
            "may ask. With enough varied text, vowels part from consonants.",
        )
        yield _image(_clusters_figure(merges, params["phones"]), "the clustering tree")


def _confusions(model: Model, speech: Speech) -> Iterator[str]:
    yield _tag("h2", "Confusions")
    try:
        counts = review.confusions(model, speech)
    except HearwoodError as error:
        yield _tag("p", f"The decoder cannot recognize single phones: {error}")
        return
    said, names = counts[1:].sum(), ["none", *model.lexicon.phones]
    errors = counts - np.diag(counts.diagonal())
    yield _tag(
        "p",
        f"With no words to guide it, the model makes {errors.sum():,} errors in {said:,} model-labelled phones of "
        f"held-out speech ({errors.sum() / max(said, 1):.0%}). A grammar puts most such errors right.",
    )
    yield _image(_confusions_figure(counts, names[1:]), "phones said against phones heard")
    pairs = sorted(zip(*np.nonzero(errors[1:, 1:]), strict=True), key=lambda pair: -errors[1:, 1:][pair])
    rows = [(names[a + 1], names[b + 1], errors[a + 1, b + 1]) for a, b in pairs[:8]]
    if rows:
        yield _table(("said", "heard", "times"), rows)


def _clips(speech: Speech) -> Iterator[str]:
    yield _tag("h2", "The worst-aligned clips")
    yield _tag(
        "p",
        "Listen to these for wrong transcripts, wrong pronunciations and other voices. The score is a frame's "
        "mean log likelihood against its best state's.",
    )
    rows = ((f"{fit.score:.2f}", fit.clip, fit.text) for fit in review.worst_aligned(speech))
    yield _table(("score", "clip", "words"), rows)
    if speech.left_out:
        yield _tag("h2", "Clips that were left out")
        yield _table(("clip", "cause"), ((each.clip, each.cause) for each in speech.left_out[:MOST_LISTED]))
        if len(speech.left_out) > MOST_LISTED:
            yield _tag("p", "The rest are in left-out.txt, in the cache folder.")


def render(model: Model, speech: Speech) -> str:
    title = f"Training report: {model.info.get('name', '')}"
    with drawing():
        parts = [
            '<!DOCTYPE html>\n<html lang="en">\n<meta charset="utf-8">',
            f"{_tag('title', title)}\n<style>{STYLE}</style>\n{_tag('h1', title)}",
            _tag("p", model.info.get("description", "")),
            *_corpus(speech),
            *_sizes(model),
            *_information(model, speech),
            *_clusters(model),
            *_confusions(model, speech),
            *_clips(speech),
        ]
    return "\n".join([*parts, "</html>\n"])
