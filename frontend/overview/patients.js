/** @import { Column, Patient } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { historyButton } from "../audit/history.js";
import { el, fill } from "../lib/dom.js";
import { badge, card, smallButton, table, unbroken } from "../lib/parts.js";
import { correct, enteredInError, reinstate } from "./corrections.js";

/** @param {LiveTrial} live */
export function patientsCard(live) {
  const body = el("div");
  /** @type {Patient[] | undefined} */
  let shown;
  let editable = false;
  /** @type {number | undefined} */
  let fit;
  live.watch(() => {
    if (live.patients === shown && editable === live.mayChange("enter") && fit === live.finished?.id) return;
    fit = live.finished?.id;
    editable = live.mayChange("enter");
    shown = live.patients;
    const none = el(
      "p",
      { class: "muted" },
      live.trial.patients > 0 ? "Loading…" : "No patient has been entered yet.",
    );
    fill(
      body,
      shown.length > 0
        ? table("Patients", columns(live), shown, (patient) => patient.withdrawn !== null && "withdrawn")
        : none,
    );
  });
  return card("Patients, in order of enrolment", body);
}

/**
 * @param {LiveTrial} live
 * @returns {Column<Patient>[]}
 */
function columns(live) {
  /** @type {(patient: Patient, label: string, act: typeof correct, key: string) => HTMLElement} */
  const button = (patient, label, act, key) =>
    smallButton(
      // Without the dots it would read as a remark on the patient.
      act === enteredInError ? `${label}…` : label,
      () => act(live, patient),
      `${label} ${patient.subject}`,
      `${key} ${patient.subject}`,
    );
  const doubted = Object.keys(live.finished?.doubtful_dates ?? {});
  /** @type {Column<Patient>[]} */
  const recorded = [
    {
      title: "Subject",
      cell: ({ subject, withdrawn, flags }) => [
        unbroken(subject),
        withdrawn !== null && [" ", badge("plain", "Entered in error"), el("small", {}, ` ${withdrawn}`)],
        doubted.includes(subject) && [" ", badge("caution", "Check dates")],
        flags.length > 0 && [
          " ",
          badge("caution", "Flagged"),
          el("small", { class: "flag" }, ` ${flags.join(" ")}`),
        ],
      ],
    },
    { title: "Order", numeric: true, cell: (patient) => patient.position },
    ...live.kind.patientColumns(live.trial.design, { patients: live.patients, result: live.finished, live }),
    { title: "Audit", cell: (patient) => historyButton(live.trial.code, patient) },
  ];
  if (!live.mayChange("enter")) return recorded;
  return [
    ...recorded,
    {
      title: "Change",
      numeric: true,
      cell: (patient) =>
        patient.withdrawn === null
          ? [
              button(patient, "Edit", correct, "values"),
              button(patient, "Entered in error", enteredInError, "standing"),
            ]
          : button(patient, "Reinstate", reinstate, "standing"),
    },
  ];
}
