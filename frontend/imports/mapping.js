// What the file cannot say for itself.
/** @import { Column } from "../types.js" */
/** @import { FileColumn, Preview, Question } from "./types.js" */
import { el } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { badge, card, table } from "../lib/parts.js";

/** @typedef {(name: string, value: string) => void} Choose */

/**
 * @param {Preview} preview
 * @param {Choose} choose
 */
export function questionsCard({ questions }, choose) {
  /** @param {Question} question */
  function field({ name, text, choices, answer }) {
    const options = choices.map((choice) => el("option", { value: choice }, choice));
    const input =
      choices.length > 0
        ? el("select", {}, el("option", { value: "" }, "Choose…"), options)
        : el("input", { type: "text", autocomplete: "off" });
    input.value = answer ?? "";
    input.dataset.key = `answer ${name}`;
    input.addEventListener("change", () => choose(name, input.value));
    const hint = [
      answer === null && badge("caution", "Needs an answer"),
      choices.length === 0 && " Press Enter to use it.",
    ];
    return labelled({ name, label: text, hint }, input);
  }
  return questions.length > 0 && card("Questions", el("div", { class: "fields" }, questions.map(field)));
}

/**
 * @param {Preview} preview
 * @param {Choose} choose
 */
export function columnsCard({ columns, fields }, choose) {
  /** @param {FileColumn} column */
  function readAs({ header, field }) {
    // A format of its own may give a column a meaning that cannot be chosen.
    const titles = Object.entries({ ...(field && { [field]: field }), ...fields });
    const select = el(
      "select",
      { "aria-label": `Read ${header} as`, "data-key": `column ${header}` },
      el("option", { value: "" }, "Left out"),
      titles.map(([name, title]) => el("option", { value: name }, title)),
    );
    select.value = field ?? "";
    select.addEventListener("change", () => choose(header, select.value));
    return select;
  }
  /** @type {Column<FileColumn>[]} */
  const heads = [
    { title: "Column", cell: (column) => column.header },
    { title: "Examples", cell: (column) => el("span", { class: "muted" }, column.examples.join(" · ")) },
    { title: "Read as", cell: readAs },
  ];
  const read = columns.filter(({ field }) => field).length;
  return (
    columns.length > 0 &&
    card(
      `Columns: ${read} read, ${columns.length - read} left out`,
      el(
        "div",
        { class: "mapping" },
        table("Columns", heads, columns, ({ field }) => !field && "left-out"),
      ),
    )
  );
}
