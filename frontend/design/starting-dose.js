/** @import { Control, Values } from "../types.js" */

import { regimenOf } from "../kinds/level-words.js";
import { el } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";

/**
 * Asks by amount, since a level's number can mean another dose after an amendment.
 * @param {Values} design as amended
 * @param {number} [level] chosen at first
 * @returns {Control<number | undefined>}
 */
export function startingDose(design, level) {
  const options = /** @type {number[]} */ (design.doses).map((_, index) =>
    el("option", { value: index, selected: index + 1 === level }, regimenOf(design, index + 1)),
  );
  const select = el("select", {}, !level && el("option", { value: -1 }, "Choose…"), options);
  return {
    element: labelled({ name: "start_dose", label: "Starting dose", required: true }, select),
    read: () => design.doses[Number(select.value)],
  };
}
