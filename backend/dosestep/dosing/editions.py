"""Each correction of the dose rules starts a new edition, so that an older result is told from a tampered one."""

import math
from collections.abc import Mapping
from typing import Any

EDITION = 3

# By the rule's name in a result: what it does since the edition that corrected it.
CORRECTIONS: dict[int, dict[str, str]] = {
    2: {
        "no_skipping": "A level that was skipped is passed once three patients have tolerated more, "
        "and the climb begins no higher than the highest level with an outcome.",
        "hold_above_target": "No dose is given above any level whose observed rate is too high, "
        "whoever was entered last. Patients who tolerated more count for that level.",
        "observed_stop": "Trials for the optimal dose stop on the toxicity observed at level 1 too.",
        "observed_bar": "A level is barred, with all above it, when its outcomes alone show it to be too toxic.",
        "wait_for_pending": "There is no escalation while pending outcomes could make the level reached too toxic.",
        "mtd_must_be_tried": "A complete trial names only a dose at which someone has an outcome.",
        "stop_probability": "The model stops a trial only once it has the outcomes that stop_after asks for.",
        "exposure_not_rising": "Without a rising exposure, the choice starts from the last patient with an outcome.",
        "hold_after_dlt": "The hold counts from the last patient with an outcome.",
        "max_step_levels": "A step counts from the last patient with an outcome.",
        "max_step_ratio": "A step counts from the last patient with an outcome.",
        "until_a_success": "Until a first success, the highest safe level that the rules allow is given.",
        "no_success": "No dose is called optimal without a success at or below it.",
        "dlt_cap": "A DLT caps every dose of the sequence, and two bar their dose.",
        "short_profiles": "A profile that lacks its end or its peak is completed within a limit, or gives no exposure.",
        "engines_disagree": "When the two engines disagree, only a rule that needs no model can stop the trial.",
    },
    3: {
        "doubtful_levels": "A level at which two or more had a DLT, and at least half did, is barred for a time "
        "and is never named at the end.",
        "mtd_must_be_tried": "A complete trial names only a dose that someone tolerated.",
        "max_pending": "Enrolment waits while as many are pending at a dose as its record supports.",
        "wait_for_cohort": "A patient too many opens no new cohort, and a table escalates only after a whole one.",
        "wait_for_pending": "Where levels may be skipped, escalation waits for those pending above the level reached.",
        "patients_at_mtd": "A trial finishes early only once nobody is pending at the dose that it names.",
        "two_dlts": "In 3+3, backfill neither fails a level nor holds the trial, and an expansion is judged "
        "by its rate.",
        "max_fold": "A step up counts only from doses that were followed up.",
        "doubtful_dates": "An outcome whose dates cannot be right counts as pending.",
    },
}


def versions_of(result: Mapping[str, Any]) -> Mapping[str, Any]:
    versions = result.get("versions")
    return versions if isinstance(versions, dict) else {}


def edition_of(result: Mapping[str, Any]) -> int:
    """The edition that made a result. One that names none is of the first."""
    named = str(versions_of(result).get("rules"))
    return int(named) if named.isdecimal() else 1


def corrections_between(stored: Mapping[str, Any], today: Mapping[str, Any]) -> dict[str, str]:
    """The corrected rules that explain why two results on the same inputs give different doses."""
    later = [rules for edition, rules in CORRECTIONS.items() if edition > edition_of(stored)]
    return {rule: text for rules in later for rule, text in rules.items() if rule in _responsible(stored, today)}


def exposures_differ(stored: Mapping[str, Any], today: Mapping[str, Any]) -> bool:
    pairs = zip(stored.get("areas") or [], today.get("areas") or [], strict=False)
    return any(not math.isclose(then["auc"] or 0, now["auc"] or 0, rel_tol=1e-6) for then, now in pairs)


def _responsible(stored: Mapping[str, Any], today: Mapping[str, Any]) -> set[str]:
    if exposures_differ(stored, today):
        return {"short_profiles"}
    if today.get("doubtful_dates"):
        return {"doubtful_dates"}
    then, now = ({finding["rule"]: finding for finding in result.get("rules") or []} for result in (stored, today))
    bound_then, bound_now = ({rule for rule, finding in rules.items() if finding["applies"]} for rules in (then, now))
    if today["status"] == "failed":
        return {"engines_disagree"} if stored.get("action") == "stop" else set()
    if "two_dlts" in now:  # That rule is all of 3+3, whether or not it binds.
        return {"two_dlts"}
    if (today["dose"] or 0) <= (stored.get("dose") or 0):
        return bound_now
    # The first edition did not mark a rule as binding when it set the model's own choice.
    chose = now.keys() & {"until_a_success", "exposure_not_rising"}
    return (bound_then | chose) or {"no_skipping"} & {*then, *now}
