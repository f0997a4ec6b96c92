// Small pieces that every page uses.
/** @import { Child, Column } from "../types.js" */
import { el, newId } from "./dom.js";

/** @typedef {"plain" | "estimate" | "caution" | "danger"} Tone */

/**
 * @param {string} title
 * @param {...Child} content
 */
export function card(title, ...content) {
  const id = newId();
  return el("section", { class: "card", "aria-labelledby": id }, el("h2", { id }, title), content);
}

/**
 * @param {Tone} tone
 * @param {...Child} content
 */
export function badge(tone, ...content) {
  return el("span", { class: `badge ${tone}` }, content);
}

/**
 * @param {Tone} tone
 * @param {...Child} content
 */
export function notice(tone, ...content) {
  return el("div", { class: `notice ${tone}` }, content);
}

/** @param {string} text */
export function waiting(text) {
  return el("p", { class: "waiting" }, el("span", { class: "spinner", "aria-hidden": "true" }), text);
}

/** @param {string} name such as the subject 101-01, which would wrap at its hyphen */
export const unbroken = (name) => el("span", { class: "unbroken" }, name);

/** @param {...Child} content */
export const muted = (...content) => el("span", { class: "muted" }, content);

/**
 * @param {string} label
 * @param {() => unknown} click
 * @param {string} [name] for a screen reader, where several buttons have the same label. It must hold the label.
 * @param {string} [key] keeps the focus on the button when it is redrawn under another name
 */
export function smallButton(label, click, name, key = name) {
  return el("button", { type: "button", class: "quiet", "aria-label": name, "data-key": key, click }, label);
}

/** @param {Child[]} items */
export function bullets(items) {
  return (
    items.length > 0 &&
    el(
      "ul",
      {},
      items.map((item) => el("li", {}, item)),
    )
  );
}

/** @param {[string, Child][]} pairs */
export function definitions(pairs) {
  const rows = pairs.map(([term, value]) => el("div", {}, el("dt", {}, term), el("dd", {}, value)));
  return el("dl", { class: "definitions" }, rows);
}

/**
 * A table that the server has written as text, with its heading row first.
 * @param {string} name
 * @param {string[][]} lines
 * @param {(text: string) => Child} [figure] draws a cell; with it, all columns but the first are figures
 */
export function textTable(name, [heading, ...rows], figure) {
  /** @type {Column<string[]>[]} */
  const columns = heading.map((title, at) => ({
    title,
    numeric: figure && at > 0,
    cell: (row) => (figure ?? String)(row[at]),
  }));
  return table(name, columns, rows);
}

/**
 * The first column heads its row.
 * @template Row
 * @param {string} name
 * @param {Column<Row>[]} columns
 * @param {Row[]} rows
 * @param {(row: Row) => string | false} [rowClass]
 */
export function table(name, columns, rows, rowClass = () => false) {
  const classes = columns.map(({ numeric, spare }) =>
    [numeric && "numeric", spare && "spare"].filter(Boolean).join(" "),
  );
  const heads = columns.map(({ title }, index) => el("th", { scope: "col", class: classes[index] }, title));
  /** @param {Row} row */
  const cells = (row) =>
    columns.map(({ cell }, index) =>
      el(index === 0 ? "th" : "td", { scope: index === 0 && "row", class: classes[index] }, cell(row)),
    );
  const body = el(
    "tbody",
    {},
    rows.map((row) => el("tr", { class: rowClass(row) }, cells(row))),
  );
  return el(
    "div",
    // Focusable, so that a table too wide for the screen can be scrolled by keyboard.
    { class: "scrolls", tabindex: 0 },
    el("table", { "aria-label": name }, el("thead", {}, el("tr", {}, heads)), body),
  );
}
