"""Databases for any test: empty ones, on both engines."""

import pytest

from tests.support.postgres import postgres_server


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"
    return request.getfixturevalue("postgres").new_database()


LONGEST_FILES = ("test_kills.py", "test_pymc.py", "test_inhibition.py", "test_generated_requests.py", "test_journey.py")


def pytest_collection_modifyitems(items):
    """Longest first, so that no worker is left alone with one at the end."""
    places = {name: place for place, name in enumerate(LONGEST_FILES)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
