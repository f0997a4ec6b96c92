"""What the committee's report adds for a trial that computes AUCs from samples."""

from collections.abc import Iterator

from dosestep.documents.tables import Column, Columns, Table, titled
from dosestep.documents.wording import NOTHING
from dosestep.kinds.toxicity.design import ToxicityDesign
from dosestep.kinds.toxicity.figures.profiles import name_definition
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.pk.units import sample_units
from dosestep.plots.labels import number


def area_tables(design: ToxicityDesign, result: ToxicityRecommendation, columns: Columns) -> Iterator[Table]:
    if design.auc_method == "reported":
        return
    used = {area.subject: _rounded(area.auc) for area in result.areas}
    columns["auc"] = Column(titled("Computed AUC", design.auc_unit), used)
    time, _ = sample_units(design.auc_unit)
    slope = titled("Terminal slope", time and f"1/{time}")
    rows = [["Subject", "To last sample", "To infinity", slope, "Extrapolated"]]
    subjects: dict[str, list[str]] = {}
    for area in result.areas:
        share = NOTHING if area.extrapolated is None else f"{area.extrapolated:.1%}"
        figures = map(_rounded, (area.auc_last, area.auc_inf, area.lambda_z))
        rows.append([area.subject, *figures, share])
        for note in area.notes:
            subjects.setdefault(note, []).append(area.subject)
    if result.areas:
        notes = [f"{note} ({', '.join(names)})" for note, names in subjects.items()]
        yield Table(titled("AUC from samples", design.auc_unit), name_definition(design), rows, notes)


def _rounded(value: float | None) -> str:
    return NOTHING if value is None else number(value, 5)
