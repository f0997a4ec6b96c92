"""Where the pages and the migrations are: inside the package in a wheel, at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parents[1]

FRONTEND: Path = _ROOT / "frontend"
MIGRATIONS: Path = _ROOT / "alembic"
