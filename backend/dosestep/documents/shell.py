"""What all reports share. A template extends `shell.html` and takes tables and figures from `parts.html`."""

import base64
import hashlib
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from dosestep.documents.wording import written
from dosestep.resources import vendor_content


def _utc(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"


@cache
def _templates(package: str) -> Environment:
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("dosestep.documents")])
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters.update(utc=_utc, written=written)
    return templates


@cache
def _scripts() -> tuple[list[str], str]:
    """Plotly and what calls it, with a policy under which nothing else can run and nothing can be fetched."""
    drawing = (files("dosestep.documents") / "templates" / "draw.js").read_text(encoding="utf-8")
    # A browser hashes a script after normalising its line ends.
    scripts = [vendor_content("plotly.min.js").decode().replace("\r\n", "\n"), drawing]
    hashes = " ".join(f"'sha256-{base64.b64encode(hashlib.sha256(s.encode()).digest()).decode()}'" for s in scripts)
    return scripts, f"default-src 'none'; script-src {hashes}; style-src 'unsafe-inline'; img-src data: blob:"


def render(package: str, template: str, *, title: str, draws_figures: bool, **values: Any) -> str:
    """Plotly weighs several megabytes, so only a report that draws figures carries it."""
    scripts, policy = _scripts()
    return (
        _templates(package)
        .get_template(template)
        .render(
            title=title, scripts=scripts if draws_figures else [], policy=policy, release=version("dosestep"), **values
        )
    )
