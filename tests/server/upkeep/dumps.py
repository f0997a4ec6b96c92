"""Each schema-REVISION[-RELEASE].sql is a database as an earlier release stored it."""

import sqlite3
from contextlib import closing
from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Boolean, DateTime, MetaData, text

from dosestep.resources import MIGRATIONS
from dosestep.server.database.connection import Database

DUMPS = sorted(Path(__file__).parent.glob("schema-*.sql"))


def load_into_postgresql(url, source, revision):
    """The same rows, in the tables that this revision made on PostgreSQL."""
    with closing(Database(url)) as database, database.writing() as write:
        config = Config(attributes={"connection": write.connection()})
        config.set_main_option("script_location", str(MIGRATIONS))
        command.upgrade(config, revision)
        tables = MetaData()
        tables.reflect(write.connection())
        for table in (table for table in tables.sorted_tables if table.name != "alembic_version"):
            casts = {c.name: c.type.compile(database.engine.dialect) for c in table.columns}
            places = ", ".join(f"CAST(:{name} AS {cast})" for name, cast in casts.items())
            for row in map(dict, source.execute(f"SELECT * FROM {table.name} ORDER BY id")):
                for column in (column for column in table.columns if row[column.name] is not None):
                    if isinstance(column.type, DateTime):
                        row[column.name] += "+00"
                    elif isinstance(column.type, Boolean):
                        row[column.name] = bool(row[column.name])
                write.execute(text(f"INSERT INTO {table.name} ({', '.join(casts)}) VALUES ({places})"), row)
            sequence = f"pg_get_serial_sequence('{table.name}', 'id')"
            write.execute(text(f"SELECT setval({sequence}, max(id)) FROM {table.name}"))


def load(dump, database_url):
    """Gives the head of its trail, and its ready fits."""
    on_sqlite = database_url.startswith("sqlite")
    with closing(sqlite3.connect(database_url.removeprefix("sqlite:///") if on_sqlite else ":memory:")) as source:
        source.executescript(dump.read_text(encoding="utf-8"))
        source.row_factory = sqlite3.Row
        head = "{}:{}".format(*source.execute("SELECT id, hash FROM audit_events ORDER BY id DESC").fetchone())
        fits = source.execute(
            "SELECT r.id, code, result FROM recommendations r JOIN trials t ON t.id = trial_id WHERE r.status = 'ready'"
        ).fetchall()
        if not on_sqlite:
            load_into_postgresql(database_url, source, dump.stem.split("-")[1])
    return head, fits
