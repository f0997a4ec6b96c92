"""The day is the operator's, whatever the machine's clock keeps."""

from datetime import UTC, date, datetime

import pytest

from dosestep.days import day_of, today
from dosestep.errors import InputError
from tests.support.server import run_dosestep, running_server

MOMENT = datetime(2026, 7, 1, 2, 30, tzinfo=UTC)


@pytest.mark.parametrize(("zone", "day"), [("America/Chicago", date(2026, 6, 30)), ("Asia/Tokyo", date(2026, 7, 1))])
def test_a_moment_falls_on_the_day_of_the_named_zone(monkeypatch, zone, day):
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", zone)
    assert day_of(MOMENT) == day


def test_without_a_zone_the_day_is_the_machine_s(monkeypatch):
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", "")
    assert day_of(MOMENT) == MOMENT.astimezone().date()


def test_today_follows_the_zone(monkeypatch):
    # These two are 25 hours apart, so they never share a day.
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", "Pacific/Pago_Pago")
    behind = today()
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", "Pacific/Kiritimati")
    assert today() > behind


@pytest.mark.parametrize("zone", ["Paris", "Europe", "+02:00", "/etc/localtime", "zone.tab"])
def test_what_is_no_zone_is_refused_with_an_example(monkeypatch, zone):
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", zone)
    with pytest.raises(InputError, match=r"DOSESTEP_TIME_ZONE: .* is not a time zone\. Name one such as Europe/Paris"):
        today()


def test_a_server_names_its_zone_and_does_not_start_with_an_unknown_one(tmp_path, monkeypatch):
    url = f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"
    with running_server(url, engine="exact", env={"DOSESTEP_TIME_ZONE": "Asia/Tokyo"}) as server:
        assert server.printed(r"Today is [\d-]+ in (.*)") == "Asia/Tokyo"
    monkeypatch.setenv("DOSESTEP_TIME_ZONE", "Tokyo")
    assert run_dosestep(url, "serve", "--port", "0").stderr.startswith("Error: DOSESTEP_TIME_ZONE: 'Tokyo' is not")
