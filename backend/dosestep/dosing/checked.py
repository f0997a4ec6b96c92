"""Fit twice, compare, decide: the way to a recommended level for any model with an exact posterior."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from dosestep.dosing.agreement import compare
from dosestep.dosing.contract import Design, Engine, Finding
from dosestep.dosing.estimates import Curve, Estimates
from dosestep.dosing.posterior import Exact, Posterior, Sampled
from dosestep.dosing.quadrature.axis import NotSettledError
from dosestep.dosing.sampling import NO_DOSE, Run, library_versions, sample_until_trusted
from dosestep.dosing.verdicts import Decision, LevelRecommendation

ResultT = TypeVar("ResultT", bound=LevelRecommendation)


@dataclass(frozen=True)
class CheckedFit(Generic[ResultT]):
    design: Design
    result: type[ResultT]
    goal: str  # What a complete trial has found.
    exact: Callable[[], Exact]
    sample: Callable[[Run], Sampled]
    curves: Sequence[Curve]
    decide: Callable[[Estimates], Decision]
    stop_without_a_model: Callable[[], Decision | None]
    describe: Callable[[ResultT, Estimates, Decision], None]  # Adds the kind's own tables and warnings.
    estimates: Callable[[Posterior], Estimates] = Estimates

    def recommend(self, engine: Engine, seed: int) -> ResultT:
        try:
            exact = self.exact()
        except NotSettledError as error:
            stop = self.stop_without_a_model()
            result = self._decided(stop) if stop else self.result(status="failed", headline=NO_DOSE)
            (result.warnings if stop else result.reasons).append(f"{str(error).capitalize()}.")
        else:
            result = self.described(self.estimates(exact)) if engine == "exact" else self._by_pymc(exact, seed)
        result.engine, result.versions = engine, library_versions()
        return result

    def described(self, estimates: Estimates) -> ResultT:
        decision = self.decide(estimates)
        result = self._decided(decision)
        result.parameters = dict(sorted(estimates.means.items()))
        result.p_stop = max(v.value or 0.0 for v in decision.verdicts if v.rule == "stop_probability")
        self.describe(result, estimates, decision)
        return result

    def _decided(self, decision: Decision) -> ResultT:
        lead = f"Trial complete: the {self.goal} is" if decision.action == "complete" else "Next dose:"
        return self.result(
            status="ready",
            action=decision.action,
            dose_level=decision.level,
            dose=self.design.doses[decision.level - 1] if decision.level else None,
            headline=f"{lead} {self.design.name_dose(decision.level)}" if decision.level else "Stop the trial",
            model_level=decision.model_level,
            reasons=decision.reasons,
            rules=[
                Finding(rule=v.rule, applies=v in decision.binding, value=v.value, threshold=v.threshold, text=v.text)
                for v in decision.verdicts
            ],
        )

    def _by_pymc(self, exact: Exact, seed: int) -> ResultT:
        """The exact figures always settle the dose, so that it never depends on the seed."""
        check = partial(compare, [curve.at for curve in self.curves], exact)
        sampled, runs = sample_until_trusted(seed, self.sample, check)
        exactly = self.estimates(exact)
        settled = self.decide(exactly)
        if sampled is None and settled.action != "stop":
            result = self.result(status="failed", headline=NO_DOSE, reasons=runs[-1].problems)
        elif sampled is None:
            result = self.described(exactly)
            result.warnings.insert(0, "PyMC's fit could not be trusted. The stop and its figures are the exact ones.")
        else:
            # PyMC's estimates. Its tails have passed the check, but would move by up to 0.03 from seed to seed.
            shown = self.estimates(Exact(sampled.means, exact.transform))
            others = (self.decide(estimates) for estimates in (self.estimates(sampled), shown))
            other = next((decision for decision in others if decision.outcome != settled.outcome), None)
            result = self.described(exactly if other else shown)
            if other:
                result.close = True
                result.warnings.insert(
                    0,
                    "This was close: within Monte Carlo error, PyMC's figures point to "
                    f"{f'level {other.level}' if other.level else 'a stop'}. "
                    "The exact computation settled it, and its figures are shown.",
                )
        result.runs, result.seed = runs, seed
        return result
