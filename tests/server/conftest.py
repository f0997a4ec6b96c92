import pytest

from tests.support.service import TRIAL, running_service


@pytest.fixture
def service(database_url):
    with running_service(database_url) as running:
        yield running


@pytest.fixture
def trial(service):
    """The service, with trial T1 and its starting dose."""
    assert service.post("/trials", json=TRIAL).status_code == 201
    assert service.recommendation()["status"] == "ready"
    return service
