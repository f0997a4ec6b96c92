"""A design with a model: from its posterior to a checked recommendation."""

import math
from collections.abc import Iterator
from functools import partial
from typing import ClassVar, NamedTuple

from dosestep.arrays import Array
from dosestep.dosing.checked_fit import CheckedFit
from dosestep.dosing.contract.result import Engine
from dosestep.dosing.engine.estimates import Estimates
from dosestep.dosing.engine.posterior import Exact
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.rules.verdicts import Decision, Verdict
from dosestep.dosing.wording import listed, percent
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling import checks, summary
from dosestep.kinds.toxicity.modelling.choice import decide
from dosestep.kinds.toxicity.modelling.in_sentences import about_the_model
from dosestep.kinds.toxicity.modelling.model import ToxicityModel
from dosestep.kinds.toxicity.patient import Patients
from dosestep.kinds.toxicity.result import ToxicityRecommendation
from dosestep.kinds.toxicity.rules.dose_named import name_the_finding
from dosestep.kinds.toxicity.rules.what_follows import add_what_follows
from dosestep.kinds.toxicity.rules.without_a_model import without_a_model
from dosestep.kinds.toxicity.warnings.about_design import ask_for_scales
from dosestep.kinds.toxicity.warnings.about_outliers import THREEFOLD
from dosestep.kinds.toxicity.warnings.about_the_dose import about_the_step

USUAL_MIDDLE_DOSE = 36


class FittedModel(NamedTuple):
    design: ToxicityModel
    data: TrialData
    exact: Exact

    def decide(self, without_a_model: list[Verdict], *, glance: bool = True) -> Decision:
        estimates = self.design.estimates(self.exact, self.data, glance=glance)
        if glance and estimates.by_mean and self.design.in_start_up(self.data):
            # A posterior mean is slow. Until the first DLT it can move the dose only if it is of an exposure limit.
            estimates.by_mean = any(curve.is_exposure_limit for curve in self.design.curves())
        return decide(self.design, self.data, estimates, without_a_model)

    def p_tox(self) -> Array:
        return self.design.estimates(self.exact, self.data).point(self.design.curves()[0])


class ModelDesign(ToxicityModel):
    # The priors of the published line of exposure on dose, which are vague by default.
    of_the_line: ClassVar[tuple[str, ...]] = ()

    def fit(self, data: TrialData) -> FittedModel:
        return FittedModel(self, data, self.exact(data))

    def answer(
        self, patients: Patients, data: TrialData, standing_stop: str | None, engine: Engine, seed: int
    ) -> ToxicityRecommendation:
        result = self._checked_fit(patients, data, standing_stop).recommend(engine, seed)
        if result.doses and self.uses_dlts and (weights := data.weights_of(patients)):
            shares = [
                f"{subject} ({percent(weight)})" if weight < 1 else subject for subject, weight in weights.items()
            ]
            result.reasons.append(f"The model counts the follow-up so far of {listed(shares)}.")
        return result

    def before_any_patient(self) -> ToxicityRecommendation:
        data = self.data_of([])
        try:
            prior = self.exact(data)
        except NotSettledError as error:
            raise InputError.at("priors", str(error)) from None
        # The line's vague prior would fill the whole band and hide what the toxicity priors say.
        shown = prior.holding(("beta0", "beta1")) if self.of_the_line else prior
        result = self._checked_fit({}, data, None).described(self.estimates(shown, data))
        if (lowest := result.estimated[0].p_tox) > self.target:
            result.warnings.append(
                f"The prior's estimate is above the target at every level, from {percent(lowest)} at level "
                f"{self.level_name(1)}. Keep to one level at a time until the first DLT, "
                "or state priors that reflect what you expect."
            )
        if result.action == "stop":
            result.warnings += ["On its prior alone this design stops before the first patient.", *result.reasons]
        result.reasons += ["The band takes exposure to be as anticipated."] * bool(self.of_the_line)
        result.reasons += self.priors_in_words()
        result.engine = "exact"
        return result

    def about_the_choice(self) -> Iterator[str]:
        return about_the_model(self)

    def about_the_scale(self) -> Iterator[str]:
        if not self.depends_on_scale or self.anticipated_mtd:
            return
        x, defaults = self.log_doses, type(self.priors)()
        tailored = any(prior != getattr(defaults, name) for name, prior in self.priors if name not in self.of_the_line)
        if not tailored and abs((x[0] + x[-1]) / 2 - math.log(USUAL_MIDDLE_DOSE)) > THREEFOLD:
            yield (
                f"The default priors suit doses near 10 to 100, but the model sees {math.exp(x[0]):.3g} to "
                f"{math.exp(x[-1]):.3g}, which changes the dose. {ask_for_scales(self)}"
            )

    def _checked_fit(
        self, patients: Patients, data: TrialData, standing_stop: str | None
    ) -> CheckedFit[ToxicityRecommendation]:
        def describe(result: ToxicityRecommendation, estimates: Estimates, decision: Decision) -> None:
            summary.add_figures(result, self, data, estimates)
            self.add_findings(result, data, list(patients), estimates)
            if standing_stop is None:
                result.warn_early(checks.decisive_aucs(self, data, list(patients), decision))
            if level := decision.level:
                result.warnings += checks.odd_dlts(self, data, list(patients), level)
                if decision.action == "dose":
                    result.warnings += about_the_step(self, data, list(patients), level)
                add_what_follows(result, self, data)
                if not patients and (preferred := decision.model_level) and preferred < level:
                    name = self.level_name(preferred)
                    result.warnings.append(f"The prior alone prefers level {name}, below the starting level.")
            result.warnings += checks.about_the_fit(self, data, estimates)

        verdicts = without_a_model(self, data, standing_stop)
        curves = {curve.subject: curve for curve in (*self.stop_curves(), *self.curves())}
        return CheckedFit(
            design=self,
            outcomes=data,
            result=ToxicityRecommendation,
            named=partial(name_the_finding, self, data),
            exact=partial(self.exact, data),
            sample=partial(self.sample, data),
            curves=list(curves.values()),
            decide=lambda estimates: decide(self, data, estimates, verdicts),
            without_a_model=verdicts,
            contradictions=partial(checks.contradictions, self, data, patients),
            describe=describe,
            estimates=lambda posterior: self.estimates(posterior, data),
            efforts=self.efforts,
        )
