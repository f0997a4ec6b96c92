"""Reservations, and the flag on a patient who was dosed without a slot."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

from tests.support import traffic
from tests.support.committee import described, move, sign, sign_in
from tests.support.dosing import CRM, ago, dosing, enrol, in_brief, reserve, start
from tests.support.plugins.repeats import on_both_databases
from tests.support.server import running_server
from tests.support.service import faults


def statuses(service):
    return {slot["subject"]: slot["status"] for slot in service.get("/trials/T1/slots").json()["items"]}


def test_a_reservation_takes_a_slot_is_in_no_fit_and_ends_by_entry_or_release(service):
    before = (start(service, "1NNN").recommendation()["id"], described(service)["revision"])
    first = reserve(service, "A", site="Leeds")
    assert (first.status_code, *map(first.json().get, ("dose", "dose_level", "site", "reserved_by"))) == (
        201,
        20,
        2,
        "Leeds",
        "edc",
    )
    assert reserve(service, "A").status_code == 200
    assert faults(reserve(service, "A", site="York"), 409) == faults(reserve(service, "P1"), 409) == ["subject"]
    assert faults(reserve(service, "B", dose=40), 409) == ["dose"]
    assert [reserve(service, subject).status_code for subject in "BCD"] == [201, 201, 409]
    assert (dosing(service)["headline"], service.recommendation()["slots"]) == ("Waiting: every slot is reserved", 0)
    assert (service.recommendation()["id"], described(service)["revision"]) == before
    assert service.enter("A", dose=20)["flags"] == []
    assert [service.delete(f"/trials/T1/slots/{s}").status_code for s in "BBAZ"] == [204, 204, 409, 404]
    assert (statuses(service), in_brief(service)) == ({"A": "used", "B": "released", "C": "reserved"}, ("open", 20, 1))
    assert service.get("/trials/T1/audit/verification").json()["faults"] == []


def test_a_reservation_lapses_in_the_open_when_its_dose_no_longer_holds(service):
    reserve(start(service, "1NNN 2??"), "A")
    for subject in ("P4", "P5"):
        service.enter(subject, dlt=True)
    [slot] = dosing(service)["reservations"]
    assert (slot["status"], slot["dose"]) == ("lapsed", None)
    assert slot["reason"].startswith("It was for level 2 (20 mg)")
    assert reserve(service, "A").json()["dose"] == 10
    move(service, "paused")
    assert "paused" in dosing(service)["reservations"][0]["reason"]
    service.delete("/trials/T1/slots/A")
    assert dosing(service)["reservations"] == []


def test_the_latest_reservations_lapse_whenever_they_no_longer_fit(service):
    start(service, "1NNN 2NNN")
    assert all(reserve(service, subject).is_success for subject in "ABC")
    assert enrol(service, "3?", dosed_on=ago(0)) == [["Dosed without a slot. Every slot was reserved."]]
    assert in_brief(service) == ("wait", None, 0)
    assert statuses(service) == {"A": "reserved", "B": "reserved", "C": "lapsed"}
    assert reserve(service, "C").status_code == 409
    assert sign(sign_in(service), level=3, patients=1).is_success
    assert statuses(service) == {"A": "reserved", "B": "lapsed", "C": "lapsed"}
    assert service.enter("A", dose=40)["flags"] == []
    assert service.patients()[6]["flags"]


def test_an_amendment_takes_back_the_slots_that_it_no_longer_has(service):
    start(service, "1NNN")
    assert all(reserve(service, subject).is_success for subject in "AB")
    service.put("/trials/T1/design", json={"design": CRM | {"max_pending": 1}, "reason": "Sentinel dosing"})
    assert (in_brief(service), statuses(service)) == (("wait", None, 0), {"A": "reserved", "B": "lapsed"})


def test_outcomes_that_are_entered_just_after_todays_patient_clear_the_flag(service):
    start(service)
    enrol(service, "1???", dosed_on=ago(29))
    assert enrol(service, "2?", dosed_on=ago(0)) != [[]]
    assert service.post("/trials/T1/follow-up", json={"seen_on": ago(1)}).is_success
    assert service.patients()[-1]["flags"] == []


def test_outcomes_in_a_second_file_clear_the_flags_of_the_first(service):
    def send(outcome):
        patients = [{"subject": f"P{n}", "dose_level": 1, "dlt": outcome if n < 3 else None} for n in range(6)]
        assert service.post("/trials/T1/batch", json={"patients": patients}).is_success
        return [bool(patient["flags"]) for patient in service.patients()]

    start(service)
    assert send(None) == [False] * 3 + [True] * 3
    assert send(False) == [False] * 6


def test_a_patient_without_a_slot_is_stored_and_flagged(service):
    start(service, "1NNN")
    assert enrol(service, "2???") == [[]] * 3
    [[flag]] = enrol(service, "2?", dosed_on=ago(0))
    assert flag.startswith("Dosed without a slot. Level 2 has 3 outcomes pending")
    [[flag]] = enrol(service, "4?")
    assert "highest allowed" in flag
    assert service.enter("P8", dose_level=1, backfill=True, reason="Typing error")["flags"] == []
    assert [bool(patient["flags"]) for patient in service.patients()] == [False] * 6 + [True, False]


def test_a_late_entry_is_judged_by_the_day_of_its_dose(service):
    sign_in(start(service))
    enrol(service, "1NN", dosed_on=ago(90))
    assert all(enrol(service, "2NNN", dosed_on=ago(50)))  # So far, only two had been seen at level 1.
    assert sign(service, level=3).is_success
    enrol(service, "3???", dosed_on=ago(0))
    move(service, "paused")
    assert enrol(service, "1N", dosed_on=ago(88)) == [[]]
    assert not any(patient["flags"] for patient in service.patients())
    [[flag]] = enrol(service, "2N", dosed_on=ago(45))
    assert flag.startswith("Dosed without a slot, by the dates on record. Level 2 has 3 outcomes pending")
    assert service.get("/trials/T1/audit/verification").json()["faults"] == []


@on_both_databases()
def test_twenty_requests_race_for_three_slots(database_url):
    """On PostgreSQL they are split between two servers."""
    token, servers = traffic.new_token(database_url), 1 if database_url.startswith("sqlite") else 2
    with ExitStack() as stack:
        running = [stack.enter_context(running_server(database_url, engine="exact")) for _ in range(servers)]
        apis = [stack.enter_context(traffic.client(server, token)) for server in running]
        assert in_brief(start_on(apis[0])) == ("open", 10, 3)
        with ThreadPoolExecutor(20) as threads:
            found = list(threads.map(lambda n: reserve(apis[n % servers], f"S{n}").status_code, range(20)))
        assert sorted(found) == [201] * 3 + [409] * 17
        assert [len(dosing(api)["reservations"]) for api in apis] == [3] * servers
    traffic.assert_trail_verifies(database_url)


def start_on(api):
    assert api.post("/trials", json={"code": "T1", "title": "A trial", "design": CRM}).is_success
    return api
