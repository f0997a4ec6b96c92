// Whether a trial has exposure, and what it calls it.
/** @import { Patient, Values } from "../../types.js" */
import { modelOf } from "../../lib/models.js";

/** @param {Values} design or a result */
export const measureOf = (design) =>
  design.exposure_measure === "cmax" ? { one: "Cmax", many: "Cmax values" } : { one: "AUC", many: "AUCs" };

/** @param {Values} design */
export const computesAucs = (design) => (design.auc_method ?? "reported") !== "reported";

/**
 * A model that does not use exposure may still have it on record.
 * @param {Values} design
 * @param {Patient[]} [patients]
 */
export function recordsExposure(design, patients = []) {
  if (modelOf(design).uses_auc || design.auc_unit || computesAucs(design)) return true;
  return patients.some(({ auc, samples }) => auc != null || samples?.length > 0);
}

const TIME = "(?:h|hrs?|hours?|min|d|days?)";
const TIME_FACTOR = new RegExp(`^${TIME}\\s*[*.·× ]\\s*|\\s*[*.·× ]\\s*${TIME}(?=\\s*(/|$))`, "i");

/**
 * A Cmax beside the AUC is in the AUC's unit without its time: ng/mL for ng*h/mL.
 * @param {Values} design
 */
export function cmaxTitle({ auc_unit: unit, exposure_measure: measure }) {
  if (!unit || measure === "cmax") return "Cmax";
  return TIME_FACTOR.test(unit)
    ? `Cmax (${unit.replace(TIME_FACTOR, "")})`
    : "Cmax (the AUC’s concentration unit)";
}

/**
 * These fields are named for the AUC, but hold whichever measure the design has.
 * @param {Values} design
 */
export function exposureTitles(design) {
  const { one } = measureOf(design);
  return {
    auc_unit: `${one} unit`,
    auc_method: `Source of the ${one}`,
    auc_limit: `${one} limit`,
    auc_scale: `${one} scale`,
    anticipated_auc: `${one} expected at that dose`,
  };
}
