"""Recommendations against the trail: which were asked for, and what the finished ones hold."""

import hashlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

from sqlalchemy import or_, select
from sqlalchemy.orm import Session

from dosestep.server.fitting.tables import Fit
from dosestep.server.review.verification.chain import Chain
from dosestep.server.review.verification.matching import Implied, fault, match, trial_codes
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.trail.events import digest
from dosestep.server.trail.stored import Row, as_stored, fetch, read_document, stored_rows
from dosestep.server.trials.tables import DesignVersion

TABLE = "recommendations"
DOCUMENTS = ("inputs", "result")
Request = tuple[Any, Any, int]  # The trial, the revision, and how many retries came before.


def has_digest(text: object, wanted: object) -> bool:
    """Results are stored in their canonical form, which spares the parsing. Older ones are not."""
    if isinstance(text, str) and hashlib.sha256(text.encode()).hexdigest() == wanted:
        return True
    document = read_document(text)
    try:
        return document is not None and digest(document) == wanted
    except (ValueError, RecursionError):  # Such as 1e999.
        return False


def requested(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    """Each revision and each retry has one row, in that order, and only the last may be waiting."""
    codes, everything = trial_codes(session), as_stored(session, Fit)
    light = everything.with_only_columns(*(c for c in everything.selected_columns if c.name not in DOCUMENTS))
    seen: Counter[tuple[Any, Any]] = Counter()
    last: dict[str | None, Row] = {}
    misplaced = []

    def rows() -> Iterator[tuple[Request, str | None, Row]]:
        for row in fetch(session, light.order_by(Fit.id)):
            code, revision = codes.get(row["trial_id"]), row["revision"]
            before, last[code] = last.get(code), row
            if before and before["status"] == "pending" and before["claim"] is None:
                misplaced.append((code, f"recommendation {before['id']} is waiting although a later one exists"))
            if before and type(revision) is type(before["revision"]) is int and before["revision"] > revision:
                misplaced.append((code, f"recommendation {row['id']} stands after one for a later revision"))
            yield (code, revision, seen[code, revision]), code, row
            seen[code, revision] += 1

    implied = _requests(chain)
    latest = {code: revision for code, revision, _ in implied}
    yield from match(TABLE, implied, rows(), _name)
    for code, row in last.items():
        if row["status"] == "superseded" or row["revision"] != latest.get(code):
            misplaced.append((code, f"recommendation {row['id']} stands last, but is not one for the present data"))
    yield from (fault(TABLE, f"Trial {code}: {message}.", code) for code, message in misplaced)


def _name(request: Request) -> str:
    code, revision, retries = request
    return f"Trial {code}, {f'retry {retries} of ' if retries else ''}the recommendation for revision {revision}"


def _requests(chain: Chain) -> dict[Request, Implied]:
    implied: dict[Request, Implied] = {}
    revisions: Counter[str | None] = Counter()
    patients: Counter[str | None] = Counter()
    counted: dict[tuple[Any, Any], bool] = {}
    retries: Counter[tuple[Any, Any]] = Counter()
    for event in chain.events:
        code, revision = event.trial, event.revision or 0
        if revision > revisions[code]:
            revisions[code] = revision
            columns = {"created_at": event.at, "seed": None, "patients": patients[code]}
            implied[code, revision, 0] = Implied(event, columns)
        if event.kind == "recommendation.retried":
            retries[code, revision] += 1
            columns = {"created_at": event.at, "seed": event.new.get("seed"), "patients": patients[code]}
            implied[code, revision, retries[code, revision]] = Implied(event, columns | {"id": event.record_id})
        elif event.kind.startswith("patient.") and ((code, event.subject) not in counted or "withdrawn" in event.new):
            counts = event.new.get("withdrawn") is None
            patients[code] += counts - counted.get((code, event.subject), False)
            counted[code, event.subject] = counts
            if request := implied.get((code, revision, 0)):
                request.columns["patients"] = patients[code]
    return implied


def finished(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    events = {event.record_id: event for event in chain.about("recommendation") if event.kind.endswith(".finished")}
    implied = {
        number: Implied(
            event,
            {"trial": event.trial, "revision": event.revision, "status": event.new.get("status")}
            | {"finished_at": event.at, "inputs": "as fitted", "result": "as fitted"},
        )
        for number, event in events.items()
    }
    codes = trial_codes(session)
    done = or_(Fit.status.not_in(["pending", "superseded"]), Fit.result.is_not(None), Fit.inputs.is_not(None))

    def rows() -> Iterator[tuple[Any, str | None, Row]]:
        for row in fetch(session, as_stored(session, Fit).where(done).order_by(Fit.id)):
            noted = events[row["id"]].new if row["id"] in events else {}
            for part in DOCUMENTS:
                row[part] = "as fitted" if has_digest(row[part], noted.get(f"{part}_digest")) else "altered"
            row["trial"] = codes.get(row["trial_id"])
            yield row["id"], row["trial"], row

    yield from match(TABLE, implied, rows(), lambda number: f"Finished recommendation {number}")


def fitted_designs(session: Session, _chain: Chain) -> Iterator[Discrepancy]:
    """Compares each stored design with its copy in a fit's inputs, whose digest is in the trail.

    The design's own events cannot tell a null field, which turns a rule off, from an absent one, which means its
    default.
    """
    codes, everything = trial_codes(session), as_stored(session, Fit)
    following: dict[Any, int] = {}
    for version in reversed(list(stored_rows(session, DesignVersion))):
        trial, revision = version["trial_id"], version["revision"]
        if trial not in codes or not isinstance(revision, int):
            continue
        first = select(Fit.id).where(Fit.trial_id == trial, Fit.status == "ready", Fit.revision >= revision)
        if trial in following:
            first = first.where(Fit.revision < following[trial])
        following[trial] = revision
        for fit in list(fetch(session, everything.where(Fit.id.in_(first.order_by(Fit.id).limit(1))))):
            if (read_document(fit["inputs"]) or {}).get("design") != read_document(version["document"]):
                message = f"design version {version['version']} is not the one in recommendation {fit['id']}"
                yield fault("design_versions", f"Trial {codes[trial]}: {message}.", codes[trial])
