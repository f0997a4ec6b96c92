/** @import { Kind } from "../../types.js" */

import { statedPercent } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { levelChoice } from "../level-choice.js";
import { levelVerdict, scheduleFacts } from "../level-words.js";
import { countsTable, doseCard, priorTable, ratesCard } from "./estimates.js";
import { patientColumns, patientFields } from "./patient.js";
import { nextSchedule, samplingTab } from "./schedule.js";

/** @type {Record<string, string>} */
const BOUNDS = { max_toxicity: "Toxicity bound binds", min_efficiency: "Efficiency bound binds" };

/** @type {Kind} */
export const kind = {
  seeks: "The dose that works best without toxicity",
  essentials: [
    "doses",
    "dose_unit",
    "schedule",
    "samples_per_patient",
    "max_toxicity",
    "min_efficiency",
    "concentration_unit",
    "effect_unit",
    "start_level",
    "cohort_size",
    "max_patients",
  ],
  workedOut: {},

  unanswered: (_, design) =>
    design.dose_unit === undefined ? [{ field: "design.dose_unit", message: "is required" }] : [],

  facts: (design) => [
    ...scheduleFacts(design),
    `Toxicity under ${statedPercent(design.max_toxicity)}`,
    ...(design.min_efficiency ? [`Efficiency at least ${statedPercent(design.min_efficiency)}`] : []),
  ],

  verdict: (design, result) => [
    levelVerdict(design, result),
    result.rules.map(({ rule, applies }) => [
      applies && BOUNDS[rule] && [" ", badge("estimate", BOUNDS[rule])],
      rule === "min_efficiency_dropped" && [" ", badge("caution", "Efficiency bound dropped")],
    ]),
  ],

  tally: countsTable,
  prior: priorTable,
  estimates: (design, result, dosing) =>
    result.doses.length > 0 && [
      nextSchedule(design, result, dosing),
      doseCard(design, result),
      ratesCard(result),
    ],
  choiceFields: levelChoice,
  patientFields,
  justDosed: (_, { choice }) => ({ ...choice }),
  patientColumns,
  tabs: [samplingTab],
};
