"""A real Dask scheduler and its workers, on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import dosestep
from tests.support.service import eventually

# Dask serves a few HTTP routes even without a dashboard.
ON_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LoopbackCluster:
    def __init__(self, folder):
        self.folder = folder
        self.logs = {}
        self.port = 0
        self._hold_port()
        self.address = f"tcp://127.0.0.1:{self.port}"

    def _hold_port(self):
        """While there is no scheduler, the port is ours and refuses connections."""
        self._held = socket.socket()
        self._held.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._held.bind(("127.0.0.1", self.port))
        self.port = self._held.getsockname()[1]

    def _start(self, role, *options, env=None):
        log = self.folder / f"{role}-{len(self.logs)}.log"
        with log.open("w") as output:
            process = subprocess.Popen(
                [sys.executable, "-u", "-m", f"distributed.cli.dask_{role}", *options, *ON_LOOPBACK],
                env={**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder), **(env or {})},
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        self.logs[process] = log
        return process

    def start_scheduler(self, env=None):
        self._held.close()
        self.scheduler = self._start("scheduler", "--port", str(self.port), env=env)

    def kill_scheduler(self):
        self.scheduler.kill()
        self.scheduler.wait()
        self._hold_port()

    def start_worker(self, env=None):
        return self._start("worker", self.address, "--nthreads", "1", "--no-nanny", env=env)

    def other_version(self, version):
        """The environment of a process that has our code under another number."""
        package = self.folder / version / f"dosestep-{version}.dist-info"
        package.mkdir(parents=True)
        (package / "METADATA").write_text(f"Metadata-Version: 2.1\nName: dosestep\nVersion: {version}\n")
        return {"PYTHONPATH": str(package.parent)}

    def other_code(self, change):
        """And of one that has our number, on a copy of the package that `change` has altered."""
        package = Path(tempfile.mkdtemp(dir=self.folder)) / "dosestep"
        shutil.copytree(Path(dosestep.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
        change(package)
        return {"PYTHONPATH": str(package.parent)}

    def wait_for(self, text, *processes):
        eventually(lambda: all(text in self.logs[process].read_text() for process in processes), 120)

    def close(self):
        for process, log in self.logs.items():
            process.kill()
            process.wait()
            print(log.read_text())  # pytest shows it when a test fails.
        self._held.close()
