/** @import { Kind, Values } from "../../types.js" */

import { counted, statedPercent } from "../../lib/format.js";
import { modelOf } from "../../lib/models.js";
import { levelChoice } from "../level-choice.js";
import { levelVerdict, scheduleFacts } from "../level-words.js";
import { aimsAtTarget, countsTable, doseTable, priorTable } from "./dose-table.js";
import { lookAheadTab } from "./look-ahead.js";
import { exposureTitles, recordsExposure } from "./measure.js";
import { justDosed, patientColumns, patientFields } from "./patient.js";
import { samplesTab } from "./samples-tab.js";
import { sensitivityTab } from "./sensitivity.js";
import { whatIfTab } from "./what-if.js";
import { windowsCard } from "./windows.js";

const IN_THE_DOSE_UNIT = ["doses", "anticipated_mtd", "reference_dose", "dose_scale", "start_up_below_dose"];

/**
 * Regimens are modelled by their weekly amounts.
 * @param {Values} design
 */
function doseTitles(design) {
  const { properties = {} } = modelOf(design).design_schema;
  const weekly = design.regimens ? " (amount a week)" : "";
  return Object.fromEntries(IN_THE_DOSE_UNIT.map((key) => [key, `${properties[key]?.title}${weekly}`]));
}

/** @type {Kind} */
export const kind = {
  seeks: "The maximum tolerated dose",
  essentials: [
    "doses",
    "dose_unit",
    "schedule",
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
    "start_level",
    "cohort_size",
    "dlt_window_days",
    "max_patients",
    "patients_at_mtd",
  ],
  dispensable(model) {
    return [
      ...(model.design_schema.required?.includes("target") ? [] : ["target"]),
      ...(model.uses_anticipated_mtd && !model.design_schema.properties?.reference_dose
        ? []
        : ["anticipated_mtd"]),
      ...(model.uses_auc ? [] : ["exposure_measure", "auc_unit"]),
      ...(model.uses_auc && model.depends_on_scale ? [] : ["anticipated_auc"]),
    ];
  },
  unread(design) {
    const model = modelOf(design);
    const steps = design.max_step_levels || design.max_step_ratio || design.step_limits?.length;
    const unread = [
      ...(steps ? [] : ["step_from"]),
      ...(design.dlt_window_days ? [] : ["partial_follow_up"]),
    ];
    // With exposure on record, the sensitivity analysis runs models that read the scales.
    if (recordsExposure(design)) return unread;
    return [
      ...unread,
      ...(model.design_schema.sections?.Exposure ?? []),
      "anticipated_auc",
      "auc_scale",
      ...(model.uses_anticipated_mtd ? [] : ["anticipated_mtd"]),
      ...(model.depends_on_scale ? [] : ["dose_scale"]),
    ];
  },
  takesRegimens: (model) => !model.uses_auc,
  workedOut: { dose_scale: "anticipated_mtd", auc_scale: "anticipated_auc" },

  // The default priors suit one range of numbers; in other units they would silently change the dose.
  unanswered(model, design) {
    const asked = design.regimens ? [] : ["dose_unit"];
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
    ...scheduleFacts(design),
    ...(aimsAtTarget(design) ? [`Target ${statedPercent(design.target)}`] : []),
    counted(design.doses.length, "dose level"),
    ...(design.dlt_window_days ? [`${design.dlt_window_days}-day DLT window`] : []),
  ],

  verdict: levelVerdict,

  titles: (design) => ({ ...exposureTitles(design), ...doseTitles(design) }),
  hasLeadingFigures: true,
  prior: priorTable,
  estimates: (design, result) => doseTable(design, result),
  tally: countsTable,
  unconfirmed: doseTable,
  choiceFields: levelChoice,
  patientFields,
  justDosed,
  patientColumns,
  followUp: windowsCard,
  tabs: [lookAheadTab, whatIfTab, samplesTab, sensitivityTab],
};
