"""Plots misses against false accepts as the threshold moves, and the reliability of the confidences."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hearwood_tools.evaluation.outcomes import Point
from hearwood_tools.evaluation.reliability import Band

_LABELLED = (0.1, 0.3, 0.5, 0.7, 0.9)  # thresholds that are written beside the curve


def _plot_reliability(axes: Axes, bands: Sequence[Band]) -> None:
    axes.plot([0, 1], [0, 100], ":", color="grey", label="as confident as it is right")
    shares = [100 * band.right.value for band in bands]
    below = [max(0, 100 * (band.right.value - band.right.low)) for band in bands]
    above = [max(0, 100 * (band.right.high - band.right.value)) for band in bands]
    confidences = [band.confidence for band in bands]
    axes.errorbar(
        confidences,
        shares,
        [below, above],
        fmt="o",
        capsize=3,
        clip_on=False,
        label="results, with 95% intervals",
    )
    axes.set(
        xlim=(0, 1),
        ylim=(0, 100),
        xlabel="confidence",
        ylabel="right (%)",
        title="Reliability of the confidence",
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")


def plot_curves(
    curves: Mapping[str, Sequence[Point]],
    threshold: float,
    axis: str,
    *,
    hourly: bool = False,
    bands: Sequence[Band] = (),
) -> Figure:
    """Draws each named curve, and rings its point nearest to `threshold`. `axis` names the false accepts."""
    figure = Figure(figsize=(12 if bands else 7, 5), dpi=120, layout="constrained")
    axes, *beside = figure.subplots(1, 2 if bands else 1, squeeze=False)[0]
    if bands:
        _plot_reliability(beside[0], bands)
    scale = 1 if hourly else 100

    def place(point: Point) -> tuple[float, float]:
        return scale * point.false_accepts, 100 * point.misses

    for name, points in curves.items():
        (line,) = axes.plot(*zip(*map(place, points), strict=True), label=name, clip_on=False)
        colour = line.get_color()
        labelled: dict[tuple[float, float], list[float]] = {}
        for point in points:
            if point.threshold in _LABELLED:
                labelled.setdefault(place(point), []).append(point.threshold)
        for spot, values in labelled.items():
            text = f"{values[0]:g}" + (f" to {values[-1]:g}" if len(values) > 1 else "")
            axes.plot(*spot, ".", color=colour, clip_on=False)
            axes.annotate(text, spot, (6, 6), textcoords="offset points", color=colour, fontsize=8)
        chosen = min(points, key=lambda point: abs(point.threshold - threshold))
        axes.plot(*place(chosen), "o", color=colour, fillstyle="none", markersize=10, clip_on=False)
    axes.plot([], [], "o", color="black", fillstyle="none", markersize=10, label=f"threshold {threshold:g}")
    # A good model's curve lies in the corner, so both axes are logarithmic above 1.
    axes.set_xscale("symlog", linthresh=1)
    axes.set_yscale("symlog", linthresh=1, linscale=0.3)
    for each in (axes.xaxis, axes.yaxis):
        each.set_major_formatter("{x:g}")
    axes.set_xlim(0, max(axes.get_xlim()[1], 1))
    axes.set_ylim(0, 100)
    axes.set(xlabel=axis, ylabel="missed (%)", title="Misses against false accepts, as the threshold moves")
    axes.grid(alpha=0.3)
    for entry in axes.legend().get_texts():
        entry.set_parse_math(False)
    return figure
