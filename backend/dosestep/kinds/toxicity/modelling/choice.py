"""From estimates to a dose. Live trials and simulated ones both decide here."""

from bisect import bisect_right
from collections.abc import Iterator
from operator import sub

from dosestep.arrays import Array
from dosestep.dosing.engine.estimates import Curve, Estimates
from dosestep.dosing.fields import TIE
from dosestep.dosing.rules.ending import before_finishing, completed, conclude
from dosestep.dosing.rules.guards import barred_from
from dosestep.dosing.rules.no_skipping import next_step
from dosestep.dosing.rules.verdicts import Decision, Verdict, lowest_cap, stop_among, stop_when_too_toxic
from dosestep.dosing.wording import count, percent
from dosestep.kinds.toxicity.data import TrialData
from dosestep.kinds.toxicity.modelling.model import ToxicityModel

LEAST_CHANCE = 0.05


def nearest_level(rising: Array, target: float) -> int:
    """Compares only the two levels around the target, so that estimates which underflow to 0 do not tie."""
    values: list[float] = rising.tolist()
    # A posterior mean can dip where the exposure slope is in doubt.
    if min(map(sub, values[1:], values), default=0) < -TIE:
        return int(abs(rising - target).argmin()) + 1
    below = bisect_right(values, target)
    if below in (0, len(values)):
        return max(below, 1)
    return below + int(values[below] - target < target - values[below - 1] - TIE)


def _likeliest(
    curve: Curve, design: ToxicityModel, estimates: Estimates, interval: tuple[float, float], highest: int
) -> Verdict:
    """Of the levels up to `highest`, the one most likely to lie in the target interval."""
    values, (low, high) = estimates.values(curve)[:, :highest], interval
    chances = ((values >= low) & (values <= high)).mean(axis=0)
    among = "level" if highest == len(design.doses) else "allowed level"
    span = f"the target interval, {percent(low)} to {percent(high)}"
    if chances.max() > LEAST_CHANCE:
        level = int(chances.argmax()) + 1
        text = f"it is the {among} most likely to lie in {span} ({percent(chances.max())})."
    else:
        below = ((values.mean(axis=0) if estimates.by_mean else estimates.point(curve)[:highest]) < low).nonzero()[0]
        level = int(below[-1]) + 1 if len(below) else 1
        text = f"no {among} is more than {percent(LEAST_CHANCE)} likely to lie in {span}, and this is the "
        text += "highest whose estimate is below it." if len(below) else "lowest."
    return Verdict("model", level, f"The model prefers level {design.level_name(level)}: {text}")


def _choose(curve: Curve, design: ToxicityModel, data: TrialData, estimates: Estimates) -> Verdict:
    """One curve's choice, as the verdict's cap."""
    values = estimates.point(curve)
    if curve.needs_rising_exposure and not estimates.exposure_rises:
        current = data.current_level or design.start_level
        level = max(current - int(values[current - 1] > curve.target), 1)
        move = "stays at" if level == current else "steps down from"
        whose = "that of the last patient with an outcome" if data.current_level else "the starting level"
        text = (
            f"The fitted exposure does not rise with dose, so the {curve.subject} cannot rank the doses: "
            f"the model {move} level {design.level_name(current)}, {whose}, where it is {percent(values[current - 1])}."
        )
        return Verdict("exposure_not_rising", level, text)
    if interval := design.interval_sought():
        return _likeliest(curve, design, estimates, interval, data.levels)
    level = nearest_level(values, curve.target)
    name = "posterior mean" if estimates.by_mean else "estimated"
    text = f"the {name} {curve.subject} there, {percent(values.item(level - 1))}, "
    text += f"is nearest the target of {percent(curve.target)}."
    if curve.is_exposure_limit:
        return Verdict("auc_limit", level, f"The exposure limit points to level {design.level_name(level)}: {text}")
    return Verdict("model", level, f"The model prefers level {design.level_name(level)}: {text}")


def decide(design: ToxicityModel, data: TrialData, estimates: Estimates, without_a_model: list[Verdict]) -> Decision:
    curves = design.curves()
    choices = [_choose(curve, design, data, estimates) for curve in curves]
    model_level = lowest_cap(choices, data.levels)
    verdicts = on_the_model(design, data, estimates) + without_a_model
    if stop := stop_among(verdicts, model_level):
        return stop

    wanted, reasons = data.levels, []
    if not len(data.index):
        wanted, reasons, choices = (
            design.start_level,
            [f"The design starts at level {design.level_name(design.start_level)}."],
            [],
        )
    elif design.in_start_up(data):
        # One level at a time even where skipping is allowed: no model is steering yet.
        choices = [choice for curve, choice in zip(curves, choices, strict=True) if curve.is_exposure_limit]
        if not any(verdict.rule == "no_skipping" for verdict in verdicts):
            verdicts.append(next_step(design, data))
        reasons = ["No DLT has been seen, so the dose climbs as far as the rules allow, one level at a time."]
        wanted += 1  # So that the top of the ladder is named as a limit too.
    elif choices[0].rule != "exposure_not_rising":
        wanted, reasons = choices[0].cap or wanted, [choices[0].text]
        if (interval := design.interval_sought()) and (allowed := lowest_cap(verdicts, wanted)) < wanted:
            within = _likeliest(curves[0], design, estimates, interval, allowed)
            if within.cap and within.cap < allowed:
                wanted, reasons = within.cap, [*(v.text for v in verdicts if v.cap == allowed), within.text]
    # What a DLT curve prefers bars no dose; a limit on exposure does.
    verdicts += [choice for choice in choices if choice.rule != "model"]

    level = lowest_cap(verdicts, wanted)
    binding = [v for v in verdicts if v.cap == level and (level < wanted or v.rule == "exposure_not_rising")]
    reasons += [verdict.text for verdict in binding]
    decision = Decision("dose", level, model_level, reasons, verdicts, binding)
    if enough := design.patients_at_mtd:
        treated = float(data.evaluated[level - 1])
        text = (
            f"Level {design.level_name(level)} has {count(treated, 'known outcome')}; "
            f"at {enough} the trial finishes and names it."
        )
        verdict = Verdict("patients_at_mtd", None, text, treated, enough)
        if treated >= enough and not any(bound.rule == "wait_for_pending" for bound in binding):
            if waits := before_finishing(design, data, level):
                return conclude(design, data, decision, *waits)
            return completed(design, data, decision.bound_by(verdict))
        verdicts.append(verdict)
    return conclude(design, data, decision)


def overdose_control(design: ToxicityModel, estimates: Estimates) -> Iterator[Verdict]:
    if (control := design.overdose_control) is None:
        return
    curve, limit, most = design.curves()[0], control.toxicity, control.probability
    basis = " The line of exposure on dose is held at its estimate." if estimates.held else ""
    for level in range(1, len(design.doses) + 1):
        if (chance := estimates.chance_above(curve, limit, level, most, held=True)) > most:
            text = (
                "Overdose control: "
                f"the chance that the {curve.subject} at level {design.level_name(level)} exceeds {percent(limit)} "
                f"is {percent(chance)}, more than the {percent(most)} allowed, so {barred_from(design, level)}.{basis}"
            )
            yield Verdict("overdose_control", level - 1, text, chance, most)
            return
    text = f"Overdose control: no level is more than {percent(most)} likely to exceed {percent(limit)}.{basis}"
    yield Verdict("overdose_control", None, text, chance, most)


def on_the_model(design: ToxicityModel, data: TrialData, estimates: Estimates) -> list[Verdict]:
    stops = [stop_when_too_toxic(design, data, curve, estimates) for curve in design.stop_curves()]
    return [*stops, *overdose_control(design, estimates)]
