"""Databases for any test: empty ones, on both engines."""

import gc
import os
from pathlib import Path

import pytest

from dosestep.cores import usable_cores
from dosestep.executors import limit_blas_threads
from tests.support.databases.postgres import postgres_server
from tests.support.passwords import hash_cheaply
from tests.support.plugins.repeats import DATABASES

# All workers and servers of a run share their compiled models, and none lands in the user's own cache.
os.environ.setdefault("DOSESTEP_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache" / "dosestep"))
# Each core has a worker already, and BLAS's idle threads would spin on them.
limit_blas_threads()
hash_cheaply()
# As the `dosestep` command does. Loading and compiling make many objects and hardly any garbage.
gc.set_threshold(200_000)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    return usable_cores() + 1  # Many tests spend time waiting: for a poll, a lease or a lock.


def pytest_collection_finish():
    gc.freeze()  # The modules and tests stay to the end, so no collection need search them.


@pytest.fixture(scope="session")
def postgres():
    with postgres_server() as server:
        yield server


@pytest.fixture(params=DATABASES)
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path / 'dosestep.sqlite3'}"
    return request.getfixturevalue("postgres").new_database()


# Paths under tests/, in the order in which they start. The empty one stands for all others.
ORDER = (
    # The quickest, so that a broken install or rule shows in seconds.
    ("pk/", "plots/", "dosing/", "test_spreadsheets.py", "test_cache.py", "test_cores.py"),
    # These compile the PyMC models.
    ("kinds/toxicity/models/test_pymc", "kinds/inhibition/test_rec"),
    ("server/",),
    # By now the models are on disk. Any earlier, these tests' servers would compile them a second time.
    ("server/test_processes", "server/upkeep/test_corrected", "browser/"),
    # Short files, so that no worker is left alone with a long one at the end.
    ("",),
)


def pytest_collection_modifyitems(items):
    places = {start: place for place, starts in enumerate(ORDER) for start in starts}

    def place(item):
        return places[max(filter(item.nodeid.removeprefix("tests/").startswith, places), key=len)]

    items.sort(key=place)
