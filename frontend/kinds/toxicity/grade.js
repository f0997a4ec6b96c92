// The worst grade of a patient's adverse events, in a trial that records it.
/** @import { Column, Patient, Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { labelled } from "../../lib/fields.js";

const GRADES = [0, 1, 2, 3, 4, 5];

/**
 * @param {Values} design
 * @param {Patient[]} patients
 */
export function recordsGrades(design, patients) {
  return Boolean(design.start_up_until_grade_2) || patients.some(({ grade }) => grade != null);
}

/** @param {Patient} [patient] */
export function gradeField(patient) {
  const options = GRADES.map((grade) => el("option", { selected: grade === patient?.grade }, grade));
  const select = el("select", {}, el("option", { value: "" }, "Not known yet"), options);
  const hint = "Of the drug-related adverse events in the window, by CTCAE; 0 for none.";
  const element = labelled({ name: "grade", label: "Worst grade", hint }, select);
  return {
    element,
    read: () => (element.hidden ? {} : { grade: select.value ? Number(select.value) : null }),
  };
}

/** @type {Column<Patient>} */
export const gradeColumn = { title: "Worst grade", numeric: true, cell: ({ grade }) => grade ?? "—" };
