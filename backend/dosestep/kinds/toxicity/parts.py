"""The parts of a trial for the maximum tolerated dose."""

from dosestep.kinds.toxicity.catalogue import MODELS
from dosestep.kinds.toxicity.demo import examples
from dosestep.kinds.toxicity.figures.catalogue import FIGURES
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.reading import ToxicityInFiles
from dosestep.kinds.toxicity.report import area_tables
from dosestep.kinds.toxicity.simulation.simulator import ToxicitySimulator
from dosestep.parts import Parts

PARTS = Parts(
    kind=ToxicityKind(),
    designs=MODELS,
    sample_values={
        "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
        "target": 0.2,
        "auc_limit": 10.96,
        "skeleton": [0.01, 0.05, 0.1, 0.2, 0.35, 0.45],
    },
    files=ToxicityInFiles(ToxicityKind()),
    figures=FIGURES,
    simulator=ToxicitySimulator(),
    examples=examples,
    report_tables=area_tables,
)
