"""One thread that runs the queued simulations, on workers of their own that give way to live fits."""

import json
import logging
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor
from contextlib import AbstractContextManager, contextmanager, suppress
from functools import partial
from threading import Event, Thread

from dosestep.cluster import ClusterUnavailable
from dosestep.dosing.engine.sampling import library_versions
from dosestep.errors import InputError
from dosestep.executors import simulation_workers
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database, Write
from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.simulations import queue
from dosestep.server.simulations.packing import pack, result_digest
from dosestep.server.simulations.plans import Plan
from dosestep.settings import dask_scheduler
from dosestep.simulation.runner import Outcome, simulate

POLL_SECONDS = 1.0  # Finds other servers' requests and lapsed leases. Our own requests wake us at once.
RENEW_SECONDS = 0.4  # Each renewal also stores the progress, and learns of a cancellation.
CLUSTER_PAUSE_SECONDS = 10.0  # Before the next attempt, so that a scheduler has time to restart.

NewWorkers = Callable[[], AbstractContextManager[tuple[Executor, int]]]
log = logging.getLogger(__name__)


def background_workers() -> AbstractContextManager[tuple[Executor, int]]:
    return simulation_workers(background=True, scheduler=dask_scheduler())


class _Abandoned(Exception):
    """The simulation was cancelled or taken over, or the server is stopping."""


class _Lease:
    def __init__(self) -> None:
        self.done = 0
        self.lost = Event()


class SimulationRunner:
    def __init__(self, database: Database, new_workers: NewWorkers) -> None:
        self.versions = library_versions()
        self._database = database
        self._new_workers = new_workers
        self._wake = Event()
        self._stopping = Event()
        self._thread = Thread(target=self._run, name="simulations", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def wake(self) -> None:
        self._wake.set()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join()

    def _run(self) -> None:
        while True:
            self._wake.clear()
            if self._stopping.is_set():
                return
            try:
                if held := self._next():
                    with self._leasing(held) as lease:
                        self._store(self._attempt(held, lease))
                    continue
            except DatabaseUnavailable as error:
                log.debug("Simulations are waiting for the database: %s", error)  # The dispatcher reports it.
            except Exception:
                log.exception("Could not run the next simulation")
            self._wake.wait(POLL_SECONDS)

    def _next(self) -> queue.Claim | None:
        with self._database.reading() as session:
            if not queue.unfinished(session):
                return None
        with self._database.writing() as write:
            return queue.claim(write, self.versions)

    @contextmanager
    def _leasing(self, held: queue.Claim) -> Iterator[_Lease]:
        """Renews the lease on a separate thread, since starting workers or summarising trials may outlast it."""
        lease, ended = _Lease(), Event()

        def keep() -> None:
            while not ended.wait(RENEW_SECONDS):
                with suppress(DatabaseUnavailable), self._database.writing() as write:
                    if not queue.renew(write, held, lease.done):
                        lease.lost.set()
                        return

        keeper = Thread(target=keep, name="simulation lease", daemon=True)
        keeper.start()
        try:
            yield lease
        finally:
            ended.set()
            keeper.join()

    def _attempt(self, held: queue.Claim, lease: _Lease) -> Callable[[Write], None]:
        """Runs the simulation, and returns the write that records how it ended."""
        try:
            self._simulate(held, lease)
        except (_Abandoned, DatabaseUnavailable):
            return partial(queue.release, held=held)
        except (BrokenExecutor, CancelledError) as error:
            log.error("Simulation %d lost a worker: %r", held.simulation_id, error)
            return partial(queue.note_interruption, held=held, how="a worker ended abruptly, perhaps short of memory")
        except ClusterUnavailable as error:
            log.error("Simulation %d is waiting for the cluster: %s", held.simulation_id, error)
            if self._stopping.wait(CLUSTER_PAUSE_SECONDS):
                return partial(queue.release, held=held)
            return partial(queue.note_interruption, held=held, how=str(error))
        except InputError as error:
            return partial(queue.fail, held=held, cause=str(error))
        except Exception as error:
            log.exception("Simulation %d failed", held.simulation_id)
            return partial(queue.fail, held=held, cause=f"{error!r:.500}")
        return partial(queue.finish, held=held)

    def _simulate(self, held: queue.Claim, lease: _Lease) -> None:
        plan = Plan.stored(held.request)

        def note(earlier: int, done: int) -> None:
            lease.done = earlier + done
            if lease.lost.is_set() or self._stopping.is_set():
                raise _Abandoned

        with self._new_workers() as (executor, in_flight):
            for count, (d, s) in enumerate((p for p in plan.pairs if p not in held.stored), len(held.stored)):
                design, scenario, progress = plan.designs[d], plan.scenarios[s], partial(note, count * plan.trials)
                try:
                    outcome = simulate(
                        plan.simulator,
                        design,
                        scenario,
                        plan.trials,
                        plan.seed,
                        executor,
                        in_flight=in_flight,
                        on_progress=progress,
                    )
                except ClusterUnavailable:
                    raise  # No fault of this design or scenario.
                except InputError as error:
                    raise InputError.at("", f"{plan.names[d]}, {plan.scenario_name(s)}: {error}") from None
                self._store(partial(queue.store, held=held, result=_as_stored(d, s, outcome)))

    def _store(self, change: Callable[[Write], None]) -> None:
        """Retries the write until the database is back, so that finished work is not lost."""
        while True:
            try:
                with self._database.writing() as write:
                    return change(write)
            except DatabaseUnavailable:
                if self._stopping.wait(POLL_SECONDS):
                    raise


def _as_stored(design: int, scenario: int, outcome: Outcome) -> Document:
    """Packed before the write begins, since entries wait for the same lock."""
    summary, trials = json.loads(outcome.summary.model_dump_json()), pack(outcome.trials)
    digest = result_digest(design, scenario, summary, trials)
    return {"design": design, "scenario": scenario, "summary": summary, "trials": trials, "digest": digest}
