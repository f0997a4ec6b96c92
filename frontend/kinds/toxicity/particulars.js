// What is kept about a patient for information. Each shows only in a trial where somebody has it.
/** @import { Column, Fault, Patient, Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { dateField, numberField, textField } from "../../lib/fields.js";
import { amount, day, today } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { cmaxTitle } from "./measure.js";

const BY_BODY_SIZE = /\s*(\/|\bper\b)\s*(kg|m\^?[2²]).*/i;

/** @type {(patients: Patient[], name: string) => boolean} */
const anyHas = (patients, name) => patients.some((patient) => patient[name] != null);

/**
 * @param {Values} design
 * @param {Patient} [patient] when correcting
 */
export function particularFields(design, patient) {
  const bySize = BY_BODY_SIZE.test(design.dose_unit ?? "");
  const cmax = numberField({ name: "cmax", label: cmaxTitle(design), value: patient?.cmax?.toString() });
  const given = numberField({
    name: "amount_given",
    label: "Amount given",
    value: patient?.amount_given == null ? "" : amount(patient.amount_given),
    attributes: { inputmode: "text" },
  });
  const unit = textField({
    name: "amount_given_unit",
    label: "Its unit",
    value:
      patient?.amount_given == null
        ? design.dose_unit?.replace(BY_BODY_SIZE, "").replace("/week", "")
        : patient.amount_given_unit,
  });
  const givenPair = el("div", { class: "fields" }, given.element, unit.element);
  const raised = dateField({
    name: "dose_raised_on",
    label: "Dose raised on",
    hint: "The first day on a dose above the assigned one.",
    value: patient?.dose_raised_on,
    latest: today(),
  });
  const uncounted = textField({
    name: "uncounted_dlt",
    label: "DLT that does not count",
    hint: "One after the window, or after the dose was raised. To count it, clear this and set the outcome to DLT.",
    value: patient?.uncounted_dlt ?? "",
  });

  /** @param {Patient[]} patients */
  function reveal(patients) {
    cmax.element.hidden = !anyHas(patients, "cmax") && !cmax.input.value;
    givenPair.hidden = !bySize && !anyHas(patients, "amount_given") && !given.input.value;
    raised.element.hidden = !patient || !(anyHas(patients, "dose_raised_on") || raised.input.value);
    uncounted.element.hidden = !patient || !(anyHas(patients, "uncounted_dlt") || uncounted.input.value);
  }

  /** @param {Fault[]} faults */
  function read(faults) {
    const stated = given.read(faults) ?? null;
    return {
      ...(!cmax.element.hidden && { cmax: cmax.read(faults) ?? null }),
      ...(!givenPair.hidden && {
        amount_given: stated,
        amount_given_unit: (stated && unit.read(faults)) ?? null,
      }),
      ...(!raised.element.hidden && { dose_raised_on: raised.read(faults) }),
      ...(!uncounted.element.hidden && { uncounted_dlt: uncounted.read(faults) ?? null }),
    };
  }
  return { cmax: cmax.element, others: [givenPair, raised.element, uncounted.element], reveal, read };
}

/**
 * @param {Patient[]} patients
 * @returns {Column<Patient> | false}
 */
export function givenColumn(patients) {
  return (
    anyHas(patients, "amount_given") && {
      title: "Amount given",
      numeric: true,
      cell: ({ amount_given: given, amount_given_unit: unit }) => (given == null ? "—" : amount(given, unit)),
    }
  );
}

/**
 * @param {Values} design
 * @param {Patient[]} patients
 * @returns {Column<Patient> | false}
 */
export function cmaxColumn(design, patients) {
  return (
    anyHas(patients, "cmax") && {
      title: cmaxTitle(design),
      numeric: true,
      cell: ({ cmax }) => (cmax == null ? "—" : amount(cmax)),
    }
  );
}

/** @type {(title: string, text: string) => HTMLElement} */
const remark = (title, text) =>
  el("div", { class: "outcome-remark" }, badge("caution", title), el("small", {}, ` ${text}`));

/**
 * What goes under the outcome.
 * @param {Patient} patient
 */
export function outcomeRemarks({ possible_dlt: sign, uncounted_dlt: uncounted, dose_raised_on: raised }) {
  return [
    sign && remark("Sign of a DLT", sign),
    uncounted && remark("DLT that does not count", uncounted),
    raised && el("small", {}, ` Dose raised on ${day(raised)}`),
  ];
}
