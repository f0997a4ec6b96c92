"""Puts the web application together."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import Executor
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI

from dosestep.accounts import admin_routes
from dosestep.accounts import routes as accounts
from dosestep.accounts.hashing import new_secret
from dosestep.audit import routes as audit
from dosestep.audit.replay import Replayer
from dosestep.database.connection import Database
from dosestep.decisions import routes as decisions
from dosestep.dosing.contract import Engine
from dosestep.executors import LocalWorkers
from dosestep.fitting import routes as recommendations
from dosestep.fitting.corrected_rules import apply_corrected_rules
from dosestep.fitting.dispatcher import Dispatcher
from dosestep.fitting.signals import Signals
from dosestep.imports import export_routes
from dosestep.imports import routes as imports
from dosestep.reports import routes as reports
from dosestep.settings import dask_scheduler, idle_limit
from dosestep.simulations import patient_routes as virtual_patients
from dosestep.simulations import result_routes
from dosestep.simulations import routes as simulations
from dosestep.simulations.background import NewWorkers, SimulationRunner, background_workers
from dosestep.trials import analysis_routes, conduct_routes, design_routes, patient_routes, sample_routes
from dosestep.trials import look_ahead_routes as look_ahead
from dosestep.trials import routes as trials
from dosestep.web import api_docs, health
from dosestep.web.bodies import CheckBodies
from dosestep.web.headers import SecurityHeaders
from dosestep.web.pages import serve_pages
from dosestep.web.problems import answer_with_problems

API_ROUTERS = (
    trials.router,
    patient_routes.router,
    sample_routes.router,
    imports.router,
    export_routes.router,
    recommendations.router,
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
) -> FastAPI:
    """`database` must be migrated. `new_executor` is called again whenever the last one broke."""

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        await asyncio.to_thread(apply_corrected_rules, database)
        app.state.signals = Signals()
        app.state.dispatcher = Dispatcher(database, new_executor, engine, dask_scheduler())
        app.state.replayer = Replayer(new_executor)
        app.state.simulation_runner = SimulationRunner(database, new_workers)
        database.listeners.append(app.state.signals.announce)
        app.state.dispatcher.start()
        app.state.simulation_runner.start()
        try:
            yield
        finally:
            app.state.replayer.close()
            await asyncio.to_thread(app.state.dispatcher.stop)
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
    app.state.idle_limit = idle_limit()
    app.state.setup_token = new_secret()
    app.add_middleware(CheckBodies, uploads=imports.UPLOADS)
    app.add_middleware(SecurityHeaders)
    answer_with_problems(app)
    for router in API_ROUTERS:
        app.include_router(router, prefix="/api/v1")
    app.include_router(health.router)
    app.include_router(api_docs.router)
    serve_pages(app)
    return app
