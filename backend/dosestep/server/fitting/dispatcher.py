"""The thread that sends pending fits to the worker, and has it compile the models in use while none is pending."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import suppress
from datetime import UTC, datetime
from threading import Event, Thread
from typing import Any

from sqlalchemy import func, select

from dosestep.cluster import FIT_PRIORITY, Cluster, ClusterUnavailable
from dosestep.dosing.contract.result import Engine
from dosestep.kinds.registry import DESIGNS
from dosestep.server.database.base import Document
from dosestep.server.database.connection import Database, Write
from dosestep.server.database.errors import DatabaseUnavailable
from dosestep.server.fitting import queue, tasks
from dosestep.server.fitting.tables import Fit
from dosestep.server.trials.records import design_document
from dosestep.server.trials.tables import Trial

POLL_SECONDS = 0.5  # Finds other servers' entries and lapsed leases. Our own entries wake us at once.
RENEW_SECONDS = queue.LEASE.total_seconds() / 4
TASK_LIMIT_SECONDS = 900
# Entries come in bursts, and a compile cannot be interrupted: it waits for a pause this long.
QUIET_SECONDS = 30

log = logging.getLogger(__name__)


class _Stopping(BaseException):
    """Unwinds the thread, past the handlers for a failed task."""


class Dispatcher:
    def __init__(
        self,
        database: Database,
        new_executor: Callable[[], Executor],
        engine: Engine,
        scheduler: str | None = None,
        *,
        sampled: bool = True,
    ) -> None:
        """Fits run on the Dask cluster at `scheduler` if that is given, and else on `new_executor`.

        `sampled` chooses the designs that it serves: those that need PyMC, or those that do not, such as BOIN. The
        latter have their own dispatcher, so that they never queue behind a slow fit.
        """
        self._sampled = sampled
        self.compiling = False
        self.cluster_fault: str | None = None
        self._scheduler = scheduler
        self._known_workers: frozenset[str] = frozenset()
        self._database = database
        self._new_executor = new_executor
        self._engine = engine
        self._executor: Executor | None = None
        self._compiled: set[str] = set()
        self._would_not_compile: set[str] = set()  # Left to the fit itself, which reports the cause.
        self._in_use: list[Document] | None = None  # Read once for a worker. Later trials' fits bring their own.
        self._quiet_from = 0.0
        self._started = datetime.now(UTC)
        self._wake = Event()
        self._stopping = Event()
        self._thread = Thread(target=self._run, name="dispatcher", daemon=True)

    def start(self) -> None:
        self._database.listeners.append(lambda _codes: self._wake.set())
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join()

    def _run(self) -> None:
        with suppress(_Stopping):
            while True:
                self._wake.clear()
                if self._stopping.is_set():
                    break
                try:
                    if not self._step():
                        self._wake.wait(POLL_SECONDS)
                except DatabaseUnavailable as error:
                    log.error("Fits are waiting for the database: %s", error)
                    self._stopping.wait(RENEW_SECONDS)
                except ClusterUnavailable as error:
                    if self.cluster_fault != str(error):
                        log.error("Entries are stored, but fits are waiting for the cluster. %s", error)
                    self.cluster_fault = str(error)
                    self._drop_worker()
                    self._stopping.wait(RENEW_SECONDS)
                except Exception:
                    log.exception("Could not run the next fit")
                    self._stopping.wait(RENEW_SECONDS)
        self._drop_worker()

    def _step(self) -> bool:
        """Does one piece of work, if there is any."""
        if self._scheduler:
            self._check_cluster(self._scheduler)
        else:
            self._check_worker()
        held, design = self._next_fit()
        if held:
            self._fit(held)
            self._quiet_from = time.monotonic() + QUIET_SECONDS
        elif design := design or self._next_to_compile():
            self._compile(design)
        return bool(held or design)

    def _needs_compiling(self, design: Document) -> bool:
        done = self._compiled | self._would_not_compile
        return self._engine == "pymc" and self._takes(design) and design["model"] not in done

    def _takes(self, design: Document) -> bool:
        return DESIGNS[design["model"]].needs_sampler == self._sampled

    def _next_fit(self) -> tuple[queue.Claim | None, Document | None]:
        """A fit that can start at once, or else the design to compile for one."""
        with self._database.reading() as session:
            if not any(self._takes(design_document(session, fit.trial_id)) for fit in queue.pending_fits(session)):
                return None, None
        uncompiled = []
        with self._database.writing() as write:
            for fit in queue.waiting_fits(write):
                design = design_document(write, fit.trial_id)
                if not self._takes(design):
                    continue
                if not self._needs_compiling(design):
                    return queue.claim(write, fit, self._engine), None
                uncompiled.append((fit.created_at < self._started, fit.id, design))
        # Fits requested since the server started go first, because somebody is probably waiting for them.
        return None, min(uncompiled)[2] if uncompiled else None

    def _next_to_compile(self) -> Document | None:
        if self._engine != "pymc" or time.monotonic() < self._quiet_from:
            return None
        if self._in_use is None:
            self._in_use = self._designs_in_use()
        return next(filter(self._needs_compiling, self._in_use), None)

    def _designs_in_use(self) -> list[Document]:
        """Of the trials that are not closed and that PyMC fitted last. The demo's untouched examples are not."""
        last_fits = select(func.max(Fit.id)).where(Fit.status.in_(("ready", "failed"))).group_by(Fit.trial_id)
        recent_first = (
            select(Trial.id)
            .join(Fit, Fit.trial_id == Trial.id)
            .where(Fit.id.in_(last_fits), Fit.inputs["engine"].as_string() == "pymc", Trial.state != "closed")
            .order_by(Trial.updated_at.desc())
        )
        with self._database.reading() as session:
            designs = [design_document(session, trial_id) for trial_id in session.scalars(recent_first).all()]
        return list({design["model"]: design for design in designs}.values())

    def _compile(self, design: Document) -> None:
        model, started = design["model"], time.monotonic()
        self.compiling = True
        try:
            executor = self._worker()
            submit = executor.submit_to_each if isinstance(executor, Cluster) else executor.submit
            self._result_of(submit(tasks.warm_up, design))
        except ClusterUnavailable:
            raise
        except Exception as error:
            log.error("Could not compile %s: %r", model, error)
            self._would_not_compile.add(model)
        else:
            log.info("Compiled %s in %.1f s", model, time.monotonic() - started)
            self._compiled.add(model)
        finally:
            self.compiling = False

    def _fit(self, held: queue.Claim) -> None:
        try:
            result = self._result_of(self._worker().submit(tasks.recommend, held.inputs), held)
        except (_Stopping, ClusterUnavailable):
            with suppress(DatabaseUnavailable), self._database.writing() as write:
                queue.release(write, held)  # Spares the next server the wait for the lease.
            raise
        except BrokenExecutor:
            log.error("The worker ended during fit %d", held.fit_id)
            self._drop_worker()
            self._store(lambda write: queue.note_lost_worker(write, held))
            return
        except Exception as error:
            log.exception("Fit %d failed", held.fit_id)
            result = tasks.failure(held.inputs, f"{error!r:.500}")
        else:
            self._would_not_compile.discard(held.inputs["design"]["model"])
        self._store(lambda write: queue.finish(write, held, result))

    def _store(self, change: Callable[[Write], None]) -> None:
        """Retries the write until the database is back. The result must not be lost, since it may stop the trial."""
        while True:
            try:
                with self._database.writing() as write:
                    return change(write)
            except DatabaseUnavailable as error:
                log.error("A result is waiting for the database: %s", error)
                if self._stopping.wait(RENEW_SECONDS):
                    raise _Stopping from None

    def _worker(self) -> Executor:
        self._executor = self._executor or self._new_executor()
        return self._executor

    def _result_of(self, future: Future[Any], held: queue.Claim | None = None) -> Any:
        future.add_done_callback(lambda _future: self._wake.set())
        started = renewed = time.monotonic()
        while True:
            self._wake.clear()
            if future.done():
                break
            if self._stopping.is_set():
                raise _Stopping
            if time.monotonic() - started > TASK_LIMIT_SECONDS:
                self._drop_worker()
                raise TimeoutError(f"no result after {TASK_LIMIT_SECONDS} s")
            if held and time.monotonic() - renewed > RENEW_SECONDS:
                with suppress(DatabaseUnavailable), self._database.writing() as write:
                    queue.renew(write, held)
                renewed = time.monotonic()
            self._wake.wait(POLL_SECONDS)
        error = future.exception()
        if error is not None and not isinstance(error, Exception):  # A Rust panic must not end this thread.
            raise RuntimeError(repr(error))
        return future.result()

    def _check_worker(self) -> None:
        """Replaces a worker that died while idle, so that the new one can compile before the next entry."""
        if self._executor:
            try:
                self._executor.submit(bool)
            except BrokenExecutor:
                log.error("The worker has ended; starting another")
                self._drop_worker()

    def _check_cluster(self, scheduler: str) -> None:
        """Connects before any fit is claimed, and notices new workers, which have compiled nothing."""
        if not isinstance(self._executor, Cluster):
            self._executor = Cluster(scheduler, FIT_PRIORITY)
            self.cluster_fault = None
            log.info("Fits run on the cluster at %s", scheduler)
        self._executor.check()
        workers = self._executor.workers
        if workers - self._known_workers:
            self._compiled.clear()
            self._in_use = None
        self._known_workers = workers

    def _drop_worker(self) -> None:
        if self._executor:
            self._executor.shutdown(cancel_futures=True)
        self._executor = None
        self._compiled.clear()
        self._in_use = None
        self._quiet_from = 0.0
