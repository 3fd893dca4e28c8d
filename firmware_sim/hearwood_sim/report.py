"""A budget's figures, laid out for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hearwood_sim.processors import PROCESSORS

_MOST_DIFFERENCES = 5


def describe(budget: Mapping[str, Any], functions: int) -> str:
    """`budget` is what `--json` prints. The `functions` that cost most are listed."""
    timings = [timing for timing in (budget["cache_case"], budget) if timing]
    parts = [_method(budget), _cycles(budget, timings, functions), _memory(budget), _conclusion(budget)]
    return "\n\n".join("\n".join(part) for part in parts)


def _method(budget: Mapping[str, Any]) -> Iterator[str]:
    clips, waits = len(budget["files"]), budget["wait_states"]
    yield (
        f"{clips} clip{'s' * (clips != 1)}, {budget['seconds']:.1f} s of audio, "
        f"on an emulated {PROCESSORS[budget['cpu']].name} at {budget['limits']['mhz']:g} MHz."
    )
    yield "The cache case is the manual's: no wait states, and no misses in the instruction cache."
    if budget["cache_case"]:
        yield f"The strict figures decide; they add misses and {waits} wait state{'s' * (waits != 1)}."
    else:
        yield "--strict charges both."


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(len(row[at]) for row in rows if at < len(row)) for at in range(max(map(len, rows)))]
    for row in rows:
        cells = zip(row, widths, strict=False)
        yield "  ".join(
            cell.rjust(size) if at else cell.ljust(size) for at, (cell, size) in enumerate(cells)
        ).rstrip()


def _cycles(budget: Mapping[str, Any], timings: Sequence[Mapping[str, Any]], functions: int) -> Iterator[str]:
    clock = budget["limits"]["mhz"] * 1e6
    frame = clock * budget["frame_ms"] / 1000

    def row(name: str, values: Sequence[int], whole: float = clock) -> list[str]:
        return [f"  {name}", *(cell for value in values for cell in (f"{value:,}", f"{value / whole:.1%}"))]

    rows = [["Cycles a second, by stage", *["cache case", "load", "strict", "load"][: 2 * len(timings)]]]
    for place, stage in enumerate(budget["stages"]):
        cycles = [timing["stages"][place]["cycles_per_second"] for timing in timings]
        rows.append(row(f"{stage['kind']} {stage['name']}", cycles))
    rows.append(row("total", [timing["cycles_per_second"]["total"] for timing in timings]))
    if functions:
        names = list(budget["functions"])
        rows += [[], ["By function, with what is inlined"]]
        rows += [row(name, [timing["functions"][name] for timing in timings]) for name in names[:functions]]
        if rest := names[functions:]:
            rows.append(row(f"{len(rest)} more", [sum(map(each["functions"].get, rest)) for each in timings]))
    rows += [[], [f"Cycles a frame of {budget['frame_ms']:g} ms"]]
    rows += [
        row(name, [each[f"{name}_frame_cycles"] for each in timings], frame) for name in ("mean", "worst")
    ]
    rows += [
        [],
        ["Worst lag", *(cell for each in timings for cell in (f"{each['worst_lag_ms']:,.1f} ms", ""))],
    ]
    yield from _table(rows)
    if len(budget["files"]) > 1:
        late = sum(file["worst_lag_ms"] > budget["limits"]["lag_ms"] for file in budget["files"])
        yield f"  in {budget['worst_lag_file']}; above {budget['limits']['lag_ms']} ms in {late} of the clips"
    if bound := budget["bound"]:
        lag = (
            f"a lag of {bound['lag_ms']:,.1f} ms"
            if bound["lag_ms"]
            else "so it could fall ever further behind"
        )
        yield (
            f"Estimated bound for any audio: {bound['frame_cycles']:,} cycles a frame in the long run "
            f"({bound['frame_cycles'] / frame:.1%}), and {lag}."
        )


def _memory(budget: Mapping[str, Any]) -> Iterator[str]:
    for name in ("rom", "ram"):
        parts = ", ".join(f"{part} {size:,}" for part, size in budget[name].items() if size)
        used, limit = budget[f"{name}_bytes"], budget["limits"][f"{name}_bytes"]
        yield f"{name.upper()}  {used:,} of {limit:,} bytes ({parts})"
    yield f"     Your audio buffer is extra: {budget['buffer_bytes']:,} bytes would cover the worst lag."


def _conclusion(budget: Mapping[str, Any]) -> Iterator[str]:
    differing = [file for file in budget["files"] if file["difference"]]
    if differing:
        yield f"NOT bit-exact with the host in {len(differing)} of the clips:"
        yield from (f"  {file['file']}: {file['difference']}" for file in differing[:_MOST_DIFFERENCES])
    else:
        yield "Features, codes, scores and results are the host's, bit for bit."
    if budget["bound_unmeasured"]:
        yield "The bound for any audio was not measured: the clips hold too little speech."
    if budget["fits"]:
        yield "It fits in these clips." if budget["bound_unmeasured"] else "It fits."
    else:
        limit = f"{budget['limits']['lag_ms']} ms"
        reasons = {
            "lag": f"the lag passes {limit}",
            "bound": f"the bound for any audio allows a lag above {limit}",
        }
        causes = [reasons.get(name, f"it needs too much {name}") for name in budget["exceeded"]]
        yield f"It does NOT fit: {'; '.join(causes)}."
