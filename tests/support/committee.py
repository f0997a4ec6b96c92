"""Steps that the tests of decisions, states and reports share."""

from tests.support.service import DESIGN

PASSWORD = "four unrelated test words"
DLT = {"dose_level": 1, "auc": 1.4, "dlt": True}


def sign_in(service, name="Test Signer"):
    """The service's requests come from a person from now on."""
    del service.headers["Authorization"]
    account = {"username": "signer", "name": name, "password": PASSWORD, "token": service.app.state.setup_token}
    service.headers["X-CSRF-Token"] = service.post("/setup", json=account).json()["csrf_token"]
    return service


def sign(service, action="dose", level=None, **more):
    body = {"action": action, "choice": level and {"dose_level": level}, "password": PASSWORD}
    body["recommendation"] = more.pop("recommendation", None) or service.recommendation()["id"]
    return service.post("/trials/T1/decisions", json=body | more)


def described(service):
    return service.get("/trials/T1").json()


def move(service, state, reason="Committee meeting"):
    return service.put("/trials/T1/state", json={"state": state, "reason": reason})


def amend(service, reason="Protocol 2.0", headers=None, **changes):
    return service.put("/trials/T1/design", json={"design": DESIGN | changes, "reason": reason}, headers=headers)


def two_dlts(service):
    """In one revision, which stops the trial."""
    assert service.post("/trials/T1/batch", json={"patients": [{"subject": s, **DLT} for s in "AB"]}).is_success
