"""Results as a notebook shows them."""

from collections.abc import Callable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from pydantic import BaseModel

from dosestep.plots.view import Json

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

ModelT = TypeVar("ModelT", bound=BaseModel)
Table = list[list[str]]


def as_html(heading: str, lines: Sequence[str], tables: Sequence[Table]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    drawn = (f"<table>{row('th', head)}{''.join(row('td', cells) for cells in rows)}</table>" for head, *rows in tables)
    return f"<p><b>{escape(heading)}</b></p><ul>{items}</ul>{''.join(drawn)}"


def as_text(heading: str, lines: Sequence[str], tables: Sequence[Table]) -> str:
    parts = ["\n".join([heading, *(f"- {line}" for line in lines)])]
    for table in tables:
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        parts.append("\n".join("  ".join(map(str.rjust, cells, widths)) for cells in table))
    return "\n\n".join(parts)


class Result(Generic[ModelT]):
    """Has the fields of the command's JSON as attributes, and shows as text and tables."""

    def __init__(
        self, values: ModelT, shown: tuple[str, Sequence[str], Sequence[Table]], draw: Callable[[], list[Json]]
    ) -> None:
        self._values, self._shown, self._draw = values, shown, draw

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._values, name)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *type(self._values).model_fields]

    def model_dump(self, **options: Any) -> dict[str, Any]:
        """What the command prints with --json. The options are Pydantic's."""
        return self._values.model_dump(**{"mode": "json", **options})

    def figures(self) -> dict[str, "Figure"]:
        """The Plotly figures by name, as the pages show them."""
        from plotly.graph_objects import Figure

        return {item["name"]: Figure(item["figure"]) for item in self._draw()}

    def __repr__(self) -> str:
        return as_text(*self._shown)

    def _repr_html_(self) -> str:
        return as_html(*self._shown)
