"""One database on each engine with every kind of record in it. Tests damage a transaction that is rolled back."""

import pytest

from tests.server.review.history import one_thread, write_history
from tests.support.plugins.repeats import DATABASES
from tests.support.service import running_service


@pytest.fixture(scope="session", params=DATABASES)
def recorded_url(request, tmp_path_factory):
    if request.param == "sqlite":
        url = f"sqlite:///{tmp_path_factory.mktemp('audit') / 'dosestep.sqlite3'}"
    else:
        url = request.getfixturevalue("postgres").new_database()
    with running_service(url, new_workers=one_thread) as service:
        write_history(service)
    return url


@pytest.fixture(scope="module")
def recorded(recorded_url):
    with running_service(recorded_url) as service:
        service.headers.update(service.token("inspector", "auditor"))
        yield service
