// Scenarios as protocols state them: a row of true DLT probabilities for each, pasted from a spreadsheet.
/** @import { Fault, Values } from "../types.js" */
import { el, fill } from "../lib/dom.js";
import { labelled } from "../lib/fields.js";
import { amount, counted, statedPercent } from "../lib/format.js";
import { parseNumber, Unreadable } from "../lib/numbers.js";
import { notice, table } from "../lib/parts.js";

/** @typedef {{ name: string, p_tox: number[] }} Pasted */

const NAME = "pasted";

/** @param {string} line */
function cellsOf(line) {
  const separator =
    [/\t/, /;/, /,\s+/].find((each) => each.test(line)) ?? (/\.\d+,/.test(line) ? /,/ : /\s+/);
  const cells = line.split(separator).map((cell) => cell.trim());
  return cells.slice(0, cells.findLastIndex(Boolean) + 1);
}

/** @param {string} cell */
const isFigure = (cell) => /^[\d.,]+\s*%?$/.test(cell);

/**
 * @param {string[]} cells
 * @param {number[]} doses
 */
function isHeading(cells, doses) {
  const last = cells.slice(-doses.length);
  /** @param {number[]} values */
  const lists = (values) => values.every((value, index) => Number(last[index]?.replace(",", ".")) === value);
  return !last.some(isFigure) || lists(doses) || lists(doses.map((_, index) => index + 1));
}

/**
 * Figures are percentages if they carry the sign, or if any of them exceeds 1.
 * @param {string} text
 * @param {number[]} doses
 * @returns {Pasted[]}
 */
function readScenarios(text, doses) {
  const lines = text
    .split(/\r\n?|\n/)
    .map(cellsOf)
    .filter((cells) => cells.length > 0);
  const rows = lines.slice(lines.length > 1 && isHeading(lines[0], doses) ? 1 : 0).map((cells, index) => {
    const naming = cells.slice(0, -doses.length).filter(Boolean);
    const figures = cells.slice(-doses.length);
    const numbered = naming.length === 1 && /^\d+$/.test(naming[0]);
    const named = naming.length === 0 || (numbered ? Number(naming[0]) === index + 1 : !isFigure(naming[0]));
    const surplus = naming.slice(1).some((cell) => /[.,%]/.test(cell) && isFigure(cell));
    if (figures.length < doses.length || !figures.every(isFigure) || !named || surplus)
      throw new Unreadable(`row ${index + 1} must have a probability for each of the ${doses.length} doses`);
    const values = figures.map((cell) => ({
      value: parseNumber(cell.replace("%", "")),
      sign: cell.includes("%"),
    }));
    return { name: numbered || naming.length === 0 ? `Scenario ${index + 1}` : naming.join(" "), values };
  });
  const inPercent = rows.some(({ values }) => values.some(({ value, sign }) => !sign && value > 1));
  return rows.map(({ name, values }, index) => {
    const chances = values.map(({ value, sign }) =>
      Number((sign || inPercent ? value / 100 : value).toPrecision(12)),
    );
    if (chances.some((chance, place) => chance > 1 || chance < chances[place - 1]))
      throw new Unreadable(`row ${index + 1} must have probabilities that do not fall with dose, up to 100%`);
    return { name, p_tox: chances };
  });
}

/** @param {() => Values} design */
export function pastedScenarios(design) {
  /** @type {() => number[]} */
  const doses = () => design().doses;
  const input = el("textarea", { rows: 3, spellcheck: "false", input: echo });
  const read = el("div", { "aria-live": "polite" });
  const hint =
    "Paste a row for each scenario: a name if you like, then the true DLT probability at each dose.";

  /**
   * @param {Fault[]} faults
   * @returns {Pasted[]}
   */
  function scenarios(faults) {
    try {
      return readScenarios(input.value, doses());
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      faults.push({ field: NAME, message: error.message });
      return [];
    }
  }

  function echo() {
    /** @type {Fault[]} */
    const faults = [];
    const rows = scenarios(faults);
    const columns = doses().map((dose, index) => ({
      title: design().regimens?.[index] ?? amount(dose),
      numeric: true,
      cell: (/** @type {Values} */ row) => statedPercent(row.p_tox[index]),
    }));
    const name = {
      title: `Read as ${counted(rows.length, "scenario")}`,
      cell: (/** @type {Values} */ row) => row.name,
    };
    fill(
      read,
      faults.map(({ message }) => notice("danger", `Not read: ${message}.`)),
      rows.length > 0 && table("Pasted scenarios", [name, ...columns], rows),
    );
  }

  const field = labelled({ name: NAME, label: "Scenarios from a spreadsheet", hint }, input);
  return { element: el("div", { class: "stack" }, field, read), scenarios, echo };
}
