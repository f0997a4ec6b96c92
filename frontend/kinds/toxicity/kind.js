/** @import { Kind } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { amount, counted, levelName, statedPercent } from "../../lib/format.js";
import { levelChoice } from "../level-choice.js";
import { aimsAtTarget, doseTable, priorTable } from "./dose-table.js";
import { lookAheadTab } from "./look-ahead.js";
import { worded } from "./measure.js";
import { justDosed, patientColumns, patientFields } from "./patient.js";
import { samplesTab } from "./samples-tab.js";
import { sensitivityTab } from "./sensitivity.js";
import { whatIfTab } from "./what-if.js";
import { windowsCard } from "./windows.js";

/** @type {Kind} */
export const kind = {
  seeks: "The maximum tolerated dose",
  essentials: [
    "doses",
    "dose_unit",
    "exposure_measure",
    "auc_unit",
    "anticipated_mtd",
    "anticipated_auc",
    "target",
    "auc_limit",
    "skeleton",
    "indifference",
    "reference_dose",
    "target_interval",
    "cohort_size",
    "max_patients",
  ],
  dispensable(model) {
    return [
      ...(model.needs_sampler ? ["cohort_size", "max_patients"] : []),
      ...(model.design_schema.required?.includes("target") ? [] : ["target"]),
      ...(model.uses_anticipated_mtd ? [] : ["anticipated_mtd"]),
      ...(model.uses_auc ? [] : ["exposure_measure", "auc_unit"]),
      ...(model.uses_auc && model.depends_on_scale ? [] : ["anticipated_auc"]),
    ];
  },
  workedOut: { dose_scale: "anticipated_mtd", auc_scale: "anticipated_auc" },

  // The default priors suit one range of numbers; in other units they would silently change the dose.
  unanswered(model, design) {
    const asked = ["dose_unit"];
    if (model.depends_on_scale && !design.dose_scale) asked.push("anticipated_mtd");
    if (model.uses_auc) asked.push("auc_unit");
    if (model.uses_auc && model.depends_on_scale && !design.auc_scale) asked.push("anticipated_auc");
    const faults = asked
      .filter((key) => design[key] === undefined)
      .map((key) => ({ field: `design.${key}`, message: "is required" }));
    if (design.indifference === null && !design.skeleton)
      faults.push({ field: "design.skeleton", message: "is required, or else an indifference interval" });
    return faults;
  },

  facts: (design) => [
    ...(aimsAtTarget(design) ? [`Target ${statedPercent(design.target)}`] : []),
    counted(design.doses.length, "dose level"),
    ...(design.dlt_window_days ? [`${design.dlt_window_days}-day DLT window`] : []),
  ],

  verdict: (design, result) => [
    el("span", {}, `Level ${levelName(design, result.dose_level)}`),
    " ",
    el("span", { class: "amount" }, `(${amount(result.dose, design.dose_unit)})`),
  ],

  worded,
  hasLeadingFigures: true,
  prior: priorTable,
  estimates: (design, result) => doseTable(design, result),
  unconfirmed: doseTable,
  choiceFields: levelChoice,
  patientFields,
  justDosed,
  patientColumns,
  followUp: windowsCard,
  tabs: [lookAheadTab, whatIfTab, samplesTab, sensitivityTab],
};
