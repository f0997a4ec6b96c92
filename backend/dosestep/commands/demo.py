"""`dosestep demo`."""

from threading import Thread
from typing import Annotated

import typer

from dosestep.commands.serve import Host, Port


def demo(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    open_browser: Annotated[bool, typer.Option("--open/--no-open", help="Open the pages in a browser.")] = False,
) -> None:
    """Serve example trials with simulated patients, from a database of their own."""
    typer.echo("Preparing the example trials. The first start takes longest.", err=True)
    import webbrowser

    from dosestep.server.app import create_app
    from dosestep.server.demo import USERNAME, add_examples, new_password
    from dosestep.server.upkeep.migrate import open_database
    from dosestep.server.web.server import listen, run, url_of
    from dosestep.settings import local_database_url

    with listen(host, port) as listener, open_database(local_database_url("demo")) as database:
        add_examples(database)
        password = new_password(database)
        url = url_of(listener)

        def welcome() -> None:
            typer.echo(
                f"Database: {database.engine.url} (simulated patients)\n"
                "Sign in with this account. Its password is new at each start.\n"
                f"  Username: {USERNAME}\n"
                f"  Password: {password}\n"
                f"Dosestep is running at {url} (Ctrl-C stops it)"
            )
            if open_browser:
                Thread(target=webbrowser.open, args=(url,), daemon=True).start()  # Some browsers block.

        run(create_app(database), listener, welcome)
