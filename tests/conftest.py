"""Databases for any test: empty ones, on both engines."""

import os
from pathlib import Path

import pytest

from tests.support.databases.postgres import postgres_server

# All workers and servers of a run share their compiled models, and none lands in the user's own cache.
os.environ.setdefault("DOSESTEP_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "dosestep"))


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"
    return request.getfixturevalue("postgres").new_database()


# The quickest first, so that a broken install or rule shows in seconds. Then the slowest, so that no worker is left
# alone with one of those at the end.
QUICK = ("pk/", "plots/", "dosing/", "test_spreadsheets.py", "test_cache.py", "test_cores.py")
SLOWEST = (
    "kinds/toxicity/models/test_pymc",
    "kinds/inhibition/test_rec",
    "server/test_generated",
    "browser/test_journey",
    "server/test_proc",
)


def pytest_collection_modifyitems(items):
    def place(item):
        path = item.nodeid.removeprefix("tests/")
        return 0 if path.startswith(QUICK) else 1 if path.startswith(SLOWEST) else 2

    items.sort(key=place)
