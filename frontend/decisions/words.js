/** @import { Decision } from "../types.js" */

/** The server records the same words with the signature. */
export const MEANINGS = {
  dose: "I have reviewed this recommendation and its data, and I approve this dose for the next patients.",
  stop: "I have reviewed this recommendation and its data, and I approve stopping the trial.",
  complete:
    "I have reviewed this recommendation and its data, and I approve completing the trial with this dose.",
};
export const LIFTING = " I lift the standing stop.";

const STANDINGS = {
  in_force: "In force",
  replaced: "Replaced by a later decision",
  stopped: "No longer in force: the trial has stopped since",
  lapsed: "No longer in force: its dose was amended",
};

/** @param {Decision} decision */
export function standingOf({ standing, barred }) {
  return barred ? "No longer in force: a rule now bars its dose" : STANDINGS[standing];
}

/** @param {Decision} decision */
export function verdictOf({ action, label }) {
  return { dose: `Continue at ${label}`, stop: "Stop the trial", complete: `Complete with ${label}` }[action];
}

/**
 * A signature's time reads the same wherever it is read.
 * @param {string} moment
 */
export function utcTime(moment) {
  return `${new Date(moment).toISOString().slice(0, 19).replace("T", " ")} UTC`;
}
