"""A throw-away PostgreSQL server on a free loopback port."""

import os
import secrets
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg

from tests.support.needs import postgres_programs

# PostgreSQL refuses to run as root.
AS_ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
ACCOUNT = "postgres"


class PostgresServer:
    def __init__(self, programs, folder):
        self._programs = programs
        self._folder = folder
        self._data = folder / "data"
        self._log = folder / "server.log"
        self._password = secrets.token_hex(16)
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            self.port = probe.getsockname()[1]

    def create(self):
        password_file = self._folder / "password"
        password_file.write_text(self._password)
        if AS_ROOT:
            shutil.chown(self._folder, ACCOUNT)
            shutil.chown(password_file, ACCOUNT)
        options = [
            "--username=dosestep",
            "--auth=scram-sha-256",
            "--encoding=UTF8",
            "--no-locale",
            "--no-sync",
        ]
        self._run("initdb", f"--pwfile={password_file}", *options)
        with (self._data / "postgresql.conf").open("a") as settings:
            settings.write(
                f"listen_addresses = '127.0.0.1'\nport = {self.port}\nunix_socket_directories = ''\nfsync = off\n"
            )

    @property
    def running(self):
        return (self._data / "postmaster.pid").exists()

    def start(self):
        if not self.running:
            self._run("pg_ctl", "start", "--wait", f"--log={self._log}")

    def stop(self):
        """Drop every connection and stop. `start()` brings the same data back on the same port."""
        if self.running:
            self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def new_database(self, name=None):
        """An empty database, as a SQLAlchemy URL in a string."""
        name = name or f"test_{secrets.token_hex(6)}"
        address = f"dosestep:{self._password}@127.0.0.1:{self.port}"
        with psycopg.connect(f"postgresql://{address}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"postgresql+psycopg://{address}/{name}"

    def _run(self, program, *arguments):
        # A file rather than a pipe, which the server would inherit and hold open on Windows.
        with tempfile.TemporaryFile("w+") as output:
            done = subprocess.run(
                [self._programs / program, f"--pgdata={self._data}", *arguments],
                cwd=self._folder,
                user=ACCOUNT if AS_ROOT else None,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                timeout=120,
            )
            if done.returncode:
                output.seek(0)
                log = self._log.read_text() if self._log.exists() else ""
                raise RuntimeError(f"{program} failed:\n{output.read()}{log}")


@contextmanager
def postgres_server():
    programs = postgres_programs()
    with tempfile.TemporaryDirectory(prefix="dosestep-postgres-") as folder:
        server = PostgresServer(programs, Path(folder))
        try:
            server.create()
            server.start()
            yield server
        finally:
            server.stop()
