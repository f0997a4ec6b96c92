"""Hands routes the database. Each opens its own transaction, so the commit precedes the response."""

from typing import Annotated

from fastapi import Depends, Request

from dosestep.server.database.connection import Database


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


Db = Annotated[Database, Depends(_database)]
