"""What the trial's rules would say on data that are not the record."""

from datetime import timedelta

from dosestep.dosing.contract.design import MAX_PATIENTS
from dosestep.errors import InputError
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import with_their_aucs
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.patient import DoubtedPatient, Patients, ToxicityPatient
from dosestep.offers.what_if import HypotheticalOutcome, Supposition, WhatIf


def _supposed_patients(
    design: ToxicityDesign, on_record: Patients, supposed: Supposition
) -> tuple[dict[str, ToxicityPatient], set[str]]:
    """The patients, and the subjects whose AUC is supposed."""
    for field, subjects in (("edited", supposed.edited), ("removed", supposed.removed)):
        for subject in subjects:
            if subject not in on_record:
                raise InputError.at(
                    field, f"subject {subject!r} is not among the trial's patients, or was entered in error"
                )
            if field == "removed" and subject in supposed.edited:
                raise InputError.at(field, f"subject {subject!r} cannot be both edited and removed")
    removed = set(supposed.removed)
    patients = {subject: patient for subject, patient in on_record.items() if subject not in removed}
    if len(patients) + len(supposed.added) > MAX_PATIENTS:
        raise InputError.at("added", f"would give more than {MAX_PATIENTS} patients")
    changes = [(f"edited.{subject}", subject, values) for subject, values in supposed.edited.items()]
    for index, values in enumerate(supposed.added):
        subject = f"Added {index + 1}"
        while subject in on_record:
            subject += "*"
        changes.append((f"added.{index}", subject, dict(values)))
    kind = ToxicityKind()
    for field, subject, values in changes:
        recorded = patients[subject].model_dump(mode="json") if subject in patients else {}
        if not recorded and all(patient.dosed_on for patient in patients.values()):
            # As the last to be dosed. Without a date, they would undo the order of all the others.
            last = max((patient.dosed_on for patient in patients.values() if patient.dosed_on), default=None)
            if last and not any(values.get(name) for name in ("dosed_on", "followed_until", "dlt_on")):
                values["dosed_on"] = (last + timedelta(days=1)).isoformat()
        try:
            doubt = patients[subject].doubt if subject in patients and "dosed_on" not in values else None
            patients[subject] = kind.read_patient(design, kind.updated(design, recorded, values))
            if doubt and doubt.of_the_dose:  # A supposed outcome must not let that date set the current level.
                patients[subject] = DoubtedPatient(**dict(patients[subject]), doubted=doubt._replace(accepted=True))
        except InputError as error:
            raise error.under(field) from None
    return kind.believed(design, patients, {}), {subject for _, subject, values in changes if "auc" in values}


def what_if(design: ToxicityDesign, on_record: Patients, supposed: Supposition, standing_stop: str | None) -> WhatIf:
    patients, with_auc = _supposed_patients(design, on_record, supposed)
    if with_auc and design.auc_method != "reported":
        # A supposed AUC stands in for the computed one, so that nobody has to invent samples.
        computed = with_their_aucs(design, patients)
        patients = {
            subject: (patient if subject in with_auc else computed[subject]).model_copy(update={"samples": []})
            for subject, patient in patients.items()
        }
        design = design.model_copy(update={"auc_method": "reported"})
    result = ToxicityKind().recommend(design, patients, engine="exact", standing_stop=standing_stop)
    if result.dose_level:
        verb = "complete the trial with" if result.action == "complete" else "give"
        ending = f"{verb} {design.name_dose(result.dose_level)}"
    else:
        ending = "stop the trial" if result.action == "stop" else "give no dose, because the fit fails"
    return WhatIf(
        hypothetical=True,
        statement=f"On these hypothetical data the rules would {ending}.",
        would=HypotheticalOutcome.model_validate(result.model_dump()),
    )
