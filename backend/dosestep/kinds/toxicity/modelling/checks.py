"""Checks of a toxicity model's answer against the data that it was given."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from dosestep.dosing.checks.dlts_that_raise_the_dose import about_odd_dlts
from dosestep.dosing.checks.model_against_counts import Tally, about_lingering, against_the_counts
from dosestep.dosing.checks.prior_bounds import piled_at_bounds
from dosestep.dosing.engine.estimates import Estimates
from dosestep.dosing.engine.posterior import as_columns
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.rules.verdicts import Decision
from dosestep.dosing.wording import listed
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.choice import decide
from dosestep.kinds.toxicity.modelling.model import ToxicityModel
from dosestep.kinds.toxicity.patient import ToxicityPatient
from dosestep.kinds.toxicity.rules.glance import decide_at_a_glance
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.warnings.about_outliers import outlying_aucs


def contradictions(
    design: ToxicityModel,
    data: TrialData,
    patients: Mapping[str, ToxicityPatient],
    estimates: Estimates,
    decision: Decision,
) -> Iterator[str]:
    # A line that rests on its vague prior would predict anything, and so could never be contradicted.
    draws = as_columns(estimates.draws()) | {name: estimates.means[name] for name in design.unknown_so_far(data)}
    for curve in design.curves():
        # Counted from the patients, so that a fault in what the model was given shows too.
        counts = np.zeros((2, len(design.doses)))
        for patient in patients.values():
            event = patient.auc and patient.auc > dict(design)["auc_limit"] if curve.is_exposure_limit else patient.dlt
            counts[:, patient.dose_level - 1] += (bool(event), event is not None)
        noun = f"{design.words.a} above the limit" if curve.is_exposure_limit else "a DLT"
        yield from against_the_counts(design, Tally(noun, counts[0], counts[1], curve.at(draws)))
    if design.uses_dlts and decision.level and decision.level == decision.model_level and not decision.binding:
        yield from about_lingering(design, data, estimates.point(design.curves()[0]), decision.level)


def odd_dlts(design: ToxicityModel, data: TrialData, subjects: list[str], level: int) -> Iterator[str]:
    def without(subject: str) -> Iterator[Decision]:
        """As no DLT, and as no outcome. The rules keep their counts for the second, or a cohort would fall short."""
        tolerated, unknown = data.dlt.copy(), data.dlt.copy()
        tolerated[subjects.index(subject)], unknown[subjects.index(subject)] = 0, np.nan
        flipped = replace(data, dlt=tolerated)
        for modelled, counted in ((flipped, flipped), (replace(data, dlt=unknown), data)):
            estimates = design.estimates(design.exact(modelled), modelled, glance=True)
            yield decide(design, counted, estimates, without_a_model(design, counted))

    alike: dict[tuple[float, ...], list[str]] = defaultdict(list)
    for row in (data.dlt == 1).nonzero()[0] if design.uses_dlts else ():
        alike[data.index[row], data.auc[row] if design.uses_auc and data.measured[row] else 0].append(subjects[row])
    return about_odd_dlts(design, level, alike, without)


def decisive_aucs(design: ToxicityModel, data: TrialData, subjects: list[str], decision: Decision) -> Iterator[str]:
    """An outlying AUC is often a typing error, so the committee must know if the dose rests on it."""
    if not design.uses_auc or not (rows := list(outlying_aucs(design, data))):
        return
    auc = data.auc.copy()
    auc[rows] = np.nan
    with suppress(NotSettledError):
        if (other := decide_at_a_glance(design, replace(data, auc=auc))).level != decision.level:
            then = f"give {design.name_dose(other.level)}" if other.level else "stop the trial"
            yield (
                f"This depends on the outlying {design.words.one} of {listed([subjects[row] for row in rows])}: "
                f"without it the rules would {then}. "
                "Check its value and unit before acting on this."
            )


def about_the_fit(design: ToxicityModel, data: TrialData, estimates: Estimates) -> Iterator[str]:
    yield from design.about_the_line(data, estimates)
    if estimates.held and estimates.by_mean:
        yield (
            f"Until two levels have {design.words.many}, the posterior means hold the line of exposure on dose at its "
            "estimate."
        )
    yield from piled_at_bounds(dict(design.priors), estimates.draws())
