/** @import { ChoiceFields, Recommendation, Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { levelName } from "../lib/format.js";
import { regimenOf } from "./level-words.js";

/**
 * @param {Values} design
 * @param {number | null} [recommended]
 */
export function levelOptions(design, recommended) {
  return /** @type {number[]} */ (design.doses).map((_, index) => {
    const mark = index + 1 === recommended ? " (recommended)" : "";
    return el(
      "option",
      { value: index + 1 },
      `${levelName(design, index + 1)}: ${regimenOf(design, index + 1)}${mark}`,
    );
  });
}

/**
 * A decision's choice, for any kind of trial that gives one level at a time.
 * @param {Values} design
 * @param {Recommendation} shown
 * @returns {ChoiceFields}
 */
export function levelChoice(design, shown) {
  const levels = levelOptions(design, shown.dose_level);
  const level = el("select", {}, el("option", { value: "" }, "Choose…"), levels);
  level.value = String(shown.dose_level ?? "");
  return {
    element: labelled({ name: "choice", label: "Dose level", required: true }, level),
    highest: () => design.doses[Number(level.value) - 1] ?? 0,
    read(faults) {
      if (!level.value) faults.push({ field: "choice", message: "is required" });
      return { dose_level: Number(level.value), dose: design.doses[Number(level.value) - 1] };
    },
  };
}
