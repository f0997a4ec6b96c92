"""kill -9 amid writes and fits, on each database in turn: python -m benchmarks.kill_soak KILLS"""

import contextlib
import io
import sys
import tempfile
import time

from tests.support.kills import survive_kills
from tests.support.postgres import postgres_server


def main() -> None:
    kills = int(sys.argv[1]) if len(sys.argv) > 1 else 25
    with tempfile.TemporaryDirectory() as folder, postgres_server() as postgres:
        for name, url in (("SQLite", f"sqlite:///{folder}/soak.sqlite3"), ("PostgreSQL", postgres.new_database())):
            started = time.perf_counter()
            with contextlib.redirect_stdout(io.StringIO()):  # Each server's log.
                written = survive_kills(url, kills)
            seconds = time.perf_counter() - started
            print(f"{name}: {kills} kills, {written} acknowledged writes, none lost, in {seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
