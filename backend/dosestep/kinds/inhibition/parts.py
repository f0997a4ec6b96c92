"""The parts of a trial for doses that give a target inhibition."""

from dosestep.kinds.inhibition.demo import examples
from dosestep.kinds.inhibition.design import InhibitionDesign
from dosestep.kinds.inhibition.figures.catalogue import FIGURES
from dosestep.kinds.inhibition.kind import InhibitionKind
from dosestep.kinds.inhibition.reading import InhibitionInFiles
from dosestep.kinds.inhibition.report import individual_tables
from dosestep.kinds.inhibition.simulation.simulator import InhibitionSimulator
from dosestep.parts import Parts

PARTS = Parts(
    kind=InhibitionKind(),
    designs=[InhibitionDesign],
    sample_values={
        "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
        "first_sequence": [12.6, 34.7, 44.7],
        "interval_days": 14,
        "pk": {"cl": 0.008, "q": 0.015, "v1": 0.045, "v2": 0.04, "omega": 0.3, "residual": 0.12},
        "priors": {"kout": {"median": 0.3, "log_sd": 1.5}, "ic50": {"median": 300, "log_sd": 1.5}},
    },
    files=InhibitionInFiles(InhibitionKind()),
    figures=FIGURES,
    simulator=InhibitionSimulator(),
    examples=examples,
    report_tables=individual_tables,
)
