"""A real `dosestep` in a process of its own."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

DOSESTEP = [sys.executable, "-c", "from dosestep.cli import main; main()"]
WITHOUT_PYMC = [sys.executable, "-P", str(Path(__file__).with_name("exact_server.py"))]
START_SECONDS = 180


def environment(database_url, extra=None):
    return {**os.environ, "DOSESTEP_DATABASE_URL": str(database_url), **(extra or {})}


def run_dosestep(database_url, *arguments, env=None):
    return subprocess.run(
        [*DOSESTEP, *arguments], env=environment(database_url, env), capture_output=True, text=True, timeout=120
    )


def create_token(database_url, name="edc", role="statistician", env=None):
    done = run_dosestep(database_url, "token", "create", name, "--role", role, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@dataclass
class Server:
    process: subprocess.Popen
    log: Path

    @property
    def output(self):
        return self.log.read_text(errors="replace")

    def printed(self, pattern):
        found = re.search(pattern, self.output)
        return found and found[1]

    @property
    def url(self):
        return self.printed(r"running at (\S+) ")

    @property
    def setup_link(self):
        """None once the database has an account."""
        return self.printed(r"(\S+/#/setup/\S+)")


@contextmanager
def running_server(database_url, *, command="serve", options=(), env=None, engine="pymc", program=None):
    program = program or (DOSESTEP if engine == "pymc" else WITHOUT_PYMC)
    with tempfile.TemporaryDirectory(prefix="dosestep-server-") as folder:
        log = Path(folder) / "output.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [*program, command, "--port", "0", *options],
                env=environment(database_url, env),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        server = Server(process, log)
        try:
            deadline = time.monotonic() + START_SECONDS
            while not server.url:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"The server did not start:\n{server.output}")
                time.sleep(0.02)
            yield server
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()
            print(server.output)  # pytest shows it when a test fails.


def workers(server):
    found = []
    for child in psutil.Process(server.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if "spawn_main" in " ".join(child.cmdline()):
                found.append(child)
    return found
