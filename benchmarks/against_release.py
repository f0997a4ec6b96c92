"""This checkout beside an earlier one, in the same run: python -m benchmarks.against_release FOLDER PART...

FOLDER holds the earlier checkout, such as one made by `git worktree add FOLDER f69539d`. Both use this environment.
They take turns, since the speed of a shared machine drifts. The part `cold` is run once, whatever `--rounds` says.
"""

import argparse
import compileall
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx

from benchmarks.live_entry import PAPER, enter, recommendation, start_trial
from tests.support.server import DOSESTEP, create_token, environment, running_server
from tests.support.toxicity import DOSES, EXAMPLES, NEEDED

TRIALS_LISTED, REPEATS = 200, 11
SCENARIO = EXAMPLES / "scenario.json"
NEXT = "next", EXAMPLES / "pktox.json", EXAMPLES / "dfpk-patients.csv"
SIMULATE = "simulate", EXAMPLES / "pktox-30.json", SCENARIO

Figures = Iterator[tuple[str, float]]
Part = Callable[[dict[str, str], Path], Figures]


def timed(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def run(env: dict[str, str], *arguments: object) -> float:
    command = [*DOSESTEP, *map(str, arguments), "--json"]
    return timed(lambda: subprocess.run(command, env=environment("", env), check=True, capture_output=True))


def cold(env: dict[str, str], folder: Path) -> Figures:
    """With nothing kept by Dosestep, Numba or PyTensor."""
    places = {name: str(folder / name) for name in ("DOSESTEP_CACHE_DIR", "NUMBA_CACHE_DIR")}
    empty = places | {"PYTENSOR_FLAGS": f"base_compiledir={folder / 'pytensor'}"}
    yield "the first checked PKTOX recommendation", run(env | empty, *NEXT)


def boin(env: dict[str, str], folder: Path) -> Figures:
    design = {"model": "boin", "doses": DOSES, "target": 0.2, "cohort_size": 3, "max_patients": 30}
    (folder / "boin.json").write_text(json.dumps(design))
    yield "10,000 BOIN trials of 30", run(env, "simulate", folder / "boin.json", SCENARIO, "--trials=10000")


def pktox(env: dict[str, str], folder: Path) -> Figures:
    yield "1,000 PKTOX trials of 30", run(env, *SIMULATE)


def crm(env: dict[str, str], folder: Path) -> Figures:
    design = {"model": "crm", "doses": DOSES, "target": 0.2, "skeleton": NEEDED["skeleton"], "max_patients": 30}
    (folder / "crm.json").write_text(json.dumps(design))
    yield "1,000 CRM trials of 30", run(env, "simulate", folder / "crm.json", SCENARIO)


def fits(env: dict[str, str], folder: Path) -> Figures:
    yield "dosestep next", run(env, *NEXT)
    url = f"sqlite:///{folder}/benchmark.sqlite3"
    exact = [sys.executable, "-P", Path(env["PYTHONPATH"]).parent / "tests" / "support" / "exact_server.py"]
    headers = {"Authorization": f"Bearer {create_token(url, env=env)}"}
    with running_server(url, env=env, program=exact) as server, client(server.url, headers) as api:
        for number in range(1, TRIALS_LISTED):
            api.post("/trials", json={"code": f"T{number}", "title": "Simulated", "design": PAPER.design})
        api.post("/trials", json={"code": "T", "title": "T", "design": PAPER.design})
        api.get("/trials/T/recommendation?wait=600")
        yield (
            f"the list of {TRIALS_LISTED} trials, the first time",
            timed(lambda: api.get("/trials").raise_for_status()),
        )
        yield "the same again", statistics.median(timed(lambda: api.get("/trials")) for _ in range(REPEATS))
    started = time.perf_counter()
    with running_server(url, env=env) as server, client(server.url, headers) as api:
        enter(api, "T", "P01", next(iter(PAPER.patients.values())))
        recommendation(api, "T")
        yield "start to the first checked recommendation", time.perf_counter() - started
        start_trial(api, "W", PAPER.design)

        def correct(repeat: int) -> None:
            enter(api, "W", "P15", {"auc": 5.2 + repeat / 1000, "reason": "Benchmark"})
            recommendation(api, "W")

        yield (
            "entry to checked recommendation",
            statistics.median(timed(lambda n=n: correct(n)) for n in range(REPEATS)),
        )
        path = f"/trials/W/recommendations/{recommendation(api, 'W')['id']}/replay"
        yield "the first replay", timed(lambda: api.post(path).raise_for_status())


def client(url: str, headers: dict[str, str]) -> httpx.Client:
    return httpx.Client(base_url=f"{url}/api/v1", headers=headers, timeout=620, trust_env=False)


def measure(checkout: Path, part: Part) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        return dict(part({"PYTHONPATH": str(checkout / "backend")}, Path(folder)))


def compare(checkouts: tuple[Path, Path], part: Part, count: int) -> None:
    rounds = [[measure(checkout, part) for checkout in checkouts] for _ in range(count)]
    for work in rounds[0][0]:
        then, now = (statistics.median(both[side][work] for both in rounds) for side in (0, 1))
        each = ", ".join(f"{earlier[work] / later[work]:.1f}" for earlier, later in rounds)
        print(f"{work:45} {then:7.3f} s, now {now:7.3f} s: {then / now:.1f} times as fast ({each})", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (cold, fits, boin, pktox, crm)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    checkouts = options.folder.resolve(), Path(__file__).resolve().parents[1]
    for checkout in checkouts:  # What an install and a first start leave on disk.
        compileall.compile_dir(checkout / "backend", quiet=1)
        env = {"PYTHONPATH": str(checkout / "backend")}
        if "fits" in options.parts:
            run(env, *NEXT)
        if {"pktox", "crm"} & set(options.parts):
            run(env, *SIMULATE, "--trials=4")
    for name in options.parts:
        compare(checkouts, parts[name], 1 if name == "cold" else options.rounds)
