"""Trials, their designs, patients, decisions and import settings, against the trail."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy.orm import Session

from dosestep.server.review.verification.chain import Chain
from dosestep.server.review.verification.matching import Implied, fault, match, trial_codes
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.trail.actor import SYSTEM
from dosestep.server.trail.stored import Row, read_document, stored_rows
from dosestep.server.trials.decisions import Decision
from dosestep.server.trials.tables import DesignVersion, PatientVersion, Trial
from dosestep.server.uploads.tables import ImportSettings


def trials(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[Any, Implied] = {}
    for event in chain.events:
        if event.kind == "trial.created":
            start = {"state": "draft", "standing_stop": None, "revision": 0, "created_at": event.at}
            start |= {"study": None, "arm": None}
            implied[event.trial] = Implied(event, start)
        if event.trial not in implied:
            continue
        columns, own = implied[event.trial].columns, event.kind.startswith("trial.")
        if own:
            columns |= event.new
            implied[event.trial] = Implied(event, columns)
        if (event.revision or 0) > columns["revision"]:
            columns |= {"revision": event.revision, "updated_at": event.at}
        elif own and "state" in event.new and (event.actor, event.actor_id) != (SYSTEM.name, None):
            columns["updated_at"] = event.at  # An upgrade sets the state without counting as an update.
    rows = ((row["code"], str(row["code"]), row) for row in stored_rows(session, Trial))
    yield from match("trials", implied, rows, lambda code: f"Trial {code}")


def designs(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[tuple[Any, ...], Implied] = {}
    versions: Counter[str | None] = Counter()
    for event in chain.about("design"):
        before = implied.get((event.trial, versions[event.trial]))
        versions[event.trial] += 1
        columns = {
            "revision": event.revision,
            "amendment": event.record_id,
            "reason": event.reason,
            "created_at": event.at,
        }
        document = ((before and before.document) or {}) | event.new
        implied[event.trial, versions[event.trial]] = Implied(event, columns, document)
    rows = (((code, row["version"]), code, row) for code, row in _with_trial(session, DesignVersion))
    yield from match("design_versions", implied, rows, lambda key: "Trial {}, design version {}".format(*key))


def patients(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[tuple[Any, ...], Implied] = {}
    versions: Counter[tuple[Any, Any]] = Counter()
    fields: dict[tuple[Any, Any], Row] = defaultdict(dict)
    for event in chain.about("patient"):
        patient = event.trial, event.subject
        versions[patient] += 1
        fields[patient] |= event.new
        document = dict(fields[patient])
        columns = {
            "position": document.pop("position", None),
            "withdrawn": document.pop("withdrawn", None),
            "revision": event.revision,
            "reason": event.reason,
            "created_at": event.at,
        }
        implied[*patient, versions[patient]] = Implied(event, columns, document)

    last: dict[tuple[Any, Any], Any] = {}
    in_order: dict[str | None, list[int]] = defaultdict(list)

    def rows() -> Iterator[tuple[tuple[Any, ...], str | None, Row]]:
        for code, row in _with_trial(session, PatientVersion):
            last[code, row["subject"]] = row["version"]
            in_order[code] += [row["revision"]] * isinstance(row["revision"], int)
            yield (code, row["subject"], row["version"]), code, row

    yield from match("patient_versions", implied, rows(), lambda key: "Trial {}, subject {}, version {}".format(*key))
    # The row with the highest id counts as the present one, so renumbering alone could undo a correction.
    for code, revisions in in_order.items():
        if revisions != sorted(revisions):
            yield fault("patient_versions", f"Trial {code}: its patient versions were renumbered out of order.", code)
    for (code, subject), version in last.items():
        if version != versions.get((code, subject), version):
            message = f"Trial {code}, subject {subject}: version {version} stands last instead of version"
            yield fault("patient_versions", f"{message} {versions[code, subject]}.", code)


def decisions(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[Any, Implied] = {}
    for event in chain.about("decision"):
        if event.kind == "decision.signed":
            columns = {"choice": None, "terms": None, **event.new}
            columns |= {"trial": event.trial, "reason": event.reason, "signed_at": event.at}
            implied[event.record_id] = Implied(event, columns)
    rows = (
        (row["id"], code, row | {"trial": code} | {f: read_document(row[f]) or row[f] for f in ("choice", "terms")})
        for code, row in _with_trial(session, Decision)
    )
    yield from match("decisions", implied, rows, lambda number: f"The decision with the id {number}")


def import_settings(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[Any, Implied] = {}
    for event in chain.about("import"):
        if event.kind == "import.settings_changed":
            before = implied.get(event.trial)
            implied[event.trial] = Implied(event, {}, ((before and before.document) or {}) | event.new)
    rows = ((code, code, row) for code, row in _with_trial(session, ImportSettings))
    yield from match("import_settings", implied, rows, lambda code: f"What trial {code} remembers for imports")


def _with_trial(
    session: Session, model: type[DesignVersion | PatientVersion | Decision | ImportSettings]
) -> Iterator[tuple[str | None, Row]]:
    codes = trial_codes(session)
    return ((codes.get(row["trial_id"]), row) for row in stored_rows(session, model))
