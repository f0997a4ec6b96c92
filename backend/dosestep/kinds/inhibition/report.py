"""What the committee's report adds for an inhibition trial."""

from collections.abc import Iterator

from dosestep.documents.tables import Columns, titled
from dosestep.documents.wording import NOTHING
from dosestep.dosing.wording import Table
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.result import InhibitionRecommendation
from dosestep.plots.labels import number


def individual_tables(
    design: InhibitionDesign, result: InhibitionRecommendation, _patients: object, columns: Columns
) -> Iterator[Table]:
    for name in columns.keys() & {"doses", "concentrations", "responses"}:
        columns[name] = columns[name]._replace(title=f"No. of {name}")
    rows = [["Subject", "CL", "Q", "V1", "V2", "kout (per day)", titled("IC50", design.concentration_unit)]]
    for own in result.individuals:
        values = (own.cl, own.q, own.v1, own.v2, own.kout, own.ic50)
        rows.append([own.subject, *(number(value, 3) if value else NOTHING for value in values)])
    if result.individuals:
        lead = "PK is at the patient's posterior mode, in the design's units. kout and IC50 are posterior medians."
        yield Table("Each patient's estimates", lead, rows)
