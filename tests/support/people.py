"""People with browsers of their own, on a running service."""

from fastapi.testclient import TestClient

from dosestep.server.accounts.access import COOKIE
from dosestep.server.accounts.grants import set_trial_roles
from dosestep.server.accounts.hashing import hash_password
from dosestep.server.accounts.roles import Role
from dosestep.server.accounts.sessions import open_session
from dosestep.server.accounts.users import create_user
from dosestep.server.trail.actor import operator

PASSWORD = "correct horse battery"
PASSWORD_HASH = hash_password(PASSWORD)


class Browser(TestClient):
    """Keeps its cookie and its CSRF token, as the pages do."""

    def __init__(self, service):
        super().__init__(service.app, base_url=service.base_url)
        self.portal = service.portal  # The event loop in which the application runs.
        self.event_hooks = {"response": [self._keep_csrf_token]}

    def _keep_csrf_token(self, response):
        if "set-cookie" in response.headers:
            response.read()
            self.headers["X-CSRF-Token"] = response.json()["csrf_token"] or ""

    def sign_in(self, username, password=PASSWORD):
        return self.post("/session", json={"username": username, "password": password})

    def use_link(self, link, password=PASSWORD):
        return self.post("/password-link", json={"token": link.rpartition("/")[2], "password": password})

    @property
    def signed_in(self):
        return self.get("/trials").status_code == 200


def person(service, username, role=None, trials=None):
    """A new account, signed in without the cost of checking a password."""
    with service.database.writing() as write:
        user = create_user(write, operator(), username, username.title(), role and Role(role), PASSWORD_HASH)
        set_trial_roles(write, operator(), user, {code: Role(held) for code, held in (trials or {}).items()})
        opened = open_session(write, user, None)
    browser = Browser(service)
    browser.cookies.set(COOKIE, opened.secret, domain="testserver.local")
    browser.headers["X-CSRF-Token"] = opened.csrf_token
    return browser
