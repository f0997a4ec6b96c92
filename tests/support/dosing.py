"""A CRM trial in cohorts of three, as a site sees it."""

from datetime import timedelta

from dosestep.days import today

CRM = {
    "model": "crm",
    "doses": [10, 20, 40, 80],
    "dose_unit": "mg",
    "target": 0.25,
    "skeleton": [0.06, 0.12, 0.25, 0.4],
    "cohort_size": 3,
    "stop_after": 3,
    "dlt_window_days": 28,
}
OUTCOMES = {"N": False, "T": True, "?": None}


def ago(days):
    return str(today() - timedelta(days))


def start(service, outcomes="", design=CRM, **fields):
    assert service.post("/trials", json={"code": "T1", "title": "A trial", "design": design | fields}).is_success
    enrol(service, outcomes)
    return service


def enrol(service, outcomes, **values):
    """`1NNN 2T?`, as subjects numbered on from those on record. Gives their flags."""
    rows = [(int(cohort[0]), OUTCOMES[mark]) for cohort in outcomes.split() for mark in cohort[1:]]
    numbered = enumerate(rows, len(service.patients()) + 1)
    return [service.enter(f"P{n}", dose_level=level, dlt=dlt, **values)["flags"] for n, (level, dlt) in numbered]


def dosing(service):
    return service.get("/trials/T1/dosing", params={"wait": 120}).json()


def in_brief(service):
    answer = dosing(service)
    return answer["enrolment"], answer["dose"], answer["slots"]


def reserve(service, subject, **wish):
    return service.put(f"/trials/T1/slots/{subject}", json=wish or None, params={"wait": 120})
