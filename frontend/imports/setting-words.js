// What a remembered answer means, by the name of its question.
import { labelOf } from "../audit/changes.js";

/** The ways in which files split patients, each with its plural. */
const SPLITS = new Map([
  ["arm", "arms"],
  ["stratum", "strata"],
  ["part", "parts"],
  ["group", "groups"],
  ["cohort", "cohorts"],
  ["schedule", "schedules"],
  ["formulation", "formulations"],
  ["route", "routes"],
  ["combination", "drug combinations"],
]);

const TITLES = new Map([
  ["combination", "This trial’s drugs, as the files name them"],
  ["other_subjects", "Subjects left out as being in another arm"],
  ["leave_out", "Subjects left out if they have a problem"],
  ["rising_doses", "Assigned dose, where the dose rose within days"],
  ["study", "Study whose rows are read"],
  ["treatment", "Treatment that is the trial’s drug"],
  ["analyte", "Analyte that is the trial’s drug"],
  ["specimen", "Specimen that counts"],
  ["auc_parameter", "PK parameter read as the exposure"],
  ["dose_per", "What the design’s doses mean"],
  ["dose_measure", "Unit of doses that name none"],
  ["dltfl", "Meaning of the variable DLTFL"],
  ["longer_names", "Subjects whose names differ by a prefix"],
  ["level_numbers", "How the files number the levels"],
  ["sample_times", "Sampling times that count"],
]);

/** @type {[string, (rest: string) => string][]} */
const BY_PREFIX = [
  ["other_", (split) => `Other ${SPLITS.get(split) ?? split}, whose patients are left out`],
  ["same_", (split) => `${labelOf(SPLITS.get(split) ?? split)} pooled as one escalation`],
  ["arm_of_", (label) => `Arm for patients labelled “${label}”`],
  ["evaluable_", (subject) => `How ${subject} counts, though short of the planned dosing`],
  ["no_dlt_", (subject) => `Ruling on the sign of a DLT in ${subject}`],
  ["unit_", (unit) => `Meaning of the unit “${unit}”`],
];

/** @param {string} name */
export function settingTitle(name) {
  const known = TITLES.get(name);
  if (known) return known;
  if (SPLITS.has(name)) return `This trial’s ${name}, as the files name it`;
  const [prefix, title] = BY_PREFIX.find(([start]) => name.startsWith(start)) ?? ["", labelOf];
  return title(name.slice(prefix.length));
}

/**
 * Whether later files are held against it, so that arms are never pooled.
 * @param {string} name
 */
export const keepsArmsApart = (name) => SPLITS.has(name) || name.startsWith("other_");
