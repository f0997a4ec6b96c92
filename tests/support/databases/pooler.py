"""A throw-away PgBouncer on a free loopback port, in front of one of the tests' databases."""

import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import make_url

from tests.support.databases.postgres import ACCOUNT, AS_ROOT
from tests.support.needs import pgbouncer
from tests.support.service import eventually

# Few connections, handed on after every transaction.
SETTINGS = """
[databases]
* = host={url.host} port={url.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = transaction
default_pool_size = 3
server_round_robin = 1
"""


@contextmanager
def pooled(database_url):
    """The database's URL by way of the pooler."""
    program, url = pgbouncer(), make_url(database_url)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory(prefix="dosestep-pooler-") as name:
        folder = Path(name)
        (folder / "pgbouncer.ini").write_text(SETTINGS.format(url=url, port=port))
        (folder / "users.txt").write_text(f'"{url.username}" "{url.password}"\n')
        if AS_ROOT:
            shutil.chown(folder, ACCOUNT)
        with (folder / "log").open("w") as log:
            user = ACCOUNT if AS_ROOT else None
            process = subprocess.Popen([program, "pgbouncer.ini"], cwd=folder, user=user, stderr=log)
        try:
            eventually(lambda: "process up" in (folder / "log").read_text())
            yield url.set(port=port).render_as_string(hide_password=False)
        finally:
            process.kill()
            process.wait()
