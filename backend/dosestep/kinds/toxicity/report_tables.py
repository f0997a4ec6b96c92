"""What the committee's report adds for a trial that computes AUCs from samples."""

from collections.abc import Iterator

from dosestep.documents.tables import Column, Columns, titled
from dosestep.documents.wording import NOTHING
from dosestep.dosing.wording import Table
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.exposure.by_dose import summarise_exposure
from dosestep.kinds.toxicity.figures.profiles import name_definition
from dosestep.kinds.toxicity.patient import Patients
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.pk.units import sample_units
from dosestep.plots.labels import number


def area_tables(
    design: ToxicityDesign, result: ToxicityRecommendation, patients: Patients, columns: Columns
) -> Iterator[Table]:
    if result.status == "ready" and (summary := summarise_exposure(design, patients, result.areas)).doses:
        lead = "Geometric mean (CV%). Tmax is the median, with its range."
        yield Table("Exposure by dose", lead, summary.table, summary.notes)
    if design.auc_method == "reported":
        return
    used = {area.subject: _rounded(area.auc) for area in result.areas}
    columns["auc"] = Column(titled(f"Computed {design.words.one}", design.auc_unit), used)
    time, _ = sample_units(design.auc_unit)
    slope = titled("Terminal slope", time and f"1/{time}")
    rows = [["Subject", "AUC to last sample", "To infinity", "Cmax", slope, "Extrapolated"]]
    subjects: dict[str, list[str]] = {}
    for area in result.areas:
        share = NOTHING if area.extrapolated is None else f"{area.extrapolated:.1%}"
        figures = map(_rounded, (area.auc_last, area.auc_inf, area.cmax, area.lambda_z))
        rows.append([area.subject, *figures, share])
        for note in area.notes:
            subjects.setdefault(note, []).append(area.subject)
    if result.areas:
        notes = [f"{note} ({', '.join(names)})" for note, names in subjects.items()]
        yield Table(titled(f"{design.words.one} from samples", design.auc_unit), name_definition(design), rows, notes)


def _rounded(value: float | None) -> str:
    return NOTHING if value is None else number(value, 5)
