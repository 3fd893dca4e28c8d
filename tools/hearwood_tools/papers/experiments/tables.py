"""Prints an experiment's tables, as text or as JSON lines."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from hearwood_tools.columns import columns
from hearwood_tools.evaluation.intervals import Rate, Ratio

Cell = str | int | float | list[float] | Rate | Ratio | None
Row = Mapping[str, Cell]


@dataclass(frozen=True)
class Table:
    name: str  # for JSON: the paper's number, if it has one
    title: str
    rows: Sequence[Row]


def _text(cell: Cell) -> str:
    if isinstance(cell, list):
        return ", ".join(map(str, cell))
    return "-" if cell is None else str(cell)


def show(notes: Sequence[str], tables: Sequence[Table], as_json: bool) -> None:
    if as_json:
        for each in tables:
            for row in each.rows:
                print(json.dumps({"table": each.name, **row}, default=lambda cell: cell.to_json()))
        return
    print(*notes, "Intervals are 95%. The paper's figures are from other data.", sep="\n")
    for each in tables:
        heading = [column.replace("_", " ") for column in each.rows[0]]
        print(
            "", each.title, *columns([heading, *([*map(_text, row.values())] for row in each.rows)]), sep="\n"
        )
