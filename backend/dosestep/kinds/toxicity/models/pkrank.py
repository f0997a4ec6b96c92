"""PKRANK, our own model: a probit over the ranks of the doses, where the data say whether exposure matters."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator
from scipy.special import logit, ndtr, ndtri

from dosestep.arrays import Array, Parameters
from dosestep.dosing.contract.design import OTHER_OPTIONS
from dosestep.dosing.engine.compiling import ModelBuilder
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.engine.posterior import Posterior, Sampled
from dosestep.dosing.engine.priors import Normal, support
from dosestep.dosing.engine.pymc_parts import column, log_phi, normal_prior, prior_data, uniform_prior
from dosestep.dosing.engine.sampling import Run
from dosestep.dosing.fields import NotAFlag, Probability, Strict
from dosestep.dosing.wording import percent
from dosestep.errors import InputError
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.design.base import ToxicityDesign
from dosestep.kinds.toxicity.modelling import rank_findings, rank_kernels
from dosestep.kinds.toxicity.modelling.exposure_line import LineDesign, LinePriors, exposure_model
from dosestep.kinds.toxicity.modelling.free_line import beta1_field, check_mean, free_line, log_nu_field
from dosestep.kinds.toxicity.modelling.model import PRIOR_SDS, log_ratios
from dosestep.kinds.toxicity.modelling.rank_posterior import (
    BY_DOSE,
    RankEstimates,
    RankExact,
    RankModel,
    RankTerms,
    rank_posterior,
)
from dosestep.kinds.toxicity.modelling.ranks import LOG_B_REACH, RankCurve, between_neighbours, distance
from dosestep.kinds.toxicity.result import ToxicityRecommendation

Z_80 = 1.281552
WIDEST_RANGE = 100
CURVE = ("mtd_rank", "log_b")

Rank = Annotated[float, Field(ge=-1e4, le=1e4), NotAFlag]


class PkrankPriors(Strict):
    log_b: Normal = Field(
        Normal(mean=math.log(0.5), sd=0.4),
        title="How fast the risk rises (log_b)",
        description="The log of the rise in its probit from one rank to the next.",
    )
    exposure_matters: Probability = Field(
        0.5, title="Chance that a patient's own exposure matters", description="Before any data."
    )
    rho: Annotated[float, Field(gt=0, le=0.95), NotAFlag] = Field(
        0.75,
        title="How much it then matters (rho)",
        description="Its correlation with how prone a patient is to a DLT at one dose.",
    )
    beta1: Normal = beta1_field()
    log_nu: Normal = log_nu_field()


def pkrank_model() -> Any:
    """rho is summed out. Each patient has their own, which is 0 without a score."""
    import pymc as pm
    import pytensor.tensor as pt

    with pm.Model() as model:
        ends, sign, rho, unseen = map(column, ("rank_range", "sign", "rho", "unseen"))
        steps = distance(column("rank"), uniform_prior("mtd_rank"), ends[0], ends[1], pt)
        eta = pm.Data("at_target", 1.0) + pt.exp(pt.minimum(normal_prior("log_b"), LOG_B_REACH[1])) * steps

        def log_likelihood(probit: Any) -> Any:
            """Of 1 - w + w p, less a constant, in a form that stays finite where p rounds to 0."""
            log_p = log_phi(sign * probit)
            return (log_p + pt.softplus(unseen - log_p)).sum()

        plain, own = log_likelihood(eta), log_likelihood((eta + rho * column("score")) / pt.sqrt(1 - rho**2))
        log_odds = pm.Data("log_odds", 1.0) + own - plain
        pm.Deterministic("exposure_matters", pt.sigmoid(log_odds))
        pm.Potential("dlt", plain + pt.softplus(log_odds))
    return model


class PkrankDesign(LineDesign):
    label = "PKRANK"
    summary = (
        "A curve over your dose levels, where the data say whether a patient's own exposure matters. It needs only "
        "your doses and a target, in any unit."
    )
    when_to_use = (
        "When AUC is measured in most patients. It is Dosestep's own model: unpublished, and supported by "
        "simulation only."
    )
    suggested = True
    depends_on_scale = False

    model: Literal["pkrank"]
    ranks: list[Rank] | None = Field(
        None,
        title="Ranks of the doses",
        description="1, 2, 3 and so on if left empty. They are stored, so that an inserted dose moves no prior.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    rank_range: tuple[Rank, Rank] | None = Field(
        None,
        title="Lowest and highest rank at the start",
        description="The MTD's prior reaches one rank beyond each. Set afresh when the ranks are left empty.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    estimate: Literal["plug_in", "mean"] = Field(
        "mean",
        title="Estimate",
        description="The curve at the parameters' posterior means, or the posterior mean of the toxicity.",
        json_schema_extra={"section": OTHER_OPTIONS},
    )
    priors: PkrankPriors = Field(PkrankPriors(), title="Priors")

    @model_validator(mode="before")
    @classmethod
    def _pin_the_ranks(cls, values: Any) -> Any:
        if not isinstance(values, dict) or not isinstance(doses := values.get("doses"), list | tuple):
            return values  # The field's own check names the fault.
        if (ranks := values.get("ranks")) is None:
            return values | {"ranks": list(range(1, len(doses) + 1)), "rank_range": (1, len(doses))}
        if values.get("rank_range") is None and isinstance(ranks, list | tuple) and ranks:
            return values | {"rank_range": (ranks[0], ranks[-1])}
        return values

    def check_model(self) -> None:
        ranks = self.ranks or []
        if len(ranks) != len(self.doses):
            raise InputError.at(
                "ranks",
                f"must have one value for each of the {len(self.doses)} doses, not {len(ranks)}, or be left empty if "
                "nobody has been dosed",
            )
        if any(after <= before for before, after in pairwise(ranks)):
            raise InputError.at("ranks", "must rise strictly with dose")
        if not 0 < self.rank_curve.high - self.rank_curve.low <= WIDEST_RANGE:
            raise InputError.at("rank_range", f"must be [low, high] with high above low by at most {WIDEST_RANGE}")
        check_mean("log_nu", self.priors.log_nu, self.line.log_bounds)
        check_mean("log_b", self.priors.log_b, LOG_B_REACH)

    def on_doses(self, doses: list[float]) -> dict[str, Any]:
        return super().on_doses(doses) | {"ranks": between_neighbours(self.rank_curve.ranks, self.doses, doses)}

    def check_prior_is_kept(self, old: ToxicityDesign, given: set[float]) -> None:
        if not isinstance(old, PkrankDesign) or not given or self.doses == old.doses:
            return
        now, then = (
            [design.rank_curve.ranks[level - 1] for amount in sorted(given) if (level := design.level_of(amount))]
            for design in (self, old)
        )
        if now != then or self.rank_range != old.rank_range:
            raise InputError.at(
                "ranks" if now != then else "rank_range",
                "would give other priors to the doses that were given. These keep them: "
                f"ranks {old.on_doses(self.doses)['ranks']} and rank_range {list(old.rank_range or ())}",
            )

    @property
    def rank_curve(self) -> RankCurve:
        low, high = self.rank_range or (0, 0)
        return RankCurve(tuple(self.ranks or ()), low, high, self.target)

    @property
    def line(self) -> LinePriors:
        return free_line(self.priors.beta1, self.priors.log_nu)

    @property
    def log_doses(self) -> Array:
        return log_ratios(self.doses[0], *self.doses)

    def prior_reach(self) -> dict[str, tuple[float, ...]]:
        return {"mtd_rank_by_dose": self.rank_curve.bounds, "log_b_by_dose": support(self.priors.log_b, PRIOR_SDS)}

    def toxicity(self, parameters: Parameters) -> Array:
        return self.rank_curve.toxicity(parameters["mtd_rank"], parameters["log_b"])

    def _toxicity_by_dose(self, parameters: Parameters) -> Array:
        return self.rank_curve.toxicity(parameters["mtd_rank_by_dose"], parameters["log_b_by_dose"])

    def curves(self) -> tuple[Curve, ...]:
        """It rises whatever exposure does."""
        return (Curve("DLT probability", self.toxicity, self.target),)

    def stop_curves(self) -> tuple[Curve, ...]:
        """With rho at 0: the mixture stops too many trials whose MTD is the lowest level."""
        return (Curve(BY_DOSE, self._toxicity_by_dose, self.stop_toxicity or self.target),)

    def estimates(self, posterior: Posterior, data: TrialData, *, glance: bool = False) -> Estimates:
        return RankEstimates(posterior, glance=glance, by_mean=self.estimate == "mean")

    def about_the_line(self, data: TrialData, estimates: Estimates) -> Iterator[str]:
        if data.measured.any() and not estimates.exposure_rises:
            yield (
                f"The fitted exposure does not rise with dose (slope {estimates.means['beta1']:.2f}), yet the model "
                f"takes the risk to rise with every level. Check the {self.words.many}."
            )

    def add_findings(
        self, result: ToxicityRecommendation, data: TrialData, subjects: list[str], estimates: Estimates
    ) -> None:
        if not data.informed:
            return
        exact = self.exact(data)  # Whichever the engine, so that no figure here depends on a seed.
        terms, before = self._terms(data, exact.means), self.priors.exposure_matters
        line, many = (exact.means["beta0"], exact.means["beta1"], exact.means["nu"]), self.words.many
        if rank_kernels.off_the_line(self.log_doses, data.index, data.auc, self.auc_scale, line):
            result.reasons.append("The estimates rest on doses and DLTs alone.")
            result.warnings.append(
                f"The {many} of whole levels lie off the line of exposure on dose, so none is used. Check their units. "
                "If exposure does rise this steeply or unevenly, the next level may be riskier than its estimate."
            )
        elif np.isnan(terms.score).all():
            result.reasons.append(rank_findings.why_no_auc_counts(self))
            if len(measured := data.auc[data.measured]) >= 2 * len(set(measured.tolist())) > 0:
                result.warnings.append(f"Most {many} are repeats of each other. Check that they are measured values.")
        else:
            result.p_exposure_matters = chance = exact.means["exposure_matters"]
            result.reasons.append(rank_findings.about_own_exposure(self, data, subjects, terms, before, chance))
        result.warnings += rank_findings.beyond_the_ladder(self, exact)
        result.warnings += rank_findings.about_an_added_dose(self, self.rank_curve, result.dose_level)
        result.warnings += rank_findings.about_a_long_step(self, data, result.dose_level)

    def about_the_scale(self) -> Iterator[str]:
        yield from super().about_the_scale()
        limits = (self.stop_toxicity or 0, self.overdose_control.toxicity if self.overdose_control else 0)
        if max(limits) > self.target:
            yield (
                "PKRANK's prior keeps the lowest level within one step of the target, so a limit above the target "
                "seldom stops the trial there. Keep the stop on observed DLTs, or use BLRM."
            )

    def priors_in_words(self) -> list[str]:
        rises = np.exp(np.minimum(support(self.priors.log_b, Z_80), LOG_B_REACH[1]))
        low, high = map(percent, ndtr(ndtri(self.target) + rises))
        ladder = "the ladder that was first ranked" if self.rank_curve.extended else "the ladder"
        return [
            f"The MTD is as likely to be anywhere on {ladder}, or a step beyond either end.",
            f"One step above the MTD, the risk is from {low} to {high} with four chances in five.",
            f"With a chance of {percent(self.priors.exposure_matters)}, a patient's own {self.words.one} explains "
            f"{percent(self.priors.rho**2)} of how patients at one dose differ in being prone to a DLT; otherwise "
            "none of it.",
            f"The model's safety stop leaves the {self.words.many} out.",
        ]

    def _terms(self, data: TrialData, means: dict[str, float]) -> RankTerms:
        terms, line = data.by_patient(), (means["beta0"], means["beta1"], means["nu"])
        scores = rank_kernels.scores(self.log_doses, data.index, data.auc, self.auc_scale, line)
        return RankTerms(data.index[terms.place], terms.sign, terms.weight, scores[terms.place])

    @property
    def _log_odds(self) -> float:
        return math.log(self.priors.exposure_matters / (1 - self.priors.exposure_matters))

    def exact(self, data: TrialData) -> RankExact:
        line, log_b = self.exact_exposure(data), self.priors.log_b
        model = RankModel(self.rank_curve, (log_b.mean, log_b.sd), self.priors.rho, self._log_odds)
        return rank_posterior(model, self._terms(data, line.means), line)

    def sample(self, data: TrialData, run: Run) -> Sampled:
        line, curve = self.sample_exposure(data, run), self.rank_curve
        terms = self._terms(data, line.means)
        rho = np.where(np.isnan(terms.score), 0, self.priors.rho)
        values = {
            "rank": np.array(curve.ranks)[terms.level],
            "rank_range": (curve.low, curve.high),
            "at_target": ndtri(self.target),
            "sign": terms.sign,
            "unseen": np.nan_to_num(-logit(terms.weight), neginf=-1e300),
            "score": np.nan_to_num(terms.score),
            "log_odds": self._log_odds,
            **prior_data(mtd_rank=curve.bounds, log_b=self.priors.log_b),
        }
        alone = run.sample(pkrank_model, values | {"rho": 0 * rho}, CURVE)
        run.chains |= {f"{name}_by_dose": run.chains[name] for name in CURVE}
        by_dose = Sampled(*({f"{name}_by_dose": own[name] for name in CURVE} for own in (alone.values, alone.centres)))
        if rho.any():
            overall = run.sample(pkrank_model, values | {"rho": rho}, (*CURVE, "exposure_matters"))
            del run.chains["exposure_matters"]  # It can round to a constant, which has no R-hat.
        else:
            unmoved = {"exposure_matters": np.full_like(alone.values["log_b"], self.priors.exposure_matters)}
            overall = alone.beside(Sampled(unmoved, unmoved))
        return line.beside(overall).beside(by_dose)

    def pymc_models(self) -> tuple[ModelBuilder, ...]:
        return exposure_model, pkrank_model
