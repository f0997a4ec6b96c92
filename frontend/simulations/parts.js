// Small pieces that the simulation pages share.
/** @import { Child, Figure, Values } from "../types.js" */
/** @import { Tone } from "../lib/parts.js" */
/** @import { Simulation } from "./types.js" */
import { openDialog } from "../lib/dialog.js";
import { el } from "../lib/dom.js";
import { labelled, parsedField } from "../lib/fields.js";
import { rounded } from "../lib/format.js";
import { parseNumber, Unreadable } from "../lib/numbers.js";
import { badge } from "../lib/parts.js";
import { figureCard } from "../lib/plot.js";

/** @type {Record<Simulation["status"], [Tone, string]>} */
const STATES = {
  queued: ["plain", "Waiting its turn"],
  running: ["caution", "Running"],
  done: ["estimate", "Finished"],
  cancelled: ["plain", "Cancelled"],
  failed: ["danger", "Failed"],
};

/** @param {Simulation} simulation */
export function statusBadge({ status }) {
  return badge(...STATES[status]);
}

/** @param {Simulation} simulation */
export function underWay({ status }) {
  return status === "queued" || status === "running";
}

/** @param {number} count */
export function grouped(count) {
  return count.toLocaleString("en-GB");
}

/**
 * @param {Values} scenario
 * @param {number} index
 * @returns {string}
 */
export function scenarioName(scenario, index) {
  return scenario.name ?? `Scenario ${index + 1}`;
}

/**
 * Whatever the order of their keys.
 * @param {Values} one
 * @param {Values} other
 */
export function alike(one, other) {
  /** @type {(key: string, value: unknown) => unknown} */
  const ordered = (_, value) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => a.localeCompare(b)))
      : value;
  return JSON.stringify(one, ordered) === JSON.stringify(other, ordered);
}

/**
 * A cell of a simulated trial or patient, whose fields depend on the kind of trial.
 * @param {unknown} value
 * @returns {string}
 */
export function cellText(value) {
  if (value == null) return "None";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return rounded(value);
  if (Array.isArray(value)) return value.map(cellText).join(Array.isArray(value[0]) ? " | " : "; ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, part]) => `${key}: ${cellText(part)}`)
    .join(" | ");
}

/**
 * Await `loadPlotly` first.
 * @param {{ title: string, caption: string, figure: Figure }[]} items
 */
export function figureCards(items) {
  return items.length > 0 && el("div", { class: "pairs" }, items.map(figureCard));
}

/**
 * A tick box that keeps its name in `ticked`.
 * @param {string} name
 * @param {Set<string>} ticked
 * @param {string} [hint]
 */
export function tickBox(name, ticked, hint) {
  const input = el("input", { type: "checkbox", checked: ticked.has(name) });
  input.addEventListener("input", () => (input.checked ? ticked.add(name) : ticked.delete(name)));
  return labelled({ name: "", label: name, hint }, input);
}

/**
 * A line of a list, with its buttons at the end.
 * @param {Child} subject
 * @param {...Child} buttons
 */
export function line(subject, ...buttons) {
  return el("div", { class: "plan-line" }, subject, el("div", {}, buttons));
}

/**
 * @param {{ name: string, label: string, hint?: Child }} naming
 * @param {number | null | undefined} value
 * @param {number} least
 * @param {() => number} [most]
 */
export function wholeField(naming, value, least, most = () => Number.MAX_SAFE_INTEGER) {
  const typed = { ...naming, required: true, value: value?.toString(), attributes: { inputmode: "numeric" } };
  return parsedField(typed, (text) => {
    const number = parseNumber(text);
    // "1.000" is a thousand in much of the world.
    if (!/^\d+$/.test(text.trim())) throw new Unreadable("must be a whole number, in digits only");
    if (number < least) throw new Unreadable(`must be at least ${least}`);
    if (number > most()) throw new Unreadable(`must be at most ${most()}`);
    return number;
  });
}

/**
 * @param {string} title
 * @param {...Child} content
 */
export function wideDialog(title, ...content) {
  const dialog = openDialog(title, ...content);
  dialog.classList.add("roomy");
  return dialog;
}
