"""Saves the pictures that `inspect`, `eval` and `budget` draw."""

import io
from pathlib import Path

from matplotlib.figure import Figure

from hearwood import HearwoodError
from hearwood_tools import marks
from hearwood_tools.commands.outputs import Output, Outputs

_SUFFIXES = (".png", ".pdf", ".svg")


def claim_plot(outputs: Outputs, path: Path) -> Output:
    """The output for a plot that the user has named."""
    if path.suffix.lower() not in _SUFFIXES:
        raise HearwoodError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
    return outputs.claim(path)


def save_plot(figure: Figure, output: Output) -> None:
    """A PNG is marked, because `inspect` chooses a name for one, and then replaces only its own."""
    kind = output.path.suffix.lower()[1:]
    figure.savefig(image := io.BytesIO(), format=kind)
    output.write(marks.PNG.add_to(image.getvalue()) if kind == "png" else image.getvalue())
