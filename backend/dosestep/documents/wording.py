"""Stored values as they read in a report."""

from pydantic import BaseModel

from dosestep.dosing.fields import field_titles
from dosestep.dosing.wording import legible

NOTHING = "\N{EN DASH}"


def written(value: object) -> str:
    if value is None or value == []:
        return NOTHING
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, float):
        return legible(value)
    if isinstance(value, tuple):  # A range; other series are lists.
        return " to ".join(map(written, value))
    if isinstance(value, list):
        return "; ".join(map(written, value))
    if isinstance(value, BaseModel | dict):
        parts = {
            key: f"({written(part)})" if isinstance(part, BaseModel | dict) else written(part)
            for key, part in dict(value).items()
        }
        return ", ".join(f"{key} {text}" for key, text in parts.items())
    return str(value)


def listing(model: BaseModel, titles: dict[str, str] | None = None) -> list[tuple[str, str]]:
    """Every field under its title. A group, such as the priors, gets a line for each of its own fields."""
    lines = []
    for name, title in (titles or field_titles(type(model))).items():
        value = getattr(model, name)
        if isinstance(value, BaseModel):
            lines += [(f"{title}: {key}", written(part)) for key, part in value if key in value.model_dump()]
        else:
            lines.append((title, written(value)))
    return lines
