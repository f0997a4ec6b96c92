"""Axes whose ticks stay legible on a narrow figure, with 2 doses or with 50."""

import math
from collections.abc import Iterable, Sequence

from dosestep.dosing.contract.design import Design
from dosestep.plots.labels import level_name, number, with_unit
from dosestep.plots.style import GREY, GRID
from dosestep.plots.view import Json

# What fits side by side under a figure 520 pixels wide.
ROW_CHARACTERS = 50


def axis(title: str, **more: object) -> Json:
    return {
        "title": {"text": title, "standoff": 10},
        "automargin": True,
        "zeroline": False,
        "showline": True,
        "linecolor": GREY,
        "gridcolor": GRID,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": GREY,
        "tickangle": 0,
        **more,
    }


def probability_axis(title: str, highest: float = 1.0) -> Json:
    """From 0 to the next tenth above `highest`, with room for a marker at either end."""
    top = min(1.0, math.ceil(highest * 10 + 0.3) / 10)
    return axis(title, range=[-0.04 * top, 1.04 * top], tickformat=".0%", tick0=0, dtick=0.2 if top > 0.7 else 0.1)


def level_axis(design: Design, *, upright: bool = False, most: int | None = None) -> Json:
    """Dose levels at equal steps, each labelled with its dose."""
    count = len(design.doses)
    doses = [number(dose, 6) for dose in design.doses]
    most = most or (12 if upright else min(12, ROW_CHARACTERS // (1 + max(map(len, doses + design.level_names)))))
    levels = _thinned(count, most)
    between = " · " if upright else "<br>"
    return axis(
        with_unit("<b>Level</b> and dose", design.dose_unit),
        range=[0.5, count + 0.5],
        tickvals=levels,
        ticktext=[f"<b>{level_name(design, level)}</b>{between}{doses[level - 1]}" for level in levels],
    )


def count_axis(title: str, first: int, last: int) -> Json:
    """Whole numbers only."""
    margin = max(0.6, 0.02 * (last - first))
    return axis(
        title,
        range=[first - margin, last + margin],
        tick0=0,
        dtick=_step(last - first + 1, 10),
        tickformat="d",
    )


def log_axis(title: str, values: Iterable[float]) -> Json:
    """Covers `values`. Plotly's own ticks would label 20, 30, 40 as 2, 3, 4."""
    logs = [math.log10(value) for value in values]
    margin = max(0.05 * (max(logs) - min(logs)), 0.02)
    low, high = min(logs) - margin, max(logs) + margin
    ticks = _round_values(low, high)
    return axis(
        f"{title}, log scale",
        type="log",
        range=[low, high],
        tickvals=ticks,
        ticktext=[number(tick) for tick in ticks],
    )


def _step(count: int, most: int) -> int:
    steps: Iterable[int] = (digit * 10**power for power in range(12) for digit in (1, 2, 5))
    return next(step for step in steps if count <= step * most)


def _thinned(count: int, most: int) -> list[int]:
    step = _step(count, most)
    if step <= 2:
        return list(range(1, count + 1, step))
    room_for_first = count <= (step - 1) * most
    return [*([1] if room_for_first else []), *range(step, count + 1, step)]


def _round_values(low: float, high: float) -> list[float]:
    powers = range(max(math.floor(low), -300), min(math.ceil(high), 300) + 1)
    choices: Sequence[Sequence[float]] = (
        [tenths / 10 for tenths in range(10, 100)],
        (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9),
        (1, 1.5, 2, 3, 4, 5, 7),
        (1, 2, 3, 5, 7),
        (1, 2, 5),
        (1, 3),
        (1,),
    )
    for digits in choices:
        values = (digit * 10.0**power for power in powers for digit in digits)
        ticks = [value for value in values if low <= math.log10(value) <= high]
        if len(ticks) <= 8:
            break
    return ticks[:: math.ceil(len(ticks) / 8) or 1]
