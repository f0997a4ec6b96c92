/** @import { Column, Patient, PatientFields, Values } from "../../types.js" */
/** @import { Dated } from "./dated-rows.js" */
import { el } from "../../lib/dom.js";
import { labelled, numberField, textField } from "../../lib/fields.js";
import { amount, counted, withUnit } from "../../lib/format.js";
import { badge, bullets, muted } from "../../lib/parts.js";
import { datedRows } from "./dated-rows.js";

/**
 * @param {Values} design
 * @param {Patient} [patient] when correcting or adding
 * @returns {PatientFields}
 */
export function patientFields(design, patient) {
  const advice = el("span", { class: "echo" });
  const later = patient ? "Empty a row to remove it." : "Add later doses and samples with Edit.";
  const doses = datedRows(
    {
      name: "doses",
      label: "Doses given",
      hint: [advice, `Use the actual days; 6 hours are 0.25. ${later}`],
    },
    "Dose",
    withUnit("Amount", design.dose_unit),
    patient?.doses,
  );
  const concentrations = datedRows(
    {
      name: "concentrations",
      label: "Concentrations",
      hint: "Leave out missed samples and those below the limit.",
    },
    "Concentration",
    withUnit("Value", design.concentration_unit),
    patient?.concentrations,
  );
  const responses = datedRows(
    { name: "responses", label: "Responses", hint: "Fractions of baseline, such as 0.6, or raw values." },
    "Response",
    "Value",
    patient?.responses,
  );
  const baseline = numberField({
    name: "baseline",
    label: "Baseline",
    hint: "Only if the responses are raw values.",
    value: patient?.baseline?.toString(),
  });
  const outcomes = Object.entries({ null: "Not known yet", false: "No DLT", true: "DLT" });
  const dlt = el(
    "select",
    {},
    outcomes.map(([value, label]) => el("option", { value }, label)),
  );
  dlt.value = String(patient?.dlt ?? null);
  const left = textField({
    name: "not_evaluable",
    label: "Left early",
    hint: "Why no more doses or responses will come. Enrolment then no longer waits for this patient.",
    value: patient?.not_evaluable ?? "",
  });

  return {
    element: el(
      "div",
      { class: "dated" },
      [doses, concentrations, responses, baseline].map(({ element }) => element),
      labelled({ name: "dlt", label: "Outcome" }, dlt),
      left.element,
    ),
    read: (faults) => ({
      doses: doses.read(faults),
      concentrations: concentrations.read(faults),
      responses: responses.read(faults),
      baseline: baseline.read(faults) ?? null,
      dlt: JSON.parse(dlt.value),
      not_evaluable: left.read(faults) ?? null,
    }),
    // Only the first dose is filled in: a dose that is merely planned must not get on record.
    suggest({ dose, note }, mayChange) {
      advice.textContent = note;
      if (mayChange) doses.offer(dose ? ["0", String(dose.dose)] : ["", ""]);
    },
  };
}

/** @param {Dated[]} [series] */
function seriesCell(series = []) {
  if (series.length === 0) return muted("none yet");
  return el(
    "details",
    { class: "series" },
    el("summary", {}, counted(series.length, "value")),
    bullets(series.map(({ day, value }) => `Day ${amount(day)}: ${amount(value)}`)),
  );
}

/**
 * @param {Values} design
 * @returns {Column<Patient>[]}
 */
export function patientColumns(design) {
  /** @param {Dated} dose */
  const given = ({ day, value }) =>
    el("span", { class: "given" }, amount(value), el("small", {}, ` day ${amount(day)}`));
  return [
    { title: withUnit("Doses", design.dose_unit), cell: ({ doses = [] }) => doses.map(given) },
    { title: "Concentrations", cell: ({ concentrations }) => seriesCell(concentrations) },
    {
      title: "Responses",
      cell: ({ responses, baseline }) => [
        seriesCell(responses),
        baseline != null && el("small", {}, ` baseline ${amount(baseline)}`),
      ],
    },
    {
      title: "Outcome",
      cell: ({ dlt, not_evaluable: why }) => [
        dlt == null ? muted("not known") : dlt ? badge("danger", "DLT") : "No DLT",
        why && [" ", badge("plain", "Left early"), el("small", {}, ` ${why}`)],
      ],
    },
  ];
}
