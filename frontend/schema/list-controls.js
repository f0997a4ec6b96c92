// Controls for a design's lists.
/** @import { Control } from "../types.js" */
/** @import { Naming } from "../lib/fields.js" */
import { el } from "../lib/dom.js";
import { group, parsedField } from "../lib/fields.js";
import { counted, legible } from "../lib/format.js";
import { parseNumbers } from "../lib/numbers.js";
import { smallButton } from "../lib/parts.js";

/**
 * Says back what it read, so that a slip of a separator shows.
 * @param {Naming} naming
 * @param {unknown} initial
 * @returns {Control}
 */
export function numberList(naming, initial) {
  const echo = el("span", { class: "echo" });
  const value = Array.isArray(initial) ? initial.map(legible).join("; ") : "";
  const hint = [echo, naming.hint, " Separate them with semicolons or spaces."];
  const field = parsedField({ ...naming, hint, value }, parseNumbers);
  field.element.classList.add("wide");
  field.input.addEventListener("input", () => {
    const numbers = field.read([]);
    echo.textContent = numbers
      ? `Read as ${counted(numbers.length, "value")}: ${numbers.map(legible).join("  |  ")}`
      : "";
  });
  // A text input would turn the line breaks of a pasted column into spaces, which say less.
  field.input.addEventListener("paste", (event) => {
    const cells = (event.clipboardData?.getData("text") ?? "").trim().split(/\s*[\t\n]\s*/);
    if (cells.length < 2) return;
    event.preventDefault();
    field.input.setRangeText(
      cells.join("; "),
      field.input.selectionStart ?? 0,
      field.input.selectionEnd ?? 0,
      "end",
    );
    field.input.dispatchEvent(new Event("input", { bubbles: true }));
  });
  return field;
}

/**
 * @param {Naming} naming
 * @param {unknown} initial
 * @returns {Control}
 */
export function textList(naming, initial) {
  const value = Array.isArray(initial) ? initial.join("; ") : "";
  const hint = [naming.hint, " Separate them with semicolons."];
  const field = parsedField({ ...naming, hint, value }, (text) =>
    text.split(text.includes(";") ? ";" : ",").map((part) => part.trim()),
  );
  field.element.classList.add("wide");
  return field;
}

/**
 * Any number of objects, each with a control of its own.
 * @param {Naming} naming
 * @param {unknown} initial
 * @param {(name: string, values?: unknown) => Control} rowControl
 * @returns {Control}
 */
export function rowList(naming, initial, rowControl) {
  /** @type {Control[]} */
  let rows = [];
  const list = el("div");
  const changed = () => list.dispatchEvent(new Event("input", { bubbles: true }));

  /** Rows are made anew, since the server names their faults by position. @param {unknown[]} values */
  function show(values) {
    rows = values.map((value, index) => rowControl(`${naming.name}.${index}`, value));
    list.replaceChildren(
      ...rows.map(({ element }, index) => {
        const remove = () => edit((typed) => typed.toSpliced(index, 1));
        return el("div", { class: "listed" }, element, smallButton("Remove", remove));
      }),
    );
  }

  /** @param {(typed: unknown[]) => unknown[]} change */
  function edit(change) {
    show(change(rows.map((row) => row.read([]))));
    changed();
  }

  show(Array.isArray(initial) ? initial : []);
  const add = el(
    "button",
    { type: "button", click: () => edit((typed) => [...typed, undefined]) },
    "Add a row",
  );
  const element = group(naming, list, add);
  element.classList.add("wide");
  return { element, read: (faults) => rows.map((row) => row.read(faults)) };
}
