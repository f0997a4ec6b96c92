"""Accounts, tokens, roles and ways to sign in, against the trail."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, TypeVar

from sqlalchemy.orm import Session

from dosestep.server.accounts.hashing import fingerprint
from dosestep.server.accounts.links import LIFETIME as LINK_LIFETIME
from dosestep.server.accounts.sessions import LIFETIME as SESSION_LIFETIME
from dosestep.server.accounts.tables import BrowserSession, Grant, PasswordLink, Token, User
from dosestep.server.accounts.users import NO_PASSWORD
from dosestep.server.review.verification.chain import Chain, Event
from dosestep.server.review.verification.matching import Implied, match, trial_codes
from dosestep.server.review.verification.report import Discrepancy
from dosestep.server.trail.stored import Row, stored_rows

ItemT = TypeVar("ItemT")


def _holders(events: list[Event], start: Row, ended_at: str) -> dict[Any, Implied]:
    """The user or token rows that the events imply: the fields of `start`, and the fingerprint once one is given."""
    implied: dict[Any, Implied] = {}
    for event in events:
        if event.kind.endswith(".created"):
            implied[event.record_id] = Implied(event, {**start, "created_at": event.at, ended_at: None})
        if event.record_id not in implied:
            continue
        changed = {field: value for field, value in event.new.items() if field in (*start, "fingerprint")}
        if "active" in event.new:
            changed[ended_at] = None if event.new["active"] else event.at
        if event.kind == "user.link_issued":
            changed["fingerprint"] = fingerprint(NO_PASSWORD)
        if changed:
            implied[event.record_id] = Implied(event, implied[event.record_id].columns | changed)
    return implied


def users(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    start = {"username": None, "name": None, "role": None, "may_create_trials": False}
    implied = _holders(chain.about("user"), start, "disabled_at")
    names = {number: f" ({user.columns['username']})" for number, user in implied.items()}
    rows = (
        (row["id"], None, row | {"fingerprint": fingerprint(str(row["password_hash"]))})
        for row in stored_rows(session, User)
    )
    yield from match("users", implied, rows, lambda number: f"Account {number}{names.get(number, '')}")


def tokens(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied = _holders(chain.about("token"), {"name": None, "role": None}, "revoked_at")
    names = {number: f" ({token.columns['name']})" for number, token in implied.items()}
    rows = (
        (row["id"], None, row | {"fingerprint": fingerprint(str(row["secret_hash"]))})
        for row in stored_rows(session, Token)
    )
    yield from match("tokens", implied, rows, lambda number: f"Token {number}{names.get(number, '')}")


def grants(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied: dict[Any, Implied] = {}
    for event in chain.about("grant"):
        if event.kind == "grant.created":
            columns = {field: event.new.get(field) for field in ("user_id", "token_id", "role")}
            columns |= {"trial": event.trial, "created_at": event.at, "revoked_at": None}
            implied[event.record_id] = Implied(event, columns)
        elif event.kind == "grant.revoked" and event.record_id in implied:
            implied[event.record_id] = Implied(event, implied[event.record_id].columns | {"revoked_at": event.at})
    codes = trial_codes(session)
    rows = (row | {"trial": codes.get(row["trial_id"])} for row in stored_rows(session, Grant))
    yield from match("grants", implied, ((row["id"], row["trial"], row) for row in rows), lambda n: f"Role grant {n}")


def sessions(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    """Sessions from the first release have no fingerprint in their events, so only their expiry is checked."""
    ends = {e.new.get("fingerprint"): e.at for e in reversed(chain.about("session")) if e.kind == "session.ended"}
    implied = []
    for event in (e for e in chain.about("session") if e.kind == "session.started"):
        columns: Row = {"expires_at": (expires_at := _after(event, SESSION_LIFETIME))}
        if mark := event.new.get("fingerprint"):
            columns |= {"fingerprint": mark, "ended_early": _early(ends.get(mark), expires_at)}
        implied.append(Implied(event, columns))
    return _ways_in(session, implied, BrowserSession, "The session")


def links(session: Session, chain: Chain) -> Iterator[Discrepancy]:
    implied, ends = [], dict[Any, str]()
    for event in reversed(chain.about("user")):
        if event.kind == "user.link_issued":
            expires_at, mark = _after(event, LINK_LIFETIME), event.new.get("link_fingerprint")
            columns = {"expires_at": expires_at, "ended_early": _early(ends.get(event.record_id), expires_at)}
            implied.append(Implied(event, columns | ({"fingerprint": mark} if mark else {})))
        if event.kind in ("user.link_issued", "user.password_changed", "user.disabled"):
            ends[event.record_id] = event.at
    return _ways_in(session, implied[::-1], PasswordLink, "The password link")


def _after(event: Event, lifetime: timedelta) -> str:
    with suppress(ValueError, OverflowError):  # A damaged time is named by the event's hash.
        return f"{datetime.fromisoformat(event.at) + lifetime:%Y-%m-%d %H:%M:%S.%f}"
    return ""


def _early(ended_at: object, expires_at: object) -> object:
    """`ended_at`, or None if it is after the expiry. Such an end has no effect, and may have no event."""
    return None if isinstance(ended_at, str) and ended_at >= str(expires_at) else ended_at


def _ways_in(
    session: Session, wanted: list[Implied], model: type[BrowserSession | PasswordLink], name: str
) -> Iterator[Discrepancy]:
    """Checks sessions or password links. A forged or reopened one would let somebody act as another user."""
    implied = dict(_numbered(((each.event.record_id, each.event.at), each) for each in wanted))
    stored = _numbered(((row["user_id"], row["created_at"]), row) for row in stored_rows(session, model))
    rows = (
        (
            key,
            None,
            row
            | {
                "fingerprint": fingerprint(str(row["secret_hash"])),
                "ended_early": _early(row["ended_at"], row["expires_at"]),
            },
        )
        for key, row in stored
    )
    yield from match(model.__tablename__, implied, rows, lambda key: f"{name} of account {key[0]} from {key[1]}")


def _numbered(items: Iterable[tuple[tuple[Any, ...], ItemT]]) -> Iterator[tuple[tuple[Any, ...], ItemT]]:
    """Appends a count to each key, since two rows can have the same user and timestamp."""
    seen: Counter[tuple[Any, ...]] = Counter()
    for key, item in items:
        seen[key] += 1
        yield (*key, seen[key]), item
