"""Selection and allocation, for any summary with `selected`, `allocated`, `stopped` and their `errors`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from dosestep.plots import style
from dosestep.plots.axes import level_axis, probability_axis
from dosestep.plots.labels import dose_name
from dosestep.plots.view import Json
from dosestep.simulation.contract import SimulationFigure
from dosestep.simulation.plots.designs import Slot, TrueLevel, height_for, levels_of, slots, true_level_stripes
from dosestep.simulation.run import AnyRun

ERROR_BARS = "Error bars reach one Monte Carlo standard error each way."


def draw_selection(true_level: TrueLevel, runs: Sequence[AnyRun]) -> Json:
    levels = levels_of(runs[0])
    # With many levels, the word needs more than one level's room.
    stop = -(len(levels) // 10)
    data = []
    for slot in slots(runs):
        summary = slot.run.summary
        shares, errors = [summary.stopped, *summary.selected], [summary.errors["stopped"], *summary.errors["selected"]]
        labels = [f"Stopped early: {summary.share_text('stopped')}", *_labels(slot.run, "selected")]
        data.append(_bars(slot, [stop, *levels], shares, errors, labels))
    x = level_axis(runs[0].design)
    x |= {"range": [stop - 0.5, x["range"][1]], "tickvals": [stop, *x["tickvals"]]}
    x["ticktext"] = ["<b>Stop</b>", *x["ticktext"]]
    return _figure(runs, [*data, *_benchmark(runs)], x, "Share of simulated trials", true_level)


def draw_allocation(true_level: TrueLevel, runs: Sequence[AnyRun]) -> Json:
    data = []
    for slot in slots(runs):
        shares, errors = slot.run.summary.allocated, slot.run.summary.errors["allocated"]
        data.append(_bars(slot, levels_of(slot.run), shares, errors, _labels(slot.run, "allocated")))
    return _figure(runs, data, level_axis(runs[0].design), "Share of simulated patients", true_level)


def _labels(run: AnyRun, name: str) -> list[str]:
    return [f"{dose_name(run.design, level)}: {run.summary.share_text(name, level)}" for level in levels_of(run)]


def _bars(slot: Slot, places: Sequence[int], shares: list[float], errors: list[float], labels: list[str]) -> Json:
    pattern = {"shape": slot.pattern, "fillmode": "overlay", "fgcolor": style.WHITE, "size": 6, "solidity": 0.25}
    return {
        "type": "bar",
        "name": slot.name,
        "x": slot.at(places),
        "y": list(shares),
        "width": 0.92 * slot.width,
        "marker": {"color": slot.colour, "pattern": pattern},
        "error_y": {"type": "data", "array": list(errors), "color": style.INK, "thickness": 1.2, "width": 2},
        **style.hover([f"<b>{slot.name}</b><br>{label}" for label in labels]),
    }


def _benchmark(runs: Sequence[AnyRun]) -> list[Json]:
    """Over each design's own bar, since it depends on the target and the sample size."""
    points = [
        (x, share, f"<b>Benchmark</b> for {slot.name}<br>{label}")
        for slot in slots(runs)
        if (shares := getattr(slot.run.summary, "benchmark", None))
        for x, share, label in zip(slot.at(levels_of(slot.run)), shares, _labels(slot.run, "benchmark"), strict=True)
    ]
    if not points:
        return []
    x, y, labels = zip(*points, strict=True)
    outline = {"color": style.INK, "width": 1.3}
    marker = {"symbol": "diamond", "size": style.marker_size(len(x)) - 2, "color": style.WHITE, "line": outline}
    return [style.trace("Complete-information benchmark", x, y, "markers", marker=marker, **style.hover(labels))]


def _figure(runs: Sequence[AnyRun], data: list[Json], x: Json, title: str, true_level: TrueLevel) -> Json:
    highest = max(max(part["y"]) + max(part["error_y"]["array"] if "error_y" in part else [0]) for part in data)
    stripes = true_level_stripes(runs, true_level)
    drawn = style.figure(data, x, probability_axis(title, highest), stripes, height_for(runs))
    drawn["layout"]["barmode"] = "overlay"  # The bars already have their places.
    return drawn


def share_figures(true_level: TrueLevel, benchmark: str = "") -> dict[str, SimulationFigure[[Any]]]:
    """For any kind whose trials climb dose levels and select one."""
    return {
        "selection": SimulationFigure(
            "Which level is selected",
            f"The share of simulated trials that select each level, or stop. {ERROR_BARS} {benchmark}".strip(),
            partial(draw_selection, true_level),
        ),
        "allocation": SimulationFigure(
            "Where patients are treated",
            f"The share of all simulated patients who were given each level. {ERROR_BARS}",
            partial(draw_allocation, true_level),
        ),
    }
