/** @import { Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { bullets, table } from "../lib/parts.js";

/**
 * What a design without a model does at each count, as the server's own rules give it.
 * @param {Values[]} tables
 */
export function decisionTables(tables) {
  return tables.map(({ title, lead, rows: [heading, ...rows], notes }) => {
    const columns = heading.map((/** @type {string} */ name, /** @type {number} */ index) => ({
      title: name,
      cell: (/** @type {string[]} */ row) => row[index],
    }));
    return el(
      "div",
      { class: "decision-table" },
      el("h3", {}, title),
      lead && el("p", { class: "hint" }, lead),
      table(title, columns, rows),
      bullets(notes),
    );
  });
}
