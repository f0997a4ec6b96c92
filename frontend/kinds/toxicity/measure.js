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
