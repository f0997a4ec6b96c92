"""Puts the web application together."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import asynccontextmanager
from functools import partial
from importlib.metadata import version

from fastapi import FastAPI

from dosestep.dosing.contract.result import Engine
from dosestep.executors import LocalWorkers
from dosestep.server.accounts import admin_routes
from dosestep.server.accounts import routes as accounts
from dosestep.server.accounts.clock import ClockWatch
from dosestep.server.accounts.hashing import new_secret
from dosestep.server.accounts.sessions import end_those_from_the_future
from dosestep.server.database.connection import Database
from dosestep.server.decisions import routes as decisions
from dosestep.server.fitting import routes as recommendations
from dosestep.server.fitting.dispatcher import Dispatcher
from dosestep.server.fitting.signals import Signals
from dosestep.server.load.costly import Lanes
from dosestep.server.load.lanes import reading_process
from dosestep.server.reports import routes as reports
from dosestep.server.review import routes as audit
from dosestep.server.review.replay import Replayer
from dosestep.server.routes import analysis as analysis_routes
from dosestep.server.routes import conduct as conduct_routes
from dosestep.server.routes import designs as design_routes
from dosestep.server.routes import dosing, follow_up, look_ahead, trials, unconfirmed
from dosestep.server.routes import patients as patient_routes
from dosestep.server.routes import samples as sample_routes
from dosestep.server.simulations import patient_routes as virtual_patients
from dosestep.server.simulations import result_routes
from dosestep.server.simulations import routes as simulations
from dosestep.server.simulations.background import NewWorkers, SimulationRunner, background_workers
from dosestep.server.upkeep.corrected_rules import apply_corrected_rules
from dosestep.server.uploads import export_routes
from dosestep.server.uploads import routes as imports
from dosestep.server.web import api_docs, health
from dosestep.server.web.bodies import CheckBodies
from dosestep.server.web.headers import SecurityHeaders
from dosestep.server.web.methods import HeadAsGet
from dosestep.server.web.pages import serve_pages
from dosestep.server.web.problems import answer_with_problems
from dosestep.settings import dask_scheduler, idle_limit

API_ROUTERS = (
    trials.router,
    dosing.router,
    patient_routes.router,
    sample_routes.router,
    follow_up.router,
    imports.router,
    imports.study_router,
    export_routes.router,
    recommendations.router,
    unconfirmed.router,
    decisions.router,
    conduct_routes.router,
    reports.router,
    analysis_routes.router,
    look_ahead.router,
    design_routes.router,
    simulations.router,
    result_routes.router,
    virtual_patients.router,
    audit.router,
    accounts.router,
    admin_routes.router,
)


def create_app(
    database: Database,
    *,
    new_executor: Callable[[], Executor] = LocalWorkers,
    engine: Engine = "pymc",
    new_workers: NewWorkers = background_workers,
    new_reader: Callable[[], Executor] = reading_process,
) -> FastAPI:
    """`database` must be migrated. `new_executor` makes the worker for fits, and a new one if that dies."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        await asyncio.to_thread(apply_corrected_rules, database)
        await asyncio.to_thread(end_those_from_the_future, database)
        app.state.signals, app.state.lanes = Signals(), Lanes(new_reader)
        app.state.dispatcher = Dispatcher(database, new_executor, engine, dask_scheduler())
        by_table = Dispatcher(database, partial(ThreadPoolExecutor, 1), "exact", sampled=False)
        app.state.replayer = Replayer(new_executor)
        app.state.simulation_runner = SimulationRunner(database, new_workers)
        database.listeners.append(app.state.signals.announce)
        app.state.dispatcher.start()
        by_table.start()
        app.state.simulation_runner.start()
        try:
            yield
        finally:
            app.state.replayer.close()
            app.state.lanes.reading.close()
            await asyncio.to_thread(app.state.dispatcher.stop)
            await asyncio.to_thread(by_table.stop)
            await asyncio.to_thread(app.state.simulation_runner.stop)
            database.listeners.clear()
            database.close()

    app = api_docs.DocumentedApp(
        title="Dosestep",
        version=version("dosestep"),
        description=api_docs.DESCRIPTION,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.database = database
    app.state.clock = ClockWatch()
    app.state.listed_trials = {}
    app.state.idle_limit = idle_limit()
    app.state.setup_token = new_secret()
    app.add_middleware(CheckBodies, uploads=imports.UPLOADS)
    app.add_middleware(SecurityHeaders)
    app.add_middleware(HeadAsGet)
    answer_with_problems(app)
    for router in API_ROUTERS:
        app.include_router(router, prefix="/api/v1")
    app.include_router(health.router)
    app.include_router(api_docs.router)
    serve_pages(app)
    return app
