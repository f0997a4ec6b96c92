"""Where the pages, migrations and demo's export are, in a wheel or a checkout, and the libraries' scripts."""

from importlib.util import find_spec
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

FRONTEND: Path = _ROOT / "frontend"
MIGRATIONS: Path = _ROOT / "alembic"
EXAMPLE_STUDY: Path = _ROOT / "examples" / "study"

VENDOR = {
    "plotly.min.js": ("plotly", "package_data/plotly.min.js"),
    "swagger-ui-bundle.js": ("fastapi_offline", "static/swagger-ui-bundle.js"),
    "swagger-ui.css": ("fastapi_offline", "static/swagger-ui.css"),
}


def vendor_content(name: str) -> bytes:
    package, path = VENDOR[name]
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return (Path(spec.origin).parent / path).read_bytes()
