"""Brings a database to the present schema."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL

from dosestep.resources import MIGRATIONS
from dosestep.server.database.connection import Database
from dosestep.server.database.errors import DatabaseUnavailable


def migrate(database: Database) -> None:
    """In one transaction under the write lock, so that servers may start together."""
    config = Config()
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with database.writing() as write:
        config.attributes["connection"] = write.connection()
        try:
            command.upgrade(config, "head")
        except CommandError as error:
            raise DatabaseUnavailable(f"it comes from a newer Dosestep or another program ({error})") from None


@contextmanager
def open_database(url: str | URL) -> Iterator[Database]:
    with closing(Database(url)) as database:
        try:
            migrate(database)
        except DatabaseUnavailable as error:
            if database.engine.dialect.name != "sqlite":
                raise
            raise DatabaseUnavailable(f"{error} ({database.engine.url.database})") from None
        yield database
