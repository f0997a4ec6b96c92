"""Fit twice, compare, decide: the way to a recommended level for any model with an exact posterior."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Generic

from dosestep.dosing.checks.level_chosen import about_the_level
from dosestep.dosing.contract.result import Diagnostics, Engine
from dosestep.dosing.engine.agreement import compare
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.engine.posterior import Exact, Posterior, Sampled
from dosestep.dosing.engine.quadrature.axis import NotSettledError
from dosestep.dosing.engine.retry import sample_until_trusted
from dosestep.dosing.engine.sampling import EFFORTS, NO_DOSE, Effort, Run, library_versions
from dosestep.dosing.ladder.design import LevelDesign
from dosestep.dosing.ladder.outcomes import Outcomes
from dosestep.dosing.rules.verdicts import Decision, ResultT, Verdict, decided, stop_among


@dataclass(frozen=True)
class CheckedFit(Generic[ResultT]):
    design: LevelDesign
    outcomes: Outcomes
    result: type[ResultT]
    named: Callable[[int], str]
    exact: Callable[[], Exact]
    sample: Callable[[Run], Sampled]
    curves: Sequence[Curve]
    decide: Callable[[Estimates], Decision]
    without_a_model: list[Verdict]
    contradictions: Callable[[Estimates, Decision], Iterable[str]]
    describe: Callable[[ResultT, Estimates, Decision], None]  # Adds the kind's own tables and warnings.
    estimates: Callable[[Posterior], Estimates] = Estimates
    efforts: tuple[Effort, ...] = EFFORTS

    def recommend(self, engine: Engine, seed: int) -> ResultT:
        try:
            exact = self.exact()
        except NotSettledError as error:
            result = self._without_figures([f"{str(error).capitalize()}."])
        else:
            result = self.described(self.estimates(exact)) if engine == "exact" else self._by_pymc(exact, seed)
        result.engine, result.versions = engine, library_versions()
        return result

    def described(self, estimates: Estimates, remarks: Sequence[str] = ()) -> ResultT:
        decision = self.decide(estimates)
        result = decided(self.design, self.result, decision, self.named)
        result.parameters = dict(sorted(estimates.means.items()))
        result.p_stop = max(v.value or 0.0 for v in decision.verdicts if v.rule in ("stop_probability", "stop_after"))
        doubts = list(self.contradictions(estimates, decision))
        result.contradicts_counts = bool(doubts)
        result.warnings = [*doubts, *remarks, *(v.text for v in decision.verdicts if v.rule == "stop_after")]
        result.warnings += about_the_level(self.design, self.outcomes, decision)
        self.describe(result, estimates, decision)
        return result

    def _without_figures(self, causes: list[str]) -> ResultT:
        """No posterior can be trusted, so only a rule that needs no model can answer."""
        if stop := stop_among(self.without_a_model, None):
            result = decided(self.design, self.result, stop, self.named)
            result.warnings += [*causes, "The stop needs no model. No estimate is shown."]
            return result
        return self.result(status="failed", headline=NO_DOSE, reasons=causes)

    def _by_pymc(self, exact: Exact, seed: int) -> ResultT:
        """The exact figures always settle the dose, so that it never depends on the seed."""
        disagreements: list[str] = []

        def check(sampled: Sampled, run: Diagnostics) -> None:
            sound = not run.problems
            compare([curve.at for curve in self.curves], exact, sampled, run)
            disagreements.extend(run.problems if sound else ())

        sampled, runs = sample_until_trusted(seed, self.sample, check, self.efforts)
        exactly = self.estimates(exact)
        settled = self.decide(exactly)
        if sampled is not None:
            result = self._settled(exact, sampled, exactly, settled)
        elif disagreements:
            result = self._without_figures([disagreements[-1], "Either of the two may be at fault."])
        elif settled.action == "stop":
            result = self.described(
                exactly, ["Sampling failed its checks. The stop and its figures are the exact ones."]
            )
        else:
            result = self._without_figures(runs[-1].problems)
        result.runs, result.seed = runs, seed
        return result

    def _settled(self, exact: Exact, sampled: Sampled, exactly: Estimates, settled: Decision) -> ResultT:
        # PyMC's estimates. Its tails have passed the check, but would move by up to 0.03 from seed to seed.
        shown = self.estimates(replace(exact, means=sampled.means))
        others = (self.decide(estimates) for estimates in (self.estimates(sampled), shown))
        if (other := next((decision for decision in others if decision.outcome != settled.outcome), None)) is None:
            return self.described(shown)
        remark = (
            "This was close: within Monte Carlo error, PyMC's figures point to "
            f"{self.design.name_dose(other.level) if other.level else 'a stop'}. "
            "The exact computation settled it, and its figures are shown."
        )
        result = self.described(exactly, [remark])
        result.close = True
        return result
