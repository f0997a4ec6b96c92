"""Every route against every role. A new route fails here until it has its line in ROUTES."""

import re

import pytest
from fastapi import routing

from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.tokens import issue_token
from dosestep.server.trail.actor import operator
from tests.support.people import Browser, person
from tests.support.service import TRIAL, running_service

# By the permission that they need. "~" is /api/v1, and "@" is /api/v1/trials/{code}.
ROUTES = {
    "public": """
        GET /, GET /health, GET /ready, GET /docs, GET /docs/start.js, GET /openapi.json, HEAD /openapi.json,
        GET /static, GET /static/vendor/{name},
        GET ~/session, POST ~/session, POST ~/setup, POST ~/password-link, POST ~/password-link/check""",
    "read": """
        GET @, GET @/patients, GET @/patients/{subject}, GET @/figures, GET @/figures/{name}, POST @/sensitivity,
        GET @/recommendation, GET @/recommendation/unconfirmed, GET @/recommendations, GET @/recommendations/{id},
        GET @/recommendations/{id}/overview, GET @/follow-up, GET @/exposure, POST @/design/insertion,
        GET @/dosing, GET @/slots,
        GET @/decisions, GET @/designs, GET @/report, GET @/patients/{subject}/profile,
        POST @/look-ahead, POST @/what-if, GET @/export, GET @/imports/template, GET @/imports/settings""",
    "audit": """
        GET @/audit/events, GET @/audit/filters, GET @/audit/export, GET @/audit/verification,
        GET @/revisions/{revision}, POST @/recommendations/{id}/replay""",
    "enter": """
        PUT @/patients/{subject:path}, PUT @/patients/{subject}/withdrawal, POST @/patients/{subject}/reinstatement,
        POST @/recommendation/retry, POST @/follow-up, PUT @/slots/{subject}, DELETE @/slots/{subject},
        POST @/imports, POST @/imports/preview, PUT @/imports/settings, POST @/batch, POST @/batch/preview""",
    "decide": "POST @/decisions, PUT @/state, PUT @/design, PUT @/arm",
    "create": "POST ~/trials, POST ~/simulations, PUT ~/simulations/{id}/cancellation",
    "audit_all": "GET ~/audit/events, GET ~/audit/filters, GET ~/audit/export, GET ~/audit/verification",
    "administer": """
        GET ~/users, POST ~/users, PATCH ~/users/{username}, POST ~/users/{username}/unlock,
        POST ~/users/{username}/password-link,
        GET ~/tokens, POST ~/tokens, PATCH ~/tokens/{id}, PUT ~/tokens/{id}/revocation""",
    # A study's routes then check each arm. Signing out comes last, as it ends the walk.
    "browse": """
        GET ~/trials, GET ~/models, POST ~/designs/preview,
        POST ~/studies/{study}/imports, POST ~/studies/{study}/imports/preview,
        POST ~/studies/{study}/batch, POST ~/studies/{study}/batch/preview,
        POST ~/simulations/options, GET ~/simulations, GET ~/simulations/{id}, GET ~/simulations/{id}/results,
        GET ~/simulations/{id}/figures, GET ~/simulations/{id}/trials/{number}, GET ~/simulations/{id}/export,
        GET ~/simulations/{id}/report,
        POST ~/simulations/patients, POST ~/simulations/patients/export, POST ~/simulations/patients/reading,
        POST ~/session/activity, PUT ~/session/password, DELETE ~/session""",
}

# The role in all trials, the roles in single ones, and what that allows in T1 and on the server.
CALLERS = [
    ("admin", {}, "browse read audit enter decide create audit_all administer"),
    ("statistician", {}, "browse read audit enter decide create"),
    ("data_entry", {}, "browse read audit enter"),
    ("auditor", {}, "browse read audit audit_all"),
    (None, {"T1": "admin"}, "browse read audit enter decide"),
    (None, {"T1": "statistician"}, "browse read audit enter decide"),
    (None, {"T1": "data_entry"}, "browse read audit enter"),
    (None, {"T1": "auditor"}, "browse read audit"),
    ("statistician", {"T1": "auditor"}, "browse read audit create"),
    (None, {"T2": "admin"}, "browse"),
    (None, {}, "browse"),
]

TABLE = {
    tuple(route.replace("@", "~/trials/{code}").replace("~", "/api/v1").split()): permission
    for permission, routes in ROUTES.items()
    for route in routes.split(",")
}
GUARDED = {route: permission for route, permission in TABLE.items() if permission != "public"}


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """The gate is the same code on both engines. No fit finishes, which keeps admitted requests cheap."""
    with running_service(f"sqlite:///{tmp_path_factory.mktemp('routes') / 'dosestep.sqlite3'}") as service:
        service.worker.open.clear()
        for code in ("T1", "T2"):
            assert service.post("/trials", json=TRIAL | {"code": code}).status_code == 201
        yield service


def stated_permissions(dependant):
    own = getattr(dependant, "own_oauth_scopes", None) or []
    return {*own, *(found for inner in getattr(dependant, "dependencies", []) for found in stated_permissions(inner))}


def call(client, method, path, code="T1"):
    """With a body and names that no route accepts, so that an admitted request changes nothing."""
    url = "http://testserver" + re.sub(r"{[\w:]+}", "999", path.replace("{code}", code))
    return client.request(method, url, json=None if method in ("GET", "HEAD") else [])


def outcome(response):
    if response.status_code == 404 and "There is no trial" in response.text:
        return "hidden"
    assert response.status_code < 500, response.text
    return {401: "unknown", 403: "refused"}.get(response.status_code, "admitted")


def token_holder(service, role, trials):
    with service.database.writing() as write:
        token, secret = issue_token(write, operator(), "walker", role and Role(role), {"T2": Role.AUDITOR})
        set_trial_roles(write, operator(), token, {"T2": None} | {code: Role(held) for code, held in trials.items()})
    client = Browser(service)
    client.headers["Authorization"] = f"Bearer {secret}"
    return client


def test_every_route_is_in_the_table_and_states_the_permission_that_it_has_there(service):
    # The routes themselves and not the OpenAPI document, from which one can be left out.
    stated = {
        (method, route.path): " ".join(sorted(stated_permissions(getattr(route, "dependant", None)))) or "public"
        for route in routing.iter_route_contexts(service.app.routes)
        for method in getattr(route, "methods", None) or ["GET"]
    }
    assert stated == TABLE


def test_without_signing_in_only_public_routes_answer(service):
    stranger = Browser(service)
    found = {route: outcome(call(stranger, *route)) for route in TABLE}
    assert found == {route: "unknown" if route in GUARDED else "admitted" for route in TABLE}


@pytest.mark.parametrize("holder", ["person", "token"])
@pytest.mark.parametrize(("role", "trials", "allowed"), CALLERS, ids=[f"{c[0]}-{c[1]}" for c in CALLERS])
def test_each_role_reaches_its_routes_and_no_other(service, holder, role, trials, allowed):
    if holder == "person":
        client = person(service, f"walker{len(service.rows('users'))}", role, trials)
    else:
        client = token_holder(service, role, trials)
    for (method, path), permission in GUARDED.items():
        response = call(client, method, path)
        if "{code}" in path and "read" not in allowed.split():
            assert outcome(response) == "hidden", (method, path)
            assert response.text == call(client, method, path, "T9").text.replace("T9", "T1"), (method, path)
        else:
            assert outcome(response) == ("admitted" if permission in allowed.split() else "refused"), (method, path)
