"""From estimates to a dose. Live trials and simulated ones both decide here."""

from typing import NamedTuple

from dosestep.arrays import Array
from dosestep.dosing.escalation import highest_open_level
from dosestep.dosing.estimates import Curve, Estimates
from dosestep.dosing.toxicity import rules
from dosestep.dosing.toxicity.data import TrialData
from dosestep.dosing.toxicity.design import ToxicityDesign
from dosestep.dosing.verdicts import Decision, Verdict, conclude, standing, stop_among
from dosestep.dosing.wording import count, percent

# Rounding must not break a true tie.
TIE = 1e-12


class Choice(NamedTuple):
    level: int
    text: str


def nearest_level(rising: Array, target: float) -> int:
    """Compares only the two levels around the target, so that estimates which underflow to 0 do not tie."""
    if (rising[1:] < rising[:-1] - TIE).any():  # A posterior mean can dip where the exposure slope is in doubt.
        return int(abs(rising - target).argmin()) + 1
    below = int((rising <= target).sum())
    if below in (0, len(rising)):
        return max(below, 1)
    return below + int(rising[below] - target < target - rising[below - 1] - TIE)


def _choose(curve: Curve, design: ToxicityDesign, data: TrialData, estimates: Estimates) -> Choice:
    values = estimates.point(curve)
    if curve.needs_rising_exposure and not estimates.exposure_rises:
        last = data.last_level or design.start_level
        level = max(last - int(values[last - 1] > curve.target), 1)
        move = "stays at" if level == last else "steps down from"
        text = (
            f"The fitted exposure does not rise with dose, so the {curve.subject} cannot rank the doses: "
            f"the model {move} level {last}, the last patient's, where it is {percent(values[last - 1])}."
        )
        return Choice(level, text)
    level = nearest_level(values, curve.target)
    name = "posterior mean" if estimates.by_mean else "estimated"
    text = f"the {name} {curve.subject} there, {percent(values[level - 1])}, "
    text += f"is nearest the target of {percent(curve.target)}."
    chooser = "The exposure limit points to" if curve.is_exposure_limit else "The model prefers"
    return Choice(level, f"{chooser} level {level}: {text}")


def _propose(design: ToxicityDesign, data: TrialData, choices: list[tuple[Curve, Choice]]) -> tuple[int, list[str]]:
    """The level wanted before any rule caps it, and why."""
    if not len(data.index):
        return design.start_level, [f"The design starts at level {design.start_level}."]
    if design.start_up and not data.dlts.any():
        # One level at a time even where skipping is allowed: no model is steering yet.
        level = highest_open_level(data.evaluated, design.start_level, design.cohort_size)
        texts = [f"No DLT has been seen, so start-up goes to level {level}, the highest allowed without skipping."]
        choices = [(curve, choice) for curve, choice in choices if curve.is_exposure_limit and choice.level < level]
        if not choices:
            return level, texts
        texts = [f"No DLT has been seen, so start-up alone would go to level {level}."]
    else:
        texts = []
    level = min(choice.level for _, choice in choices)
    texts += [choice.text for _, choice in choices]
    if len(texts) > 1 and any(choice.level != level for _, choice in choices):
        texts.append(f"The lower of the two, level {level}, is taken.")
    return level, texts


def stop_without_a_model(design: ToxicityDesign, data: TrialData, standing_stop: str | None) -> Decision | None:
    """A stop that holds even when no posterior can be had."""
    return stop_among(_data_verdicts(design, data, standing_stop), None)


def _data_verdicts(design: ToxicityDesign, data: TrialData, standing_stop: str | None) -> list[Verdict]:
    return [verdict for rule in rules.ON_THE_DATA for verdict in rule(design, data)] + standing(standing_stop)


def decide(design: ToxicityDesign, data: TrialData, estimates: Estimates, standing_stop: str | None = None) -> Decision:
    choices = [(curve, _choose(curve, design, data, estimates)) for curve in design.curves()]
    model_level = min(choice.level for _, choice in choices)
    verdicts = [verdict for rule in rules.ON_THE_MODEL for verdict in rule(design, estimates)]
    verdicts += _data_verdicts(design, data, standing_stop)
    if stop := stop_among(verdicts, model_level):
        return stop
    wanted, reasons = _propose(design, data, choices)
    level = min([wanted, *(verdict.cap for verdict in verdicts if verdict.cap is not None)])
    binding = [verdict for verdict in verdicts if verdict.cap == level < wanted]
    reasons += [verdict.text for verdict in binding]
    decision = Decision("dose", level, model_level, reasons, verdicts, binding)
    if enough := design.patients_at_mtd:
        treated = float(data.evaluated[level - 1])
        text = (
            f"Level {level} has {count(treated, 'known outcome')}; at {enough} the trial finishes and names it the MTD."
        )
        verdicts.append(Verdict("patients_at_mtd", None, text, treated, enough))
        if treated >= enough:
            return decision._replace(action="complete", reasons=[*reasons, text], binding=[*binding, verdicts[-1]])
    return conclude(design, data.evaluated, decision)
