/** @import { Kind } from "../../types.js" */
import { counted, statedPercent } from "../../lib/format.js";
import { patientColumns, patientFields } from "./patient.js";
import { estimates, priorTable, sequenceChoice, verdict } from "./sequence.js";

/** @type {Kind} */
export const kind = {
  seeks: "Doses for a target inhibition",
  essentials: [
    "doses",
    "dose_unit",
    "concentration_unit",
    "first_sequence",
    "fractions",
    "interval_days",
    "infusion_hours",
    "cohort_size",
    "max_patients",
  ],
  workedOut: {},

  // The PK model and the prior of IC50 are numbers in these units.
  unanswered: (_, design) =>
    ["dose_unit", "concentration_unit"]
      .filter((key) => design[key] === undefined)
      .map((key) => ({ field: `design.${key}`, message: "is required" })),

  facts: (design) => [
    `Targets ${design.fractions.map(statedPercent).join(", ")}`,
    `${counted(design.interval_days, "day")} between doses`,
  ],

  verdict,
  prior: priorTable,
  estimates,
  choiceFields: sequenceChoice,
  patientFields,
  justDosed: (_, { dose }) => ({ doses: [{ day: 0, value: dose }] }),
  patientColumns,
  tabs: [],
};
