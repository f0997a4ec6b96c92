/** @import { Column } from "../types.js" */
/** @import { Result, WeakSpots } from "./types.js" */
import { el } from "../lib/dom.js";
import { bullets, card, table } from "../lib/parts.js";

const ERRORS =
  "After ± stands the Monte Carlo standard error, in percentage points for a share. Four times the trials would halve it.";

const WITHIN_ERROR =
  "Among the scenarios of this simulation. After ± stands the Monte Carlo standard error. “About as bad” means within twice the error of the difference.";

/** @param {WeakSpots[]} designs */
export function weakSpotsCard(designs) {
  if (designs.length === 0) return false;
  const element = card(
    `Where ${designs.length > 1 ? "each" : "the"} design does worst`,
    el("p", { class: "hint" }, WITHIN_ERROR),
    designs.map(({ design_name: name, paragraphs }) => [el("h3", {}, name), bullets(paragraphs)]),
  );
  element.classList.add("weak-spots");
  return element;
}

/**
 * The designs' headline figures, a table for each scenario.
 * @param {Result[]} results
 */
export function comparison(results) {
  const scenarios = [...new Set(results.map(({ scenario }) => scenario))].sort((a, b) => a - b);
  const tables = scenarios.map((index) => {
    const rows = resultsUnder(results, index);
    const name = rows[0].scenario_name;
    // A design for which no dose is tolerable has other headlines, and so a table of its own.
    const without = rows.filter(({ summary }) => summary.true_mtd === null);
    const others = rows.filter((row) => !without.includes(row));
    return [
      el("h3", {}, name),
      headlineTable(`Designs under ${name}`, others),
      headlineTable(`Designs with no MTD under ${name}`, without),
      el("div", { class: "hint" }, bullets(notes(rows))),
    ];
  });
  const element = card("Designs side by side", el("p", { class: "hint" }, ERRORS), tables);
  element.classList.add("comparison");
  return element;
}

/**
 * @param {string} name
 * @param {Result[]} rows
 */
function headlineTable(name, rows) {
  const titles = [...new Set(rows.flatMap(({ headlines }) => Object.keys(headlines)))];
  /** @type {Column<Result>[]} */
  const columns = titles.map((title) => ({
    title,
    numeric: true,
    cell: (row) => estimate(row.headlines[title]),
  }));
  return (
    rows.length > 0 && table(name, [{ title: "Design", cell: (row) => row.design_name }, ...columns], rows)
  );
}

/**
 * @param {Result[]} results
 * @param {number} scenario
 */
export function resultsUnder(results, scenario) {
  return results.filter((result) => result.scenario === scenario).sort((a, b) => a.design - b.design);
}

/**
 * A figure, with its error in lighter type.
 * @param {string} [text]
 */
export function estimate(text = "") {
  const at = text.indexOf(" ±");
  return at < 0 ? text : [text.slice(0, at), el("span", { class: "hint" }, text.slice(at))];
}

/**
 * A note that holds for every design is given once; any other names its design.
 * @param {Result[]} rows
 */
function notes(rows) {
  /** @param {string} note */
  const common = (note) => rows.every(({ summary }) => summary.notes.includes(note));
  const all = rows.flatMap(({ summary, design_name: name }) =>
    summary.notes.map((note) => (common(note) ? note : `${name}: ${note}`)),
  );
  return [...new Set(all)];
}
