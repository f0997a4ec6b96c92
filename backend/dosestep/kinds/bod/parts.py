"""The parts of a trial for the biologically optimal dose."""

from dosestep.kinds.bod.demo import examples
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.figures.catalogue import FIGURES
from dosestep.kinds.bod.kind import BodKind
from dosestep.kinds.bod.reading import BodInFiles
from dosestep.kinds.bod.simulation.simulator import BodSimulator
from dosestep.parts import Parts

PARTS = Parts(
    kind=BodKind(),
    designs=[BodDesign],
    sample_values={
        "doses": [12.6, 34.7, 44.7, 60.8, 83.7, 100.4],
        "max_toxicity": 0.33,
        "priors": {"alpha1": [-6, 2], "beta1": [0, 0.1], "alpha2": [-10, 0], "beta2": [0, 0.1]},
        "pkpd": {"ka": 0.8, "ke": 0.3, "emax": 1, "ec50": 4, "sd_pk": 0.1, "sd_pd": 0.05, "last_sample_hour": 12},
    },
    files=BodInFiles(BodKind()),
    figures=FIGURES,
    simulator=BodSimulator(),
    examples=examples,
)
