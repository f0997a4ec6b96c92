/** @import { Column, Listing, Patient, PatientFields, Slot, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */

import { el } from "../../lib/dom.js";
import { numberField } from "../../lib/fields.js";
import { amount, levelName, rounded, today, withUnit } from "../../lib/format.js";
import { badge, muted } from "../../lib/parts.js";
import { levelField, outcomeFields } from "../level-entry.js";
import { doseColumn } from "../level-words.js";
import { backfillQuestion, backfillTick } from "./backfill.js";
import { dateFields, dosedColumn, outcomeDetail } from "./dates.js";
import { gradeColumn, gradeField, recordsGrades } from "./grade.js";
import { computesAucs, measureOf, recordsExposure } from "./measure.js";
import { cmaxColumn, givenColumn, outcomeRemarks, particularFields } from "./particulars.js";
import { bySubject, samplesCell } from "./samples.js";

const OUTCOMES = [
  { key: "n", label: "No DLT", value: false },
  { key: "y", label: "DLT", value: true },
];

/**
 * @param {Values} design
 * @param {Patient | undefined} patient when correcting
 * @param {LiveTrial} live
 * @returns {PatientFields}
 */
export function patientFields(design, patient, live) {
  const { one } = measureOf(design);
  const level = levelField(design, patient);
  const auc = numberField({
    name: "auc",
    label: withUnit(one, design.auc_unit),
    hint: "Leave it blank while it is awaited.",
    value: patient?.auc?.toString(),
  });
  const asksAuc = !computesAucs(design);
  const outcome = outcomeFields({ name: "dlt", label: "Outcome" }, OUTCOMES, patient);
  const grade = gradeField(patient);
  const question = backfillQuestion(live, level.chosen);
  const backfill = patient ? backfillTick(patient) : question;
  const dates = dateFields(design, outcome.chosen, patient);
  const particulars = particularFields(design, patient);
  function reveal() {
    particulars.reveal(live.patients);
    grade.element.hidden = !recordsGrades(design, live.patients);
    auc.element.hidden = !recordsExposure(design, live.patients) && !auc.input.value;
    question.reveal();
    dates.reveal();
  }
  reveal();
  return {
    element: el(
      "div",
      { input: reveal },
      level.element,
      asksAuc && auc.element,
      particulars.cmax,
      outcome.elements,
      grade.element,
      backfill.element,
      dates.element,
      particulars.others,
      !asksAuc && el("p", { class: "field hint" }, `The ${one} is computed from the patient’s samples.`),
    ),
    read(faults) {
      const given = level.read(faults);
      const reported = asksAuc && { auc: auc.read(faults) ?? null };
      const seen = { ...outcome.read(faults), ...grade.read(), backfill: backfill.read(faults) };
      return { ...given, ...reported, ...seen, ...dates.read(faults), ...particulars.read(faults) };
    },
    suggest(offer, mayChange) {
      level.suggest(offer, mayChange);
      reveal();
    },
  };
}

/**
 * A trial that keeps no dates gets none.
 * @param {LiveTrial} live
 * @param {Slot} slot
 */
export function justDosed({ trial, patients }, { choice }) {
  const dated = trial.design.dlt_window_days || patients.some((patient) => patient.dosed_on);
  return { ...choice, dosed_on: dated ? today() : null };
}

/**
 * @param {Values} design
 * @param {Listing} listing
 * @returns {Column<Patient>[]}
 */
export function patientColumns(design, { patients, result, live }) {
  const { one } = measureOf(design);
  const computes = computesAucs(design);
  /** @type {(Column<Patient> | false)[]} */
  const columns = [
    { title: "Level", numeric: true, cell: (patient) => levelName(design, patient.dose_level) },
    doseColumn(design, "dose_level"),
    givenColumn(patients),
    computes && result !== undefined && computedAuc(design, result),
    (computes ? patients.some(({ auc }) => auc != null) : recordsExposure(design, patients)) && {
      title: computes ? `Reported ${one}, not used` : withUnit(one, design.auc_unit),
      numeric: true,
      cell: ({ auc }) =>
        auc == null ? !computes && muted("awaited") : computes ? muted(amount(auc)) : amount(auc),
    },
    cmaxColumn(design, patients),
    (computes || patients.some(({ samples }) => samples?.length > 0)) && {
      title: "Samples",
      cell: (patient) => samplesCell(patient, live),
    },
    dosedColumn(patients),
    {
      title: "Outcome",
      cell: (patient) => [outcomeOf(patient), outcomeDetail(patient), outcomeRemarks(patient)],
    },
    recordsGrades(design, patients) && gradeColumn,
  ];
  return columns.filter((column) => column !== false);
}

/**
 * The AUC that the fit used, so none is shown while a fit runs.
 * @param {Values} design
 * @param {Values | null} result
 * @returns {Column<Patient>}
 */
function computedAuc(design, result) {
  const { one } = measureOf(design);
  const areas = bySubject(result?.areas);
  return {
    title: withUnit(`Computed ${one}`, design.auc_unit),
    numeric: true,
    cell({ subject, samples, withdrawn }) {
      const area = areas.get(subject);
      if (!samples?.length) return muted("awaited");
      if (!area) return muted(result || withdrawn ? "—" : "…");
      return el(
        "span",
        { title: area.notes.join(" ") },
        area.auc === null ? badge("caution", `No ${one}`) : rounded(area.auc),
      );
    },
  };
}

/** @param {Patient} patient */
function outcomeOf({ dlt, not_evaluable: why }) {
  if (why) return [badge("plain", "Not evaluable"), el("small", {}, ` ${why}`)];
  if (dlt === null) return badge("caution", "Pending");
  return dlt ? badge("danger", "DLT") : "No DLT";
}
