"""Exposure by dose, as a study report gives it."""

import math
from statistics import median

from dosestep.documents.tables import titled
from dosestep.documents.wording import NOTHING
from dosestep.dosing.wording import legible
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_patient import areas_of, as_modelled, describe_areas
from dosestep.kinds.toxicity.patient import Patients
from dosestep.offers.exposure import AtOneDose, ExposureSummary, PatientArea
from dosestep.pk.by_dose import Geometric, geometric, proportionality
from dosestep.plots.labels import number


def summarise_exposure(design: ToxicityDesign, patients: Patients, areas: list[PatientArea]) -> ExposureSummary:
    own = {
        name: {area.subject: getattr(area, name) for area in areas} for name in ("auc_last", "cmax", "tmax", "lambda_z")
    }
    modelled = {subject: patient.auc for subject, patient in as_modelled(design, patients, areas).items()}
    highest = own["cmax"] | {subject: patient.cmax for subject, patient in patients.items() if patient.cmax}
    auc, cmax = (own["auc_last"], modelled) if design.exposure_measure == "cmax" else (modelled, highest)
    doses = []
    for level, dose in enumerate(design.doses, 1):
        subjects = [subject for subject, patient in patients.items() if patient.dose_level == level]
        peaks = [time for subject in subjects if (time := own["tmax"].get(subject)) is not None]
        rates = filter(None, map(own["lambda_z"].get, subjects))
        row = AtOneDose(
            level=level,
            dose=dose,
            auc=geometric(list(map(auc.get, subjects))),
            cmax=geometric(list(map(cmax.get, subjects))),
            tmax=(median(peaks), min(peaks), max(peaks)) if peaks else None,
            half_life=geometric([math.log(2) / rate for rate in rates]),
        )
        doses += [row] * bool(row.auc.n or row.cmax.n)
    amounts = [design.doses[patient.dose_level - 1] for patient in patients.values()]
    slopes = {
        name: proportionality(amounts, list(map(found.get, patients))) for name, found in (("AUC", auc), ("Cmax", cmax))
    }
    notes = [
        f"Dose proportionality of {name}: slope {slope.slope:.2f} (90% CI {slope.lower:.2f} to {slope.upper:.2f}, "
        f"n = {slope.n}), where 1 is proportional."
        for name, slope in slopes.items()
        if slope
    ]
    known = {name: slope for name, slope in slopes.items() if slope}
    return ExposureSummary(doses=doses, proportionality=known, table=_table(design, doses), notes=notes)


def _written(figure: Geometric, most: int) -> str:
    spread = "" if figure.cv is None else f" ({figure.cv:.0%})"
    return f"{number(figure.mean)}{spread}" + f", n = {figure.n}" * (figure.n < most) if figure.mean else NOTHING


def _table(design: ToxicityDesign, doses: list[AtOneDose]) -> list[list[str]]:
    time, concentration = design.sample_units
    area = (
        titled("AUC", design.auc_unit)
        if design.exposure_measure == "auc"
        else titled("AUClast", time and f"{time}*{concentration}")
    )
    rows = [
        [
            "Level",
            titled("Dose", design.dose_unit),
            "n",
            area,
            titled("Cmax", concentration),
            titled("Tmax", time),
            titled("Half-life", time),
        ]
    ]
    for row in doses:
        most = max(row.auc.n, row.cmax.n)
        tmax = "{} ({} to {})".format(*map(number, row.tmax)) if row.tmax else NOTHING
        figures = [_written(row.auc, most), _written(row.cmax, most), tmax, _written(row.half_life, most)]
        rows.append([design.level_name(row.level), legible(row.dose), str(most), *figures])
    return rows


def exposure_by_dose(design: ToxicityDesign, patients: Patients) -> ExposureSummary:
    """Exposure at each dose. It computes the areas itself, so it need not wait for a fit."""
    return summarise_exposure(design, patients, describe_areas(design, patients, areas_of(design, patients)))
