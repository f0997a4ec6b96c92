/** @import { Column, Values } from "../types.js" */
/** @import { Options } from "./types.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { readAll } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { words } from "../lib/format.js";
import { card, table, waiting } from "../lib/parts.js";
import { loadPlotly } from "../lib/plot.js";
import { cellText, figureCards, wholeField, wideDialog } from "./parts.js";

const MOST_ROWS = 300;
/** @type {Record<string, string>} */
const TITLES = { auc: "Measured AUC", true_auc: "True AUC", dlt: "DLT", ka: "ka" };

/**
 * Where a scenario can take the user's patients, the server can also show its own.
 * @param {Options} options
 */
export function hasVirtualPatients({ scenario_schema }) {
  return "patients" in (scenario_schema.properties ?? {});
}

/**
 * The patients that one simulated trial would treat, at every dose.
 * @param {{ design: Values, scenario: Values, seed: number, number: number, size: number }} start
 */
export function showVirtualPatients(start) {
  const controls = {
    number: wholeField({ name: "number", label: "Trial number" }, start.number, 1),
    size: wholeField({ name: "size", label: "Patients" }, start.size, 1),
  };
  const output = el("div", { class: "stack" });

  /** @param {Values} values */
  async function save(values) {
    const body = { ...start, ...values };
    fill(output, waiting("Drawing the patients…"));
    try {
      const [{ rows, items }] = await Promise.all([
        request("POST", "/simulations/patients", { body }),
        loadPlotly(),
      ]);
      fill(output, figureCards(items), patientTable(rows, body));
    } catch (error) {
      fill(output);
      throw error;
    }
  }

  const asking = form({
    content: [controls.number.element, controls.size.element],
    action: "Show",
    beside: el("button", { type: "button", click: () => dialog.close() }, "Close"),
    read: (faults) => readAll(controls, faults),
    save,
  });
  asking.classList.add("in-a-row");
  const about = `Simulated, not real people. Scenario: ${start.scenario.name ?? "unnamed"}. Seed ${start.seed}.`;
  const dialog = wideDialog("Virtual patients", el("p", { class: "muted" }, about), asking, output);
  asking.requestSubmit();
}

/**
 * @param {Values[]} rows
 * @param {Values} body the request that gave them
 */
function patientTable(rows, body) {
  /** @type {Column<Values>[]} */
  const columns = Object.keys(rows[0]).map((key) => ({
    title: TITLES[key] ?? words(key),
    numeric: true,
    cell: (row) => cellText(row[key]),
  }));
  const cut =
    rows.length > MOST_ROWS && `The first ${MOST_ROWS} of ${rows.length} rows; the download has all.`;
  return card(
    "Each patient at each dose",
    el(
      "div",
      { class: "actions" },
      downloadButton("Download CSV", "/simulations/patients/export", body),
      el("span", { class: "hint" }, cut),
    ),
    el("div", { class: "long-table" }, table("Virtual patients", columns, rows.slice(0, MOST_ROWS))),
  );
}
