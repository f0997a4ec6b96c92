// A patient's dates, in the form and in the table.
/** @import { Column, Fault, Patient, Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { dateField, textField, tickField } from "../../lib/fields.js";
import { day, today } from "../../lib/format.js";

/**
 * Folded away in a trial that keeps no dates.
 * @param {Values} design
 * @param {() => boolean} isDlt whether the form's outcome is a DLT
 * @param {Patient} [patient]
 */
export function dateFields(design, isDlt, patient) {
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
  const backfill = tickField(
    { name: "backfill", label: "Backfill", hint: "At a lower level, beside the escalation." },
    patient?.backfill === true,
  );
  const reveal = () => {
    onset.element.hidden = !isDlt();
    description.element.hidden = !isDlt();
    followed.element.hidden = isDlt() && !patient?.followed_until;
  };
  reveal();
  const open = Boolean(design.dlt_window_days || patient?.dosed_on || patient?.backfill);
  const parts = [dosed, followed, onset, description, backfill].map(({ element }) => element);
  return {
    element: el("details", { class: "field dates", open }, el("summary", {}, "Dates and backfill"), parts),
    reveal,
    /** @param {Fault[]} faults */
    read: (faults) => ({
      dosed_on: dosed.read(faults),
      followed_until: followed.element.hidden ? null : followed.read(faults),
      dlt_on: isDlt() ? onset.read(faults) : null,
      dlt_description: (isDlt() && description.read(faults)) || null,
      backfill: backfill.read() || (patient?.backfill == null ? null : false),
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
