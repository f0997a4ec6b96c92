from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import text

from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.upkeep.migrate import open_database
from dosestep.server.upkeep.schema import METADATA
from tests.support.plugins.repeats import on_both_databases
from tests.support.server import run_dosestep


@on_both_databases()
def test_the_migrations_make_the_tables_that_the_code_expects(database_url):
    with open_database(database_url) as database, database.reading() as session:
        assert compare_metadata(MigrationContext.configure(session.connection()), METADATA) == []


@on_both_databases()
def test_processes_may_start_together_on_an_empty_database(database_url):
    with ThreadPoolExecutor(2) as starts:
        done = list(starts.map(lambda _: run_dosestep(database_url, "token", "list"), range(2)))
    assert [(run.returncode, run.stderr) for run in done] == [(0, "")] * 2


def test_a_database_from_a_newer_release_is_left_alone(database_url):
    with open_database(database_url) as database, database.writing() as write:
        write.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(DatabaseUnavailable, match="newer Dosestep"), open_database(database_url):
        pass


def test_sqlite_commits_reach_the_disk(tmp_path):
    with open_database(f"sqlite:///{tmp_path}/d") as database, database.reading() as session:
        assert [session.scalar(text(f"PRAGMA {name}")) for name in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]
