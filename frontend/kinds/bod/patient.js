/** @import { Column, Listing, Patient, PatientFields, Values } from "../../types.js" */

import { el } from "../../lib/dom.js";
import { levelName, words } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { levelField, outcomeFields } from "../level-entry.js";
import { doseColumn } from "../level-words.js";
import { measurementsCell } from "./measurements.js";

const RESPONSES = ["neutral", "success", "toxicity"].map((value) => ({
  key: value[0],
  label: words(value),
  value,
}));

/**
 * @param {Values} design
 * @param {Patient} [patient] when correcting
 * @returns {PatientFields}
 */
export function patientFields(design, patient) {
  const level = levelField(design, patient);
  const response = outcomeFields({ name: "response", label: "Response" }, RESPONSES, patient);
  const later = el("p", { class: "field hint" }, "Add measurements in the list of patients as they arrive.");
  return {
    element: el("div", {}, level.element, response.elements, !patient && later),
    read: (faults) => ({ ...level.read(faults), ...response.read(faults) }),
    suggest: level.suggest,
  };
}

/**
 * @param {Values} design
 * @param {Listing} listing
 * @returns {Column<Patient>[]}
 */
export function patientColumns(design, { live }) {
  return [
    { title: "Level", numeric: true, cell: (patient) => levelName(design, patient.dose_level) },
    doseColumn(design, "dose_level"),
    { title: "Response", cell: responseOf },
    { title: "Measurements", cell: (patient) => measurementsCell(design, patient, live) },
  ];
}

/** @param {Patient} patient */
function responseOf({ response, not_evaluable: why }) {
  if (why) return [badge("plain", "Not evaluable"), el("small", {}, ` ${why}`)];
  if (!response) return badge("caution", "Pending");
  return response === "toxicity" ? badge("danger", "Toxicity") : words(response);
}
