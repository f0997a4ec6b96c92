/** @import { Decision, Terms } from "../types.js" */
import { counted } from "../lib/format.js";

const MEANINGS = {
  dose: "I have reviewed this recommendation and its data, and I approve this dose for the next patients.",
  stop: "I have reviewed this recommendation and its data, and I approve stopping the trial.",
  complete:
    "I have reviewed this recommendation and its data, and I approve completing the trial with this dose.",
};

/**
 * The server records the same words with the signature.
 * @param {Decision["action"]} action
 * @param {Terms} terms
 * @param {boolean} lifts whether it lifts a stop
 */
export function meaningOf(action, { patients, beyond_slots: beyond, accepted_dates: accepted }, lifts) {
  const sentences = [
    MEANINGS[action],
    patients && `I approve at most ${counted(patients, "patient")}.`,
    beyond && "They may be dosed at once, even where the rules would wait.",
    accepted.length > 0 && `I accept the dates of ${accepted.join(", ")} as entered.`,
    lifts && "I lift the standing stop.",
  ];
  return sentences.filter(Boolean).join(" ");
}

/**
 * Empty for a decision without any.
 * @param {Partial<Terms>} terms
 */
export function termsInWords({ patients, beyond_slots: beyond, accepted_dates: accepted }) {
  const sentences = [
    patients && `At most ${counted(patients, "patient")}${beyond ? ", who may all be dosed at once" : ""}.`,
    accepted?.length && `Dates accepted for ${accepted.join(", ")}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

const STANDINGS = {
  in_force: "In force",
  replaced: "Replaced by a later decision",
  stopped: "No longer in force: the trial has stopped since",
  lapsed: "No longer in force: its dose was amended",
};

/** @param {Decision} decision */
export function standingOf({ standing, barred }) {
  return barred ? "No longer in force" : STANDINGS[standing];
}

/** @param {Decision} decision */
export function verdictOf({ action, label }) {
  return { dose: `Continue at ${label}`, stop: "Stop the trial", complete: `Complete with ${label}` }[action];
}
