/** @import { Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { bullets, textTable } from "../lib/parts.js";

/**
 * What a design without a model does at each count, as the server's own rules give it.
 * @param {Values[]} tables
 */
export function decisionTables(tables) {
  return tables.map(({ title, lead, rows, notes }) =>
    el(
      "div",
      { class: "decision-table" },
      el("h3", {}, title),
      lead && el("p", { class: "hint" }, lead),
      textTable(title, rows),
      bullets(notes),
    ),
  );
}
