// A patient's series of timed values as a grid, for any kind of trial.
/** @import { Fault, Patient, Values } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { hasStatus, Problem, request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { group, parsedField, readAll, textField } from "../lib/fields.js";
import { form } from "../lib/form.js";
import { withUnit, words } from "../lib/format.js";

/**
 * @typedef {object} Series
 * @property {string} name the patient's field, in the plural
 * @property {string} hint
 * @property {{ name: string, unit?: string | null, required?: boolean, parse(typed: string): unknown }[]} columns
 *   The time comes first.
 * @property {boolean} [distinctTimes]
 */

/**
 * A row for each item, and always an empty one at the end.
 * @param {LiveTrial} live
 * @param {Pick<Patient, "subject" | "etag"> & Values} patient
 * @param {Series} series
 * @param {{ saved(): void, cancelled(): void }} then
 */
export function seriesForm(live, patient, { name, hint, columns, distinctTimes }, then) {
  const list = el("div", { class: "sample-rows" });
  /** @type {ReturnType<typeof addRow>[]} */
  const rows = [];
  let { etag } = patient;

  /**
   * @param {number} number
   * @param {Values} [item]
   */
  function addRow(number, item) {
    const fields = columns.map(({ name: key, required, parse }) => {
      const naming = { name: `row.${number}.${key}`, label: `${words(key)} ${number}`, required };
      return parsedField({ ...naming, value: item?.[key]?.toString() }, parse);
    });
    const inputs = fields.map((field) => field.input);
    const clear = () => {
      for (const input of inputs) type(input, "");
      inputs[0].focus();
    };
    const remover = { type: "button", class: "quiet", tabindex: -1, "aria-label": `Clear row ${number}` };
    const cells = fields.map((field) => field.element);
    list.append(el("div", {}, cells, el("button", { ...remover, click: clear }, "Clear")));
    const controls = Object.fromEntries(columns.map((column, index) => [column.name, fields[index]]));
    return { number, controls, inputs, filled: () => inputs.some((input) => input.value.trim()) };
  }

  for (const item of [...patient[name], undefined]) rows.push(addRow(rows.length + 1, item));
  list.addEventListener("input", () => rows.at(-1)?.filled() && rows.push(addRow(rows.length + 1)));
  const refusal = el("p", { class: "error", role: "alert" });
  /** @param {number} index */
  function inputsOf(index) {
    if (index === rows.length) rows.push(addRow(index + 1));
    return rows[index].inputs;
  }
  list.addEventListener("paste", (event) => pasteCells(event, inputsOf, refusal));

  /** @param {Fault[]} faults */
  function readItems(faults) {
    const times = new Map();
    return rows
      .filter((row) => row.filled())
      .map(({ number, controls }) => {
        const item = readAll(controls, faults);
        if (distinctTimes && item.time !== undefined && times.has(item.time)) {
          const message = `is also the time of row ${times.get(item.time)}`;
          faults.push({ field: `row.${number}.time`, message });
        }
        times.set(item.time, number);
        return item;
      });
  }

  /** @param {Values} body */
  async function save(body) {
    const sent = rows.filter((row) => row.filled());
    try {
      await live.write("PUT", ["patients", patient.subject], { body, headers: { "If-Match": etag } });
    } catch (error) {
      if (hasStatus(error, 412)) return saveAfterAnotherChange(body);
      if (!(error instanceof Problem)) throw error;
      // The server counts the items that were sent, not the rows, some of which may be empty.
      error.faults = error.faults.map(({ field, message }) => {
        const [series, index, key = columns[0].name] = field.split(".");
        const row = series === name && sent[Number(index)];
        return { field: row ? `row.${row.number}.${key}` : field, message };
      });
      throw error;
    }
    then.saved();
  }

  /**
   * A colleague's change to another field, such as the outcome, is no conflict.
   * @param {Values} body
   * @returns {Promise<void>}
   */
  async function saveAfterAnotherChange(body) {
    const latest = await request("GET", live.path("patients", patient.subject));
    /** @param {Values} record */
    const values = (record) =>
      JSON.stringify(/** @type {Values[]} */ (record[name]).map((item) => columns.map((c) => item[c.name])));
    if (values(latest) !== values(patient)) {
      throw new Problem(
        412,
        `Not saved: these ${name} were changed meanwhile. Note your changes, then cancel to see the record.`,
      );
    }
    etag = latest.etag;
    return save(body);
  }

  const reason = textField({
    name: "reason",
    label: "Reason",
    hint: "Needed to change or clear a recorded value, but not to add one.",
  });
  const heads = el(
    "div",
    { class: "sample-heads", "aria-hidden": "true" },
    columns.map((column) => el("b", {}, withUnit(words(column.name), column.unit))),
  );
  const naming = { name, label: words(name), hint: `${hint} You can paste from a spreadsheet.` };
  const grid = group(naming, heads, list, refusal);
  grid.style.setProperty("--columns", String(columns.length));
  return form({
    content: [grid, reason.element],
    action: `Save ${name}`,
    beside: el("button", { type: "button", click: () => then.cancelled() }, "Cancel"),
    read: (faults) => ({ [name]: readItems(faults), reason: reason.read(faults) }),
    save,
  });
}

/**
 * Spreads cells from a spreadsheet over a grid, starting at the input that they were pasted into.
 * @param {ClipboardEvent} event heard on the parent of the grid's rows
 * @param {(row: number) => HTMLInputElement[]} inputsOf adds the row if it is the one after the last
 * @param {HTMLElement} refusal
 */
export function pasteCells(event, inputsOf, refusal) {
  const lines = (event.clipboardData?.getData("text") ?? "").replace(/[\r\n]+$/, "").split(/\r?\n/);
  const cells = lines.map((line) => line.split("\t"));
  const target = /** @type {HTMLInputElement} */ (event.target);
  const first = [.../** @type {Element} */ (event.currentTarget).children].findIndex((row) =>
    row.contains(target),
  );
  const column = first < 0 ? -1 : inputsOf(first).indexOf(target);
  if (column < 0 || cells.flat().length < 2) return;
  event.preventDefault();
  const tooWide = cells.some((line) => column + line.length > inputsOf(first).length);
  fill(refusal, tooWide && "Nothing was pasted: copy only the columns shown here, or use the Import tab.");
  if (tooWide) return;
  for (const [down, line] of cells.entries()) {
    for (const [across, text] of line.entries()) type(inputsOf(first + down)[column + across], text);
  }
}

/**
 * @param {HTMLInputElement} input
 * @param {string} text
 */
function type(input, text) {
  input.value = text;
  input.dispatchEvent(new Event("input", { bubbles: true }));
}
