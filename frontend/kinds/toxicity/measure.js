/** @import { Values } from "../../types.js" */

/** @type {Record<string, string>} */
const AS_CMAX = { "an AUC": "a Cmax", AUCs: "Cmax values", AUC: "Cmax" };

/**
 * Our own words are written for the AUC. Never pass a user's.
 * @param {Values} design or a result
 * @param {string} text
 */
export function worded(design, text) {
  return design.exposure_measure === "cmax" ? text.replace(/an AUC|AUCs?/g, (found) => AS_CMAX[found]) : text;
}
