"""The whole verification, on one snapshot of the database."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from threading import Lock

from sqlalchemy import exc, inspect
from sqlalchemy.orm import Session

from dosestep.server.database.connection import Database
from dosestep.server.review.verification import accounts, recommendations, simulations, trials
from dosestep.server.review.verification.chain import Chain, Head
from dosestep.server.review.verification.guards import missing_triggers
from dosestep.server.review.verification.matching import fault
from dosestep.server.review.verification.report import Discrepancy, Verification
from dosestep.server.trail.stored import inspecting
from dosestep.server.upkeep.schema import METADATA

Reconciler = Callable[[Session, Chain], Iterator[Discrepancy]]

# Every table but the trail's own has an entry here, which a test insists on.
RECONCILERS: dict[str, tuple[Reconciler, ...]] = {
    "trials": (trials.trials,),
    "design_versions": (trials.designs, recommendations.fitted_designs),
    "patient_versions": (trials.patients,),
    "recommendations": (recommendations.requested, recommendations.finished),
    "decisions": (trials.decisions,),
    "import_settings": (trials.import_settings,),
    "simulations": (simulations.requests,),
    "simulation_results": (simulations.results,),
    "users": (accounts.users,),
    "tokens": (accounts.tokens,),
    "grants": (accounts.grants,),
    "browser_sessions": (accounts.sessions,),
    "password_links": (accounts.links,),
}

MOST_CLOCK_WARNINGS = 20
_one_at_a_time = Lock()  # Each holds the whole trail in memory.


def verify(database: Database, head: Head | None = None) -> Verification:
    """Only reads, so that it changes no evidence and holds up no entry."""
    chain = Chain()
    with _one_at_a_time, inspecting(database) as session:
        faults = list(_missing_parts(session)) or [*chain.walk(session, head), *_reconcile(session, chain)]
        warnings = [*missing_triggers(session), *_about_the_clock(chain)]
    return Verification(
        ok=not faults,
        events=chain.count,
        head=str(chain.head),
        given_head=str(head) if head else None,
        fault_count=len(faults),
        faults=faults,
        warnings=warnings,
        verified_at=datetime.now(UTC),
    )


def _about_the_clock(chain: Chain) -> Iterator[str]:
    """Warnings, not faults: the chain is intact, and a fault would make every later verification fail."""
    for before, after in chain.backwards[:MOST_CLOCK_WARNINGS]:
        yield f"Time runs backwards: event {after.id} is from {after.at!a:.40}, after one from {before.at!a:.40}."
    if more := len(chain.backwards[MOST_CLOCK_WARNINGS:]):
        yield f"Time runs backwards at {more:,} more events."


def _missing_parts(session: Session) -> Iterator[Discrepancy]:
    inspector = inspect(session.connection())
    for name, table in METADATA.tables.items():
        if not inspector.has_table(name):
            yield fault(name, f"The table {name} is missing, so nothing else was checked.")
        elif lost := set(table.columns.keys()) - {column["name"] for column in inspector.get_columns(name)}:
            yield fault(name, f"The table {name} lacks {', '.join(sorted(lost))}, so nothing else was checked.")


def _reconcile(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    for table, reconcilers in RECONCILERS.items():
        for reconciler in reconcilers:
            try:
                yield from reconciler(session, chain)
            except exc.DBAPIError:
                raise  # The database is at fault, not the record.
            except Exception as error:  # Unforeseen damage must neither pass nor hide the other tables' faults.
                yield fault(table, f"The table {table} could not be checked to its end: {error!r:.200}")
