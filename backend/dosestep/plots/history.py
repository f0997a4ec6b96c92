"""How the recommendation moved, for any kind of trial that recommends a level."""

from collections.abc import Sequence

from dosestep.dosing.contract.design import Design
from dosestep.plots import style
from dosestep.plots.axes import count_axis, level_axis
from dosestep.plots.labels import dose_name
from dosestep.plots.view import AnyView, Json, PastRecommendation

NO_DOSE = "No dose"

# action -> legend entry, marker shape, colour. A failed fit has no action, and a complete trial names its goal.
MARKS = {
    "dose": ("Recommended", "circle", style.BLUE),
    "complete": (None, "star", style.GREEN),
    "stop": ("Stop", "square", style.VERMILION),
    None: ("Fit failed", "x", style.GREY),
}


def draw_history(view: AnyView, goal: str = "Selected dose") -> Json | None:
    finished = [past for past in view.history if past.status in ("ready", "failed")]
    finished.sort(key=lambda past: past.revision)
    if not finished:
        return None
    levels = level_axis(view.design, upright=True)
    # Far enough below level 1 for its label, however many levels there are.
    floor = 1 - max(1, len(view.design.doses) / 10)
    if any(past.dose_level is None for past in finished):
        levels["range"][0] = floor - (1 - floor) / 2
        levels["tickvals"].insert(0, floor)
        levels["ticktext"].insert(0, NO_DOSE)

    def place(some: Sequence[PastRecommendation]) -> tuple[list[int], list[float]]:
        return [past.revision for past in some], [past.dose_level or floor for past in some]

    line = {"color": style.tint(style.BLUE, 0.6), "width": 2, "shape": "hv"}
    data = [style.trace("Course", *place(finished), "lines", line=line, showlegend=False)]
    size = style.marker_size(len(finished))
    for action, (entry, symbol, colour) in MARKS.items():
        name = entry or goal
        if marked := [past for past in finished if past.action == action]:
            marker = {"symbol": symbol, "color": colour, "size": size - 2 if action == "dose" else size + 2}
            labels = style.hover([_describe(view.design, past, name) for past in marked])
            data.append(style.trace(name, *place(marked), "markers", marker=marker, **labels))
    return style.figure(data, count_axis("Revision of the record", finished[0].revision, finished[-1].revision), levels)


def _describe(design: Design, past: PastRecommendation, name: str) -> str:
    verdict = f"{name}: {dose_name(design, past.dose_level)}" if past.dose_level else name
    patients = f"{past.patients} patient{'' if past.patients == 1 else 's'}"
    return f"<b>{verdict}</b><br>Revision {past.revision}, {patients}<br>{past.at:%Y-%m-%d %H:%M %Z}".rstrip()
