// Whether a patient is backfill, which decides whether the escalation waits for their outcome.
/** @import { Fault, Patient } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { el, newId } from "../../lib/dom.js";
import { group, tickField } from "../../lib/fields.js";

/**
 * The level that the trial has reached, also while enrolment waits.
 * @param {LiveTrial} live
 * @returns {number}
 */
function currentLevel({ trial: { dosing, decision, latest }, patients }) {
  const decided = decision?.standing === "in_force" ? decision.choice_now?.dose_level : null;
  const last = patients.findLast(({ backfill, withdrawn }) => !backfill && withdrawn === null);
  return dosing.dose_level ?? decided ?? Math.max(latest.dose_level ?? 0, last?.dose_level ?? 0);
}

/**
 * Asked of a new patient below the current dose. It has no default, since only the site knows.
 * @param {LiveTrial} live
 * @param {() => number} level as chosen in the form, or 0
 */
export function backfillQuestion(live, level) {
  const name = newId();
  const [yes, no] = [el("input", { type: "radio", name }), el("input", { type: "radio", name })];
  const element = group(
    {
      name: "backfill",
      label: "Is this backfill?",
      hint: "This level is below the current one. Backfill is enrolled there beside the escalation.",
    },
    el("div", { class: "choices" }, el("label", {}, yes, "Backfill"), el("label", {}, no, "Not backfill")),
  );
  return {
    element,
    reveal() {
      element.hidden = !level() || level() >= currentLevel(live);
    },
    /** @param {Fault[]} faults */
    read(faults) {
      if (element.hidden) return null;
      if (!yes.checked && !no.checked) faults.push({ field: "backfill", message: "choose one" });
      return yes.checked;
    },
  };
}

/**
 * For a patient on record.
 * @param {Patient} patient
 */
export function backfillTick({ backfill }) {
  const naming = { name: "backfill", label: "Backfill", hint: "At a lower level, beside the escalation." };
  const { element, read } = tickField(naming, backfill === true);
  return { element, read: () => read() || (backfill == null ? null : false) };
}
