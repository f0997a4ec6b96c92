"""The parts of a trial for the maximum tolerated dose."""

from dosestep.kinds.toxicity.catalogue import MODELS
from dosestep.kinds.toxicity.demo.study import studies
from dosestep.kinds.toxicity.demo.trials import examples
from dosestep.kinds.toxicity.exposure.by_dose import exposure_by_dose
from dosestep.kinds.toxicity.figures.catalogue import FIGURES
from dosestep.kinds.toxicity.figures.profiles import profile_of
from dosestep.kinds.toxicity.follow_up.windows import open_windows, seen_free_of_dlt
from dosestep.kinds.toxicity.in_files import ToxicityInFiles
from dosestep.kinds.toxicity.kind import ToxicityKind
from dosestep.kinds.toxicity.outlook.look_ahead import look_ahead
from dosestep.kinds.toxicity.outlook.sensitivity import alternatives
from dosestep.kinds.toxicity.outlook.what_if import what_if
from dosestep.kinds.toxicity.report_tables import area_tables
from dosestep.kinds.toxicity.simulation.own_patients import read_own_patients
from dosestep.kinds.toxicity.simulation.patient_figures import USUAL_SIZE, draw_patients
from dosestep.kinds.toxicity.simulation.patients import virtual_patients
from dosestep.kinds.toxicity.simulation.simulator import ToxicitySimulator
from dosestep.offers.exposure import Exposure
from dosestep.offers.follow_up import FollowUp
from dosestep.offers.virtual_patients import VirtualPatients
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
    example_studies=studies,
    report_tables=area_tables,
    look_ahead=look_ahead,
    what_if=what_if,
    sensitivity=alternatives,
    follow_up=FollowUp(open_windows, seen_free_of_dlt, lambda patient: patient.dlt is False),
    exposure=Exposure(profile_of, exposure_by_dose),
    virtual_patients=VirtualPatients(
        USUAL_SIZE,
        lambda design, scenario, seed, n: virtual_patients(scenario, seed, n, design.max_patients).rows(design),
        draw_patients,
        lambda text: [patient.model_dump() for patient in read_own_patients(text)],
    ),
)
