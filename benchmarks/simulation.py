"""Times the whole `dosestep simulate` command and watches its memory: python -m benchmarks.simulation"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from tests.support.server import DOSESTEP
from tests.support.toxicity import EXAMPLES, MODELS, TABLES, design

# By name: the model, then changes to the design and to the scenario.
VARIANTS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "pktox-mean": ("pktox", {"estimate": "mean"}, {}),
    "pktox-calendar": (
        "pktox",
        {"dlt_window_days": 28, "partial_follow_up": "linear"},
        {"calendar": {"patients_per_month": 3}},
    ),
}


def children_cpu() -> float:
    """Unlike the time on the clock, this hardly depends on what else the machine is doing."""
    times = os.times()
    return times.children_user + times.children_system


def measure(name: str, trials: int) -> None:
    model, fields, truth = VARIANTS.get(name, (name, {}, {}))
    with tempfile.TemporaryDirectory() as folder:
        path, scenario, output = (Path(folder) / f"{file}.json" for file in ("design", "scenario", "summary"))
        scenario.write_text(json.dumps(json.loads((EXAMPLES / "scenario.json").read_text()) | truth))
        path.write_text(
            design(model, max_patients=30, cohort_size=3 if model in TABLES else 1, **fields).model_dump_json()
        )
        command = [*DOSESTEP, "simulate", path, scenario, "--trials", str(trials), "--json"]
        started, used, peak = time.perf_counter(), children_cpu(), 0
        with output.open("w") as file, psutil.Popen(command, stdout=file, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                with suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                time.sleep(0.1)
        seconds, summary = time.perf_counter() - started, json.loads(output.read_text())
    found = summary["selected"][summary["true_mtd"] - 1]
    cost = f"{seconds:6.1f} s {children_cpu() - used:6.1f} CPU s {peak / 1e6:5.0f} MB"
    print(f"{name:14} {trials:6} trials {cost}; selects the MTD in {found:.1%}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=[*MODELS, *TABLES, *VARIANTS])
    parser.add_argument("--trials", type=int, nargs="+", default=[1000])
    options = parser.parse_args()
    for name in options.models:
        for size in options.trials:
            measure(name, size)
