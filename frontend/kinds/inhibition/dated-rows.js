/** @import { Fault } from "../../types.js" */
/** @import { Naming } from "../../lib/fields.js" */
import { el } from "../../lib/dom.js";
import { group, numberField } from "../../lib/fields.js";
import { pasteCells } from "../series-form.js";

/** @typedef {{ day: number, value: number }} Dated */

/**
 * A row for each dated value, and always an empty one at the end.
 * @param {Naming} naming
 * @param {string} noun such as "Dose"
 * @param {string} head of the column of values
 * @param {Dated[]} [recorded]
 */
export function datedRows(naming, noun, head, recorded = []) {
  const list = el("div", { class: "sample-rows" });
  const refusal = el("p", { class: "error", role: "alert" });
  /** @type {ReturnType<typeof numberField>[][]} Day and value. */
  const rows = [];
  /** @param {(typeof rows)[number]} row */
  const filled = (row) => row.some(({ input }) => input.value.trim());

  /** @param {Dated} [dated] */
  function addRow(dated) {
    const label = `${noun} ${rows.length + 1}`;
    const shared = { name: `${naming.name}.blank`, required: true };
    // A decimal keypad may have no minus sign.
    const attributes = { inputmode: "text" };
    const row = [
      numberField({
        ...shared,
        label: `Day of ${label.toLowerCase()}`,
        value: dated?.day.toString(),
        attributes,
      }),
      numberField({ ...shared, label, value: dated?.value.toString() }),
    ];
    rows.push(row);
    list.append(el("div", {}, row[0].element, row[1].element));
  }

  const keepOneEmpty = () => filled(rows[rows.length - 1]) && addRow();

  /** @param {number} index */
  function inputsOf(index) {
    if (index === rows.length) addRow();
    return rows[index].map(({ input }) => input);
  }

  /** @param {Fault[]} faults */
  function read(faults) {
    for (const { element } of rows.flat()) element.dataset.field = `${naming.name}.blank`;
    // The server counts the values that were sent, so the fields are named by that count.
    const series = rows.filter(filled).map((row, index) => {
      const [day, value] = row.map((field, column) => {
        const name = `${naming.name}.${index}.${column ? "value" : "day"}`;
        /** @type {Fault[]} */
        const own = [];
        const number = field.read(own);
        field.element.dataset.field = name;
        faults.push(...own.map(({ message }) => ({ field: name, message })));
        return number;
      });
      return { day, value };
    });
    const same = series.every(
      ({ day, value }, at) => day === recorded[at]?.day && value === recorded[at]?.value,
    );
    // The edit dialog compares by identity, so an unchanged series must be the recorded array itself.
    return series.length === recorded.length && same ? recorded : series;
  }

  /** @param {string[]} texts the first row's day and value */
  function offer(texts) {
    if (list.contains(document.activeElement)) return;
    for (const [column, { input }] of rows[0].entries()) input.value = texts[column];
    keepOneEmpty();
  }

  for (const dated of [...recorded, undefined]) addRow(dated);
  list.addEventListener("input", keepOneEmpty);
  list.addEventListener("paste", (event) => pasteCells(event, inputsOf, refusal));
  const heads = el(
    "div",
    { class: "sample-heads", "aria-hidden": "true" },
    el("b", {}, "Day"),
    el("b", {}, head),
  );
  return { element: group(naming, heads, list, refusal), read, offer };
}
