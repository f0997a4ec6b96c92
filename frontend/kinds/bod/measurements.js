/** @import { Child, Column, Patient, Values } from "../../types.js" */
/** @import { LiveTrial } from "../../trial/live.js" */
import { openDialog } from "../../lib/dialog.js";
import { el } from "../../lib/dom.js";
import { amount, counted, withUnit, words } from "../../lib/format.js";
import { parseNumber, Unreadable } from "../../lib/numbers.js";
import { muted, smallButton, table } from "../../lib/parts.js";
import { seriesForm } from "../series-form.js";

/**
 * The schedule gives hours and minutes, so a time may be typed that way too.
 * @param {string} typed
 */
function parseHours(typed) {
  if (!typed.includes(":")) return parseNumber(typed);
  const [, hours, minutes] = /^(\d+):([0-5]\d)$/.exec(typed.trim()) ?? [];
  if (!hours) throw new Unreadable(`“${typed.trim()}” is not hours and minutes, such as 1:05`);
  return Number((Number(hours) + Number(minutes) / 60).toFixed(4));
}

/** @param {Values} design */
const columnsOf = (design) => [
  { name: "time", unit: "h", required: true, parse: parseHours },
  { name: "concentration", unit: design.concentration_unit, parse: parseNumber },
  { name: "effect", unit: design.effect_unit, parse: parseNumber },
];

/**
 * Opens the form for those who may enter. For others, and in the past or a preview, it unfolds the values.
 * @param {Values} design
 * @param {Patient} patient
 * @param {LiveTrial} [live]
 * @returns {Child}
 */
export function measurementsCell(design, patient, live) {
  const { subject, measurements = [], withdrawn } = patient;
  const count = measurements.length > 0 && counted(measurements.length, "sample");
  if (live?.mayChange("enter") && !withdrawn) {
    const name = `${count || "Add measurements"} of ${subject}`;
    return smallButton(count || "Add", () => edit(live, patient), name, `measurements ${subject}`);
  }
  if (!count) return muted("none");
  /** @type {Column<Values>[]} */
  const columns = columnsOf(design).map(({ name, unit }) => ({
    title: withUnit(words(name), unit),
    numeric: true,
    cell: (row) => (row[name] == null ? "—" : amount(row[name])),
  }));
  const values = el("div", { class: "samples" }, table(`Measurements of ${subject}`, columns, measurements));
  return el("details", { class: "series" }, el("summary", {}, count), values);
}

/**
 * @param {LiveTrial} live
 * @param {Patient} patient
 */
function edit(live, patient) {
  const series = {
    name: "measurements",
    hint:
      "Give the time at which each sample was really drawn, from the start of the infusion: 1.5 or 1:30. " +
      "Leave an awaited value blank. Samples at one time get a row each.",
    columns: columnsOf(live.trial.design),
  };
  const close = () => dialog.close();
  const grid = seriesForm(live, patient, series, { saved: close, cancelled: close });
  const dialog = openDialog(`Measurements of ${patient.subject}`, grid);
  dialog.classList.add("measurements");
}
