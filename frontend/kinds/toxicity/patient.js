/** @import { Column, Fault, Listing, Patient, PatientFields, Values } from "../../types.js" */
import { el, newId } from "../../lib/dom.js";
import { group, labelled, numberField, textField } from "../../lib/fields.js";
import { amount, rounded, withUnit } from "../../lib/format.js";
import { badge } from "../../lib/parts.js";
import { bySubject, computesAucs, samplesCell } from "./samples.js";

const DIGIT_PAUSE_MS = 800;
const OUTCOMES = [
  { key: "n", label: "No DLT", dlt: false },
  { key: "y", label: "DLT", dlt: true },
  { key: "p", label: "Pending", dlt: null },
  { key: "e", label: "Not evaluable", dlt: null },
];

/** @param {string} text */
const muted = (text) => el("span", { class: "muted" }, text);

/**
 * @param {Values} design
 * @param {Patient} [patient] when correcting
 * @returns {PatientFields}
 */
export function patientFields(design, patient) {
  const levels = /** @type {number[]} */ (design.doses).map((dose, index) =>
    el("option", { value: index + 1 }, `${index + 1}: ${amount(dose, design.dose_unit)}`),
  );
  const level = el("select", {}, el("option", { value: "" }, "Choose…"), levels);
  level.value = String(patient?.dose_level ?? "");
  chooseByNumber(level);
  const advice = el("span");
  const auc = numberField({
    name: "auc",
    label: withUnit("AUC", design.auc_unit),
    hint: "Leave it blank while it is awaited.",
    value: patient?.auc?.toString(),
  });
  const asksAuc = !computesAucs(design);
  const outcome = outcomeFields(patient);
  return {
    element: el(
      "div",
      {},
      labelled({ name: "dose_level", label: "Dose level", hint: advice, required: true }, level),
      asksAuc && auc.element,
      outcome.elements,
      !asksAuc && el("p", { class: "field hint" }, "The AUC is computed from the patient’s samples."),
    ),
    read(faults) {
      if (!level.value) faults.push({ field: "dose_level", message: "is required" });
      const reported = asksAuc && { auc: auc.read(faults) ?? null };
      return { dose_level: Number(level.value), ...reported, ...outcome.read(faults) };
    },
    suggest(result, decision, mayChange) {
      const next = result?.action === "dose" ? String(result.dose_level) : "";
      const decided = decision?.action === "dose" ? String(decision.choice?.dose_level) : "";
      const recommended = next ? `Recommended now: level ${next}.` : "No level is recommended at present.";
      advice.textContent = decided ? `Decided: level ${decided}. ${recommended}` : recommended;
      if (mayChange && document.activeElement !== level) level.value = decision ? decided : next;
    },
  };
}

/**
 * The browser's own type-ahead would step from level 1 to level 10 when "1" is typed.
 * @param {HTMLSelectElement} select
 */
function chooseByNumber(select) {
  let digits = "";
  let typedAt = 0;
  select.addEventListener("keydown", (event) => {
    if (!/^\d$/.test(event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    digits = event.timeStamp - typedAt < DIGIT_PAUSE_MS ? digits + event.key : event.key;
    typedAt = event.timeStamp;
    select.value = Number(digits) > 0 && Number(digits) < select.length ? String(Number(digits)) : "";
    select.dispatchEvent(new Event("input", { bubbles: true }));
  });
}

/**
 * Nothing is chosen at first, so that "no DLT" is never recorded by accident.
 * @param {Patient} [patient]
 */
function outcomeFields(patient) {
  const name = newId();
  const recorded = patient?.not_evaluable ? OUTCOMES[3] : OUTCOMES.find(({ dlt }) => dlt === patient?.dlt);
  const radios = OUTCOMES.map((outcome) =>
    el("input", { type: "radio", name, checked: outcome === recorded, "aria-keyshortcuts": outcome.key }),
  );
  const chosen = () => OUTCOMES[radios.findIndex((radio) => radio.checked)];
  const why = textField({
    name: "not_evaluable",
    label: "Why not evaluable",
    value: patient?.not_evaluable ?? "",
    required: true,
  });
  const reveal = () => {
    why.element.hidden = chosen()?.key !== "e";
  };
  const labels = OUTCOMES.map(({ key, label }, index) =>
    el("label", {}, radios[index], label, el("kbd", { "aria-hidden": "true" }, key.toUpperCase())),
  );
  const choices = el("div", { class: "choices", change: reveal }, labels);
  choices.addEventListener("keydown", (event) => {
    const radio = radios[OUTCOMES.findIndex(({ key }) => key === event.key.toLowerCase())];
    if (!radio || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    radio.focus();
    radio.click();
  });
  reveal();
  return {
    elements: [group({ name: "dlt", label: "Outcome" }, choices), why.element],
    /** @param {Fault[]} faults */
    read(faults) {
      if (!chosen())
        faults.push({ field: "dlt", message: "is required; choose Pending if it is not yet known" });
      return { dlt: chosen()?.dlt, not_evaluable: why.element.hidden ? null : why.read(faults) };
    },
  };
}

/**
 * @param {Values} design
 * @param {Listing} listing
 * @returns {Column<Patient>[]}
 */
export function patientColumns(design, { patients, result, live }) {
  const computes = computesAucs(design);
  /** @type {(Column<Patient> | false)[]} */
  const columns = [
    { title: "Level", numeric: true, cell: (patient) => patient.dose_level },
    {
      title: withUnit("Dose", design.dose_unit),
      numeric: true,
      cell: (patient) => amount(design.doses[patient.dose_level - 1]),
    },
    computes && result !== undefined && computedAuc(design, result),
    (!computes || patients.some(({ auc }) => auc != null)) && {
      title: computes ? "Reported AUC, not used" : withUnit("AUC", design.auc_unit),
      numeric: true,
      cell: ({ auc }) =>
        auc == null ? !computes && muted("awaited") : computes ? muted(amount(auc)) : amount(auc),
    },
    (computes || patients.some(({ samples }) => samples?.length > 0)) && {
      title: "Samples",
      cell: (patient) => samplesCell(patient, live),
    },
    { title: "Outcome", cell: outcomeOf },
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
  const areas = bySubject(result?.areas);
  return {
    title: withUnit("Computed AUC", design.auc_unit),
    numeric: true,
    cell({ subject, samples, withdrawn }) {
      const area = areas.get(subject);
      if (!samples?.length) return muted("awaited");
      if (!area) return muted(result || withdrawn ? "—" : "…");
      return el(
        "span",
        { title: area.notes.join(" ") },
        area.auc === null ? badge("caution", "No AUC") : rounded(area.auc),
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
