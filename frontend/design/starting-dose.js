/** @import { Control, Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { amount } from "../lib/format.js";

/**
 * Asks by amount, since a level's number can mean another dose after an amendment.
 * @param {Values} design as amended
 * @param {number} [level] chosen at first
 * @returns {Control<number | undefined>}
 */
export function startingDose({ doses, dose_unit: unit }, level) {
  const options = /** @type {number[]} */ (doses).map((dose, index) =>
    el("option", { value: index, selected: index + 1 === level }, amount(dose, unit)),
  );
  const select = el("select", {}, !level && el("option", { value: -1 }, "Choose…"), options);
  return {
    element: labelled({ name: "start_dose", label: "Starting dose", required: true }, select),
    read: () => doses[Number(select.value)],
  };
}
