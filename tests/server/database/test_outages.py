"""A database that is down or full: a clear error, no half write, and recovery without a restart."""

from contextlib import closing, contextmanager

import psutil
import pytest
from sqlalchemy import text

from dosestep.server.database.connection import Database
from tests.support import traffic
from tests.support.server import running_server


@contextmanager
def postgresql_down(postgres, url, server):
    postgres.stop()
    try:
        yield
    finally:
        postgres.start()


@contextmanager
def postgresql_full(postgres, url, server):
    """PostgreSQL's own error for a full disk, raised at the last row of the transaction."""

    def run(statement):
        with closing(Database(url)) as database, database.writing() as write:
            write.execute(text(statement))

    run("CREATE FUNCTION no_space() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$")
    run("CREATE TRIGGER no_space BEFORE INSERT ON recommendations EXECUTE FUNCTION no_space()")
    yield
    run("DROP FUNCTION no_space CASCADE")


@contextmanager
def sqlite_full(postgres, url, server):
    """The system refuses the server's writes beyond the first pages of any file."""
    process = psutil.Process(server.process.pid)
    usual = process.rlimit(psutil.RLIMIT_FSIZE)
    process.rlimit(psutil.RLIMIT_FSIZE, (8192, usual[1]))
    yield
    process.rlimit(psutil.RLIMIT_FSIZE, usual)


OUTAGES = [postgresql_down, postgresql_full, *([sqlite_full] if hasattr(psutil, "RLIMIT_FSIZE") else [])]


@pytest.mark.parametrize("outage", OUTAGES)
def test_the_server_outlasts(outage, request, tmp_path):
    postgres = None if outage is sqlite_full else request.getfixturevalue("postgres")
    url = postgres.new_database() if postgres else f"sqlite:///{tmp_path}/d"
    token = traffic.new_token(url)
    with running_server(url, engine="exact") as server, traffic.client(server, token) as api:
        traffic.create_trial(api, "T")
        assert traffic.write(api, "T", 1).is_success
        with outage(postgres, url, server):
            refused = traffic.write(api, "T", 2)
        assert refused.status_code == 503
        assert "unavailable or full" in refused.json()["detail"]
        assert traffic.stored_aucs(url) == [traffic.auc_of(1)]
        traffic.assert_latest_is_fitted(api, "T")
        assert traffic.write(api, "T", 2).status_code == 201
        traffic.assert_latest_is_fitted(api, "T")
    traffic.assert_trail_verifies(url)
