"""The look that all figures share. Colours are Okabe-Ito's, and no meaning rests on colour alone."""

import html
from collections.abc import Sequence

from dosestep.plots.view import Json

BLUE = "#0072B2"  # estimates
VERMILION = "#D55E00"  # DLTs
GREEN = "#009E73"  # the recommendation
PURPLE = "#CC79A7"  # the limit on exposure
INK = "#1F2933"
GREY = "#6B7480"
GRID = "#E8EBEF"
WHITE = "#FFFFFF"

FONT = 'system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif'
HEIGHT = 420


def tint(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def ramp(count: int) -> list[str]:
    """For ordered groups, from light to dark, so that the order shows without colour too."""
    stops = [bytes.fromhex(colour) for colour in ("56B4E9", "009E73", "0072B2", "7B3294", "1F2933")]
    colours = []
    for index in range(count):
        place = index / max(count - 1, 1) * (len(stops) - 1)
        lower = min(int(place), len(stops) - 2)
        mixed = (round(a + (b - a) * (place - lower)) for a, b in zip(stops[lower], stops[lower + 1], strict=True))
        colours.append(f"#{bytes(mixed).hex()}")
    return colours


def literal(text: str) -> str:
    """Users' text for a label, where Plotly would read tags, `%{templates}` and `$TeX$`."""
    return html.escape(text, quote=False).replace("{", "&#123;").replace("$", "&#36;")


def figure(data: Sequence[Json], x: Json, y: Json, shapes: Sequence[Json] = (), height: int = HEIGHT) -> Json:
    return {
        "data": list(data),
        "layout": {
            "height": height,
            "font": {"family": FONT, "size": 13, "color": INK},
            "paper_bgcolor": WHITE,
            "plot_bgcolor": WHITE,
            "margin": {"l": 56, "r": 20, "t": 36, "b": 48},
            "showlegend": True,
            "legend": {
                "orientation": "h",
                "traceorder": "normal",
                "x": 0,
                "y": 1.03,
                "yanchor": "bottom",
                "font": {"size": 12},
            },
            "hovermode": "closest",
            "hoverlabel": {"bgcolor": WHITE, "bordercolor": GREY, "font": {"family": FONT, "color": INK}},
            # Dragging would trap a finger that means to scroll the page.
            "dragmode": False,
            "xaxis": {"showgrid": False, **x},
            "yaxis": y,
            "shapes": list(shapes),
        },
    }


def hover(labels: Sequence[str]) -> Json:
    """Finished labels rather than a template. Users' text in them must have passed through `literal`."""
    return {"hovertext": list(labels), "hoverinfo": "text"}


def trace(name: str, x: Sequence[float], y: Sequence[float], mode: str, **more: object) -> Json:
    return {
        "type": "scatter",
        "name": name,
        "x": list(x),
        "y": list(y),
        "mode": mode,
        "hoverinfo": "skip",
        **more,
    }


def band(name: str, x: Sequence[float], lower: Sequence[float], upper: Sequence[float]) -> Json:
    outline = {"fill": "toself", "fillcolor": tint(BLUE, 0.14), "line": {"width": 0}}
    return trace(name, [*x, *reversed(x)], [*upper, *reversed(lower)], "lines", legendrank=2, **outline)


def threshold(name: str, axis: str, value: float, colour: str = INK, dash: str = "dash") -> Json:
    """A line across the whole plot at `value` on the axis "x" or "y"."""
    line = {"color": colour, "width": 1.5 if colour == INK else 2, "dash": dash}
    return {"type": "line", "line": line, **_across(name, axis, value, value)}


def stripe(name: str, axis: str, level: int) -> Json:
    """Shading behind the recommended level."""
    look = {"fillcolor": tint(GREEN, 0.16), "line": {"width": 0}, "layer": "below"}
    return {"type": "rect", **look, **_across(name, axis, level - 0.4, level + 0.4)}


def _across(name: str, axis: str, start: float, end: float) -> Json:
    other = "y" if axis == "x" else "x"
    return {
        "name": name,
        "showlegend": True,
        f"{axis}ref": axis,
        f"{axis}0": start,
        f"{axis}1": end,
        f"{other}ref": "paper",
        f"{other}0": 0,
        f"{other}1": 1,
    }


def marker_size(count: int) -> int:
    return 11 if count <= 30 else 8 if count <= 80 else 6
