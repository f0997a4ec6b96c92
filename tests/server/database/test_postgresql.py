"""What only PostgreSQL meets: peers that vanish, and a pooler in between."""

from contextlib import closing, nullcontext

import pytest
from sqlalchemy import text

from dosestep.server.database import connection
from dosestep.server.database.connection import Database
from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trail.events import record
from dosestep.server.upkeep.migrate import open_database
from tests.support.databases.pooler import pooled
from tests.support.service import NO_DLT, TRIAL, running_service
from tests.support.traffic import query


@pytest.mark.parametrize("way", [nullcontext, pooled])
def test_a_writer_that_falls_silent_loses_the_lock_and_stores_nothing(postgres, monkeypatch, way):
    def fall_silent_while_another_writes():
        with monkeypatch.context() as patch:
            patch.setattr(connection, "SILENCE_SECONDS", 1)
            with vanished.writing() as write:
                patch.undo()
                write.execute(text("CREATE TABLE lost ()"))
                with other.writing() as later:
                    later.execute(text("CREATE TABLE stored ()"))

    with way(postgres.new_database()) as url, closing(Database(url)) as vanished, closing(Database(url)) as other:
        with pytest.raises(DatabaseUnavailable):
            fall_silent_while_another_writes()
        with vanished.writing() as write:
            write.execute(text("CREATE TABLE back ()"))
        assert query(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1") == [
            ("back",),
            ("stored",),
        ]


def test_both_ends_probe_for_a_peer_that_is_gone(postgres):
    with closing(Database(f"{postgres.new_database()}?keepalives_count=5")) as database, database.reading() as session:
        theirs = dict(session.execute(text("SELECT name, setting FROM pg_settings WHERE name LIKE 'tcp%'")).all())
        ours = session.connection().connection.driver_connection.info.get_parameters()
    assert (theirs["tcp_keepalives_idle"], theirs["tcp_user_timeout"]) == ("30", "60000")
    assert (ours["keepalives_idle"], ours["tcp_user_timeout"], ours["keepalives_count"]) == ("30", "60000", "5")


def test_a_trial_runs_behind_pgbouncer(postgres, caplog):
    with pooled(postgres.new_database()) as url, running_service(url) as service:
        assert service.post("/trials", json=TRIAL).status_code == 201
        for number in range(12):
            service.enter(f"S{number}", **NO_DLT)
        assert service.recommendation()["status"] == "ready"
        assert service.get("/trials/T1/export").is_success
        assert service.get("/trials/T1/audit/verification").json()["ok"]
    assert "ERROR" not in caplog.text


def test_servers_that_write_again_and_again_share_pgbouncers_connections(postgres):
    # The driver would prepare a statement at its sixth use without a reading in between.
    with pooled(postgres.new_database()) as url, open_database(url) as first, open_database(url) as second:
        for database in [first, second] * 10:
            with database.writing() as write:
                record(write, SYSTEM, "export.created")
        assert query(url, "SELECT count(*) FROM audit_events WHERE kind = 'export.created'") == [(20,)]
