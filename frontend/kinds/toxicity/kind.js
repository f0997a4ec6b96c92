/** @import { Kind } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { amount, counted, statedPercent } from "../../lib/format.js";
import { levelChoice } from "../level-choice.js";
import { doseTable, priorTable } from "./dose-table.js";
import { patientColumns, patientFields } from "./patient.js";
import { samplesTab } from "./samples.js";
import { sensitivityTab } from "./sensitivity.js";

/** @type {Kind} */
export const toxicity = {
  essentials: [
    "doses",
    "dose_unit",
    "auc_unit",
    "anticipated_mtd",
    "anticipated_auc",
    "target",
    "auc_limit",
    "skeleton",
  ],
  sections: {
    "AUC from samples": ["auc_method", "auc_extent", "route", "late_below_limit"],
    Scales: ["dose_scale", "auc_scale"],
  },
  workedOut: { dose_scale: "anticipated_mtd", auc_scale: "anticipated_auc" },

  // The default priors suit one range of numbers; in other units they would silently change the dose.
  unanswered(model, design) {
    const asked = ["dose_unit", ...(design.dose_scale ? [] : ["anticipated_mtd"])];
    if (model.uses_auc) asked.push("auc_unit", ...(design.auc_scale ? [] : ["anticipated_auc"]));
    return asked
      .filter((key) => design[key] === undefined)
      .map((key) => ({ field: `design.${key}`, message: "is required" }));
  },

  facts: (design) => [`Target ${statedPercent(design.target)}`, counted(design.doses.length, "dose level")],

  verdict: (design, result) => [
    el("span", {}, `Level ${result.dose_level}`),
    " ",
    el("span", { class: "amount" }, amount(result.dose, design.dose_unit)),
  ],

  prior: priorTable,
  estimates: doseTable,
  choiceFields: levelChoice,
  patientFields,
  patientColumns,
  tabs: [samplesTab, sensitivityTab],
};
