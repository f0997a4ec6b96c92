"""`dosestep serve`."""

import time
from typing import Annotated

import typer

Host = Annotated[str, typer.Option(help="The address to listen on. The default reaches only this machine.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 picks a free one.")]


def serve(host: Host = "127.0.0.1", port: Port = 8000) -> None:
    """Migrate the database, then serve the API and the pages.

    DOSESTEP_DATABASE_URL names the database. The default is a SQLite file in your data folder.
    """
    from dosestep.days import today
    from dosestep.server.accounts.users import setup_needed
    from dosestep.server.app import create_app
    from dosestep.server.upkeep.migrate import open_database
    from dosestep.server.web.server import listen, run, url_of
    from dosestep.settings import database_url, time_zone

    with listen(host, port) as listener, open_database(database_url()) as database:
        app = create_app(database)
        url = url_of(listener)
        zone = time_zone() or f"this machine's time zone, {time.strftime('%Z')}; DOSESTEP_TIME_ZONE names another"
        lines = [f"Database: {database.engine.url.set(query={})}", f"Today is {today()} in {zone}"]
        with database.reading() as session:
            if setup_needed(session):
                lines.append(f"Create the first account with this one-time link: {url}/#/setup/{app.state.setup_token}")
        lines.append(f"Dosestep is running at {url} (Ctrl-C stops it)")
        run(app, listener, lambda: typer.echo("\n".join(lines)))
