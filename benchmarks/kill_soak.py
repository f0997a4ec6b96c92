"""kill -9 amid writes and fits, on each database in turn: python -m benchmarks.kill_soak KILLS"""

import argparse
import contextlib
import io
import tempfile
import time

from tests.support.databases.postgres import postgres_server
from tests.support.kills import survive_kills


def soak(name: str, url: str, kills: int) -> None:
    started = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):  # Each server's log.
        written = survive_kills(url, kills)
    seconds = time.perf_counter() - started
    print(f"{name}: {kills} kills, {written} acknowledged writes, none lost, in {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, help="on each database")
    parser.add_argument("--only", choices=["sqlite", "postgresql"])
    options = parser.parse_args()
    if options.only != "postgresql":
        with tempfile.TemporaryDirectory() as folder:
            soak("SQLite", f"sqlite:///{folder}/soak.sqlite3", options.kills)
    if options.only != "sqlite":
        with postgres_server() as postgres:
            soak("PostgreSQL", postgres.new_database(), options.kills)
