"""However the ladder is amended, no level's number ever stores an amount other than the one its sender meant."""

import json
import random

import pytest

from tests.support.committee import described, move, sign, sign_in
from tests.support.dosing import dosing, start
from tests.support.plugins.repeats import repeats_after
from tests.support.service import faults, running_service

BOIN = {"model": "boin", "doses": [10, 20, 40, 80], "dose_unit": "mg", "target": 0.3}
WITH_60 = [10, 20, 40, 60, 80]


def amend(service, doses, start_dose=None, **fields):
    reason = f"Protocol {described(service)['design_version'] + 1}"
    body = {"design": BOIN | {"doses": doses} | fields, "reason": reason, "start_dose": start_dose}
    return service.put("/trials/T1/design", json=body)


def send(service, text, path="imports", **answers):
    options = {"options": json.dumps({"answers": answers})}
    return service.post(f"/trials/T1/{path}", files={"file": ("a.csv", text)}, data=options)


def asked(service, text):
    return {
        q["name"]: q["choices"] for q in send(service, text, "imports/preview").json()["questions"] if not q["answer"]
    }


def amounts(service):
    return {patient["subject"]: patient["dose"] for patient in service.patients()}


@pytest.fixture
def active(service):
    assert move(sign_in(start(service, design=BOIN)), "active").is_success
    return service


def test_a_new_ladder_starts_where_it_says(active):
    assert amend(active, [2.5, 5, 10, 20], start_level=1).is_success
    assert dosing(active)["dose"] == 2.5


@pytest.mark.parametrize(("doses", "level"), [([5, 10, 20, 40, 80], 1), ([20, 40, 80], 2), ([10, 40, 80], 2)])
def test_an_unclear_start_is_asked_for_as_an_amount(active, doses, level):
    amend(active, BOIN["doses"], start_level=level)
    assert faults(amend(active, doses, start_level=level)) == faults(amend(active, doses, 7)) == ["start_dose"]
    assert amend(active, doses, doses[0], start_level=level).is_success
    assert dosing(active)["dose"] == doses[0]


def test_the_start_keeps_its_amount_where_it_keeps_its_name(active):
    assert amend(active, [5, 10, 20], dose_labels=["-1", "1", "2"]).is_success
    assert dosing(active)["dose"] == 10


def test_an_old_client_is_refused_only_a_number_whose_amount_has_changed(active):
    active.enter("HIGH", dose_level=4)
    amend(active, WITH_60)
    assert active.enter("LOW", dose_level=1, dlt=True)["dose"] == 10
    assert active.enter("TOP", dose_level=5)["dose"] == 80
    assert faults(active.put("/trials/T1/patients/NEW", json={"dose_level": 4})) == ["dose"]
    assert faults(active.put("/trials/T1/patients/LOW", json={"dose_level": 4, "reason": "Typo"})) == ["dose"]
    assert active.enter("HIGH", dose_level=4, dlt=True)["dose"] == 80
    assert active.enter("HIGH", dose_level=4, dose=80, auc=9)["dose"] == 80
    assert active.post("/trials/T1/batch", json={"patients": [{"subject": "HIGH", "dose_level": 4}]}).is_success
    assert send(active, "subject,dose_level\nHIGH,4\nMORE,2").is_success
    assert amounts(active) == {"HIGH": 80, "LOW": 10, "TOP": 80, "MORE": 20}
    assert active.enter("HIGH", dose_level=4, dose=60, reason="Typo")["dose"] == 60


def test_a_number_whose_amount_was_replaced_is_refused_too(active):
    amend(active, [10, 20, 50, 80])
    assert faults(active.put("/trials/T1/patients/A", json={"dose_level": 3})) == ["dose"]


def test_a_signature_needs_the_amount_of_a_renumbered_level(active):
    active.enter("A", dose_level=1, dlt=False)
    amend(active, [5, 10, 20, 40, 80])
    assert faults(sign(active, level=3, reason="As agreed")) == ["choice.dose"]
    assert sign(active, choice={"dose": 20}).json()["label"] == "level 3 (20 mg)"


@pytest.mark.parametrize(
    ("doses", "labels", "before"),
    [([10, 40, 80], None, None), ([10, 15, 20, 40, 80], None, 20), (BOIN["doses"], ["1", "1a", "2", "3"], 20)],
)
def test_a_file_is_asked_after_a_dose_is_removed_inserted_or_renamed(active, doses, labels, before):
    amend(active, doses, dose_labels=labels)
    text = "subject,Dose level\nA,2"
    assert list(asked(active, text)) == ["renumbered_levels"]
    done = send(active, text, renumbered_levels="as before amendment 1")
    assert (done.is_success, amounts(active).get("A")) == (bool(before), before)


def test_a_remembered_answer_does_not_outlive_the_ladder(active):
    amend(active, [5, 10, 20, 40, 80], dose_labels=["-1", "1", "2", "3", "4"])
    active.put("/trials/T1/imports/settings", json={"answers": {"level_numbers": "counted from the lowest dose"}})
    assert send(active, "subject,dose_level\nA,3").is_success
    amend(active, [5, 10, 15, 20, 40, 80], dose_labels=["-1", "1", "1a", "2", "3", "4"], start_level=2)
    choices = asked(active, "subject,dose_level\nB,3")["renumbered_levels"]
    assert "counted from the lowest dose, before amendment 2" in choices
    assert amounts(active) == {"A": 20}


def test_an_answer_about_new_rows_moves_nobody_who_is_named_as_entered(active):
    active.enter("OLD", dose_level=4)
    amend(active, WITH_60)
    text = "subject,dose_level\nOLD,4\nNEW,4"
    preview = send(active, text, "imports/preview", renumbered_levels="as in the present design").json()
    assert any("OLD is named as when it was entered" in note for note in preview["notes"])
    assert send(active, text, renumbered_levels="as in the present design").is_success
    assert amounts(active) == {"OLD": 80, "NEW": 60}


def test_a_patient_is_known_by_the_number_that_their_file_gave(active):
    amend(active, WITH_60)
    assert send(active, "subject,dose_level\nA,4", renumbered_levels="as before amendment 1").is_success
    assert send(active, "subject,dose_level\nA,4\nB,4", renumbered_levels="as in the present design").is_success
    assert amounts(active) == {"A": 80, "B": 60}


def test_a_correction_by_name_is_not_taken_for_the_patients_place(active):
    names = ["-1", "1", "2", "3"]
    amend(active, BOIN["doses"], dose_labels=names)
    active.enter("A", dose=20)
    amend(active, [*BOIN["doses"], 160], dose_labels=[*names, "4"])
    text = "subject,dose_level\nA,2"
    answers = dict.fromkeys(asked(active, text), "as in the present design")
    form = {"options": json.dumps({"answers": answers}), "reason": "Typo"}
    assert active.post("/trials/T1/imports", files={"file": ("a.csv", text)}, data=form).is_success
    assert amounts(active) == {"A": 40}


def test_an_old_copy_of_the_design_does_not_raise_the_start(active):
    amend(active, BOIN["doses"], start_level=2)
    assert amend(active, [20, 40, 80], start_level=1).is_success
    assert faults(amend(active, [20, 40, 80], start_level=2, max_patients=30)) == ["start_dose"]
    assert amend(active, [20, 40, 80], 40, start_level=2).is_success


def test_the_start_is_compared_in_one_unit(active):
    assert amend(active, [100, 200, 400, 800], 200, dose_unit="ug").is_success
    assert faults(amend(active, [0.5, 1, 2, 4], start_level=2)) == ["start_dose"]
    assert amend(active, [0.05, 0.1, 0.3], start_level=2).is_success


def test_a_decision_in_mg_gives_no_dose_in_mg_per_kg(active):
    assert sign(active, level=1).is_success
    assert amend(active, BOIN["doses"], dose_unit="mg/kg").is_success
    assert (dosing(active)["waits_for"], dosing(active)["dose"]) == ("committee", None)


POOL = [2.5, 5, 10, 15, 20, 30, 40, 60, 80, 120]


class Senders:
    """Each write comes from someone who knows one of the trial's designs, old or new."""

    def __init__(self, service, draw):
        self.service, self.draw, self.meant, self.stored = service, draw, {}, 0
        self.ladders = [(BOIN["doses"], None)]
        self.entered_with = {}

    def amend(self):
        draw, (doses, labels) = self.draw, self.ladders[-1]
        kept = [dose for dose in doses if dose in self.meant.values() or draw.random() < 0.8]
        new = sorted({*kept, *draw.sample(POOL, 2)})
        labels = draw.choice([None, None, [str(n - 1) for n in range(len(new))], [str(n + 2) for n in range(len(new))]])
        first = draw.choice(new)
        assert amend(self.service, new, first, dose_labels=labels).is_success
        assert new[described(self.service)["design"]["start_level"] - 1] == first
        if described(self.service)["amendments"] == len(self.ladders):  # Else nothing had changed.
            self.ladders.append((new, labels))

    def naming(self):
        """A subject, the sender's ladder, a level of it, and its amount."""
        subject, ladder = f"S{self.draw.randrange(12)}", self.draw.choice(self.ladders)
        level = self.draw.randint(1, len(ladder[0]))
        return subject, ladder, level, ladder[0][level - 1]

    def took(self, response, subject, amount, ladder=None):
        assert response.status_code in (200, 201, 422), response.text
        if response.is_success and self.meant.get(subject) != amount:
            self.meant[subject], self.stored = amount, self.stored + 1
            doses, labels = ladder or self.ladders[-1]
            level = doses.index(amount) + 1
            self.entered_with[subject] = {str(level), labels[level - 1] if labels else str(level)}

    def is_a_correction_in_disguise(self, subject, name, amount):
        """To another amount by the very number that the patient was entered with. Nothing could tell that."""
        return name in self.entered_with.get(subject, ()) and self.meant[subject] != amount

    def write(self):
        subject, _, level, amount = self.naming()
        values = self.draw.choice(
            [{"dose_level": level}] * 3 + [{"dose_level": level, "dose": amount}, {"dose": amount}]
        )
        if "dose" not in values and self.is_a_correction_in_disguise(subject, str(level), amount):
            return
        if self.draw.random() < 0.5:
            response = self.service.put(f"/trials/T1/patients/{subject}", json=values | {"reason": "Sync"})
        else:
            response = self.service.post(
                "/trials/T1/batch", json={"patients": [{"subject": subject, **values}], "reason": "Sync"}
            )
        unchanged = all(doses[level - 1 : level] in ([], [amount]) for doses, _ in self.ladders)
        assert response.is_success or not (unchanged and level <= len(self.ladders[-1][0])), response.text
        self.took(response, subject, amount)

    def upload(self):
        """Whoever is asked answers with the ladder that they used."""
        subject, ladder, level, amount = self.naming()
        by_place = not ladder[1] or self.draw.random() < 0.3
        name = str(level) if by_place else ladder[1][level - 1]
        if self.is_a_correction_in_disguise(subject, name, amount):
            return
        text, answers = f"subject,{'dose_level' if by_place else 'Dose level'}\n{subject},{name}", {}
        how = "counted from the lowest dose" if by_place and ladder[1] else None
        number = len(self.ladders) - self.ladders[::-1].index(ladder)
        now, then = how or "as in the present design", f"{how}, before" if how else "as before"
        for question in asked(self.service, text):
            own = f"{then} amendment {number}"
            answers[question] = now if question == "level_numbers" or ladder == self.ladders[-1] else own
        options = {"options": json.dumps({"answers": answers}), "reason": "Sync", "remember": "false"}
        response = self.service.post("/trials/T1/imports", files={"file": ("a.csv", text)}, data=options)
        self.took(response, subject, amount, ladder if "renumbered_levels" in answers else None)

    def sign(self):
        _, _, level, amount = self.naming()
        response = sign(self.service, level=level, reason="As agreed")
        assert response.status_code == 422 or response.json()["choice"]["dose"] == amount


@pytest.mark.parametrize("seed", repeats_after(2, range(8)))
def test_no_sequence_of_amendments_writes_files_and_signatures_stores_another_amount(tmp_path, seed):
    with running_service(f"sqlite:///{tmp_path / 'dosestep.db'}") as service:
        move(sign_in(start(service, design=BOIN)), "active")
        senders = Senders(service, random.Random(seed))
        steps = [senders.amend, senders.write, senders.upload, senders.sign]
        for step in senders.draw.choices(steps, [2, 8, 8, 1], k=45):
            step()
            assert amounts(service) == senders.meant
        assert senders.stored > 3
