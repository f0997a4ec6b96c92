"""Times the whole `dosestep simulate` command and watches its memory: python -m benchmarks.simulation"""

import argparse
import json
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from tests.support.server import DOSESTEP
from tests.support.toxicity import EXAMPLES, MODELS, TABLES, design


def measure(model: str, trials: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path, output = Path(folder) / "design.json", Path(folder) / "summary.json"
        path.write_text(design(model, max_patients=30, cohort_size=3 if model in TABLES else 1).model_dump_json())
        command = [*DOSESTEP, "simulate", path, EXAMPLES / "scenario.json", "--trials", str(trials), "--json"]
        started, peak = time.perf_counter(), 0
        with output.open("w") as file, psutil.Popen(command, stdout=file, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                time.sleep(0.1)
        seconds, summary = time.perf_counter() - started, json.loads(output.read_text())
    found = summary["selected"][summary["true_mtd"] - 1]
    print(
        f"{model:8} {trials:6} trials {seconds:6.1f} s {peak / 1e6:5.0f} MB; selects the MTD in {found:.1%}", flush=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=MODELS + TABLES)
    parser.add_argument("--trials", type=int, nargs="+", default=[1000])
    options = parser.parse_args()
    for name in options.models:
        for size in options.trials:
            measure(name, size)
