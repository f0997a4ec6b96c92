// A patient's dates, in the form and in the table.
/** @import { Column, Fault, Patient, Values } from "../../types.js" */
import { el, fill } from "../../lib/dom.js";
import { dateField, textField } from "../../lib/fields.js";
import { day, today } from "../../lib/format.js";
import { shortFollowUp } from "./short-follow-up.js";

/**
 * Folded away in a trial that keeps no dates.
 * @param {Values} design
 * @param {() => unknown} outcome as chosen in the form: true for a DLT, false for none
 * @param {Patient} [patient]
 */
export function dateFields(design, outcome, patient) {
  const isDlt = () => outcome() === true;
  /** @type {(name: string, label: string, hint?: string) => ReturnType<typeof dateField>} */
  const past = (name, label, hint) =>
    dateField({ name, label, hint, value: patient?.[name], latest: today() });
  const dosed = dateField({ name: "dosed_on", label: "Dosed on", value: patient?.dosed_on });
  const followed = past("followed_until", "Followed until", "The last day known to be free of DLT.");
  const onset = past("dlt_on", "DLT began on");
  const description = textField({
    name: "dlt_description",
    label: "DLT description",
    value: patient?.dlt_description ?? "",
  });
  const short = el("div", { class: "stack field", "aria-live": "polite" });
  const reveal = () => {
    onset.element.hidden = !isDlt();
    description.element.hidden = !isDlt();
    followed.element.hidden = isDlt() && !patient?.followed_until;
    const warning = outcome() === false ? shortFollowUp(design, dosed.input, followed.input) : null;
    // A screen reader would say it again at every key.
    if ((warning?.textContent ?? "") !== short.textContent) fill(short, warning);
  };
  const open = Boolean(design.dlt_window_days || patient?.dosed_on);
  const parts = [dosed, followed, onset, description].map(({ element }) => element);
  return {
    element: el("details", { class: "field dates", open }, el("summary", {}, "Dates"), parts, short),
    reveal,
    /** @param {Fault[]} faults */
    read: (faults) => ({
      dosed_on: dosed.read(faults),
      followed_until: followed.element.hidden ? null : followed.read(faults),
      dlt_on: isDlt() ? onset.read(faults) : null,
      dlt_description: (isDlt() && description.read(faults)) || null,
    }),
  };
}

/**
 * @param {Patient[]} patients
 * @returns {Column<Patient> | false}
 */
export function dosedColumn(patients) {
  return (
    patients.some(({ dosed_on: dosed, backfill }) => dosed || backfill) && {
      title: "Dosed on",
      cell: ({ dosed_on: dosed, backfill }) => [
        dosed && el("time", { datetime: dosed }, day(dosed)),
        backfill && el("small", {}, " Backfill"),
      ],
    }
  );
}

/**
 * What goes under the outcome.
 * @param {Patient} patient
 */
export function outcomeDetail({ dlt, dlt_on: onset, dlt_description: description, followed_until: until }) {
  const parts = dlt
    ? [onset && day(onset), description]
    : [dlt === null && until && `Free of DLT until ${day(until)}`];
  return parts.some(Boolean) && el("small", {}, ` ${parts.filter(Boolean).join(": ")}`);
}
