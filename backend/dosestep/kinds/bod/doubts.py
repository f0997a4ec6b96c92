"""Checks of the response model's answer against the data that it was given."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from dosestep.arrays import Array
from dosestep.dosing.checks.dlts_that_raise_the_dose import about_odd_dlts
from dosestep.dosing.checks.model_against_counts import Tally, against_the_counts
from dosestep.dosing.engine.estimates import Estimates
from dosestep.dosing.rules.verdicts import Decision
from dosestep.kinds.bod import responses
from dosestep.kinds.bod.decision import curves, decide
from dosestep.kinds.bod.design import BodDesign
from dosestep.kinds.bod.patient import BodPatient

Patients = Mapping[str, BodPatient]


def contradictions(design: BodDesign, patients: Patients, estimates: Estimates) -> Iterator[str]:
    def by_level(*wanted: str) -> Array:
        levels = [patient.dose_level - 1 for patient in patients.values() if patient.response in wanted]
        return np.bincount(np.array(levels, dtype=int), minlength=len(design.doses)).astype(float)

    known = by_level("neutral", "success", "toxicity")
    nouns = {"toxicity": "a toxic response", "success": "a success"}
    for curve, (response, noun) in zip(curves(design), nouns.items(), strict=True):
        yield from against_the_counts(design, Tally(noun, by_level(response), known, estimates.values(curve)))


def odd_toxicities(design: BodDesign, patients: Patients, efficiency: Array, level: int) -> Iterator[str]:
    counts = responses.Counts.of(len(design.doses), patients.values())

    def without(subject: str) -> Iterator[Decision]:
        others = responses.Counts.of(counts.levels, (p for name, p in patients.items() if name != subject))
        yield decide(design, counts, Estimates(responses.exact(design, others), glance=True), efficiency)

    alike: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for subject, patient in patients.items():
        if patient.response == "toxicity":
            alike[patient.dose_level,].append(subject)
    return about_odd_dlts(design, level, alike, without)
