// What a level gives, in words. Where levels are regimens, `doses` are weekly amounts, which nobody must take for one dose.
/** @import { Column, Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { amount, levelName, withUnit } from "../lib/format.js";

/**
 * With its schedule and step-up, as the server names it.
 * @param {Values} design
 * @param {number} level counted from 1
 * @returns {string}
 */
export function regimenOf(design, level) {
  if (design.regimens) return design.regimens[level - 1];
  const target = design.doses[level - 1];
  const given = `${amount(target, design.dose_unit)} ${design.schedule ?? ""}`.trimEnd();
  const steps = /** @type {number[]} */ (design.step_up_doses ?? [])
    .filter((step) => step < target)
    .map((step) => amount(step, design.dose_unit));
  return steps.length > 0 ? `${given}, after ${new Intl.ListFormat("en-GB").format(steps)}` : given;
}

/**
 * @param {Values} design
 * @param {number} level
 */
export const levelInWords = (design, level) =>
  `Level ${levelName(design, level)} (${regimenOf(design, level)})`;

/**
 * @param {Values} design
 * @param {Values} result
 */
export function levelVerdict(design, { dose_level: level }) {
  return [
    el("span", {}, `Level ${levelName(design, level)}`),
    " ",
    el("span", { class: "amount" }, `(${regimenOf(design, level)})`),
  ];
}

/**
 * @param {Values} design
 * @param {string} [key] the field of a row that holds its level
 * @returns {Column<Values>}
 */
export function doseColumn(design, key = "level") {
  if (design.regimens)
    return {
      title: "Regimen",
      cell: (row) => el("span", { class: "regimen" }, design.regimens[row[key] - 1]),
    };
  return {
    title: withUnit("Dose", design.dose_unit),
    numeric: true,
    cell: (row) => amount(design.doses[row[key] - 1]),
  };
}

/**
 * For the line under a trial's title.
 * @param {Values} design
 * @returns {string[]}
 */
export function scheduleFacts({ schedule, step_up_doses: steps, dose_unit: unit }) {
  const stepUp = steps?.map((/** @type {number} */ step) => amount(step, unit)).join(", ");
  return [schedule && `Schedule ${schedule}`, stepUp && `Step-up ${stepUp}`].filter(Boolean);
}
