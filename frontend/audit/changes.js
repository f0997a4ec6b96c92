// Before and after, side by side, for values of any shape.
/** @import { Child, Values } from "../types.js" */
import { el } from "../lib/dom.js";
import { legible, words } from "../lib/format.js";
import { muted } from "../lib/parts.js";

/** @typedef {{ field: string, before: unknown, after: unknown }} Line */

const CAPITALS = /\b(auc|dlt|mtd|sd|sha256|id)\b/gi;
const MOST_UNFOLDED = 6;

const LABELS = new Map([
  ["withdrawn", "Entered in error"],
  ["dlts", "DLTs on record"],
  ["possible_dlt", "Sign of a DLT"],
  ["uncounted_dlt", "DLT that does not count"],
]);

/** @param {string} name */
export const labelOf = (name) =>
  LABELS.get(name) ?? words(name).replace(CAPITALS, (word) => word.toUpperCase());

/**
 * @param {unknown} value
 * @returns {value is Values}
 */
const isRecord = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/** @param {unknown} value */
const holdsRecords = (value) => Array.isArray(value) && value.some(isRecord);

/** @param {unknown} value */
const keyOf = (value) => JSON.stringify(value ?? null);

/**
 * The trail sorts fields by name, but a sample reads best from its time.
 * @param {Values} record
 */
const fieldsOf = (record) =>
  Object.entries(record).sort(([one], [other]) => Number(other === "time") - Number(one === "time"));

/**
 * Numbers keep every digit that was recorded.
 * @param {unknown} value
 * @returns {string}
 */
export function written(value) {
  if (value == null) return "—";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  if (typeof value === "number") return legible(value);
  if (typeof value !== "object") return String(value);
  /** @param {unknown} part */
  const inner = (part) => (part && typeof part === "object" ? `(${written(part)})` : written(part));
  const parts = Array.isArray(value)
    ? value.map(inner)
    : fieldsOf(value).map(([name, part]) => `${name.replaceAll("_", " ")} ${inner(part)}`);
  return parts.join(Array.isArray(value) ? "; " : ", ") || "none";
}

/**
 * Only the parts that differ, each under its full name.
 * @param {string} field
 * @param {unknown} before
 * @param {unknown} after
 * @returns {Line[]}
 */
function linesOf(field, before, after) {
  if (keyOf(before) === keyOf(after)) return [];
  if (isRecord(before) && isRecord(after)) {
    return Object.keys({ ...before, ...after }).flatMap((name) =>
      linesOf(`${field} › ${labelOf(name)}`, before[name], after[name]),
    );
  }
  const [was, is] = [before ?? [], after ?? []];
  if (keyOf(was) === keyOf(is)) return []; // An empty series says no more than none.
  if (Array.isArray(was) && Array.isArray(is) && (holdsRecords(was) || holdsRecords(is))) {
    const lines = itemLines(field, was, is);
    if (lines.length > 0) return lines;
  }
  return [{ field, before, after }];
}

/**
 * Unchanged items are left out wherever they have moved, so one inserted sample is one line.
 * @param {string} field
 * @param {unknown[]} before
 * @param {unknown[]} after
 * @returns {Line[]}
 */
function itemLines(field, before, after) {
  const gone = before.map((item, index) => ({ item, index, key: keyOf(item) }));
  const added = after.flatMap((item, index) => {
    const key = keyOf(item);
    const twin = gone.findIndex((other) => other.key === key);
    if (twin < 0) return [{ item, index }];
    gone.splice(twin, 1);
    return [];
  });
  const lines = added.map(({ item, index }) => {
    const scores = gone.map((other) => likeness(other.item, item));
    const best = Math.max(0, ...scores);
    const [earlier] = best >= 0.5 ? gone.splice(scores.indexOf(best), 1) : [];
    return { field: `${field} › ${index + 1}`, before: earlier?.item, after: item };
  });
  const removed = gone.map(({ item, index }) => ({
    field: `${field} › was ${index + 1}`,
    before: item,
    after: null,
  }));
  return [...lines, ...removed];
}

/**
 * The share of fields that are equal.
 * @param {unknown} one
 * @param {unknown} other
 */
function likeness(one, other) {
  if (!isRecord(one) || !isRecord(other)) return 0;
  const names = Object.keys({ ...one, ...other }).filter((name) => (one[name] ?? other[name]) != null);
  const equal = names.filter((name) => keyOf(one[name]) === keyOf(other[name]));
  // Two samples at one time are more alike than two that merely share a value, such as BLQ.
  return (equal.length + (equal.includes("time") ? 0.5 : 0)) / (names.length || 1);
}

/**
 * @param {unknown} value
 * @param {unknown} other its counterpart, against which the differing parts are marked
 * @returns {Child}
 */
function marked(value, other) {
  if (value == null) return muted("—");
  /** @type {(text: string, differs: boolean, lead: string | false) => Child} */
  const part = (text, differs, lead) => [lead, differs ? el("mark", {}, text) : text];
  if (isRecord(value) && isRecord(other)) {
    return fieldsOf(value).map(([name, item], index) =>
      part(written({ [name]: item }), keyOf(item) !== keyOf(other[name]), index > 0 && ", "),
    );
  }
  if (Array.isArray(value) && Array.isArray(other) && value.length > 0) {
    const others = new Set(other.map(keyOf));
    return value.map((item, index) => part(written([item]), !others.has(keyOf(item)), index > 0 && "; "));
  }
  return written(value);
}

/**
 * Many lines are folded. A long series folds by itself, so that it never hides a DLT.
 * @param {Record<string, { old: unknown, new: unknown }>} changes
 * @returns {Child}
 */
export function changesTable(changes) {
  const fields = Object.entries(changes).map(([name, change]) => ({
    label: labelOf(name),
    lines: linesOf(labelOf(name), change.old, change.new),
  }));
  const long = fields.filter(({ lines }) => lines.length > MOST_UNFOLDED);
  const rest = fields.filter((field) => !long.includes(field)).flatMap(({ lines }) => lines);
  return [
    rest.length > MOST_UNFOLDED ? folded(`${rest.length} values`, rest) : rest.length > 0 && tableOf(rest),
    long.map(({ label, lines }) => folded(`${label}: ${tally(lines)}`, lines)),
  ];
}

/** @param {Line[]} lines */
function tally(lines) {
  const fates = lines.map(({ before, after }) =>
    before == null ? "added" : after == null ? "removed" : "changed",
  );
  return [...new Set(fates)]
    .map((fate) => `${fates.filter((each) => each === fate).length} ${fate}`)
    .join(", ");
}

/**
 * @param {string} summary
 * @param {Line[]} lines
 */
function folded(summary, lines) {
  return el("details", { class: "folded" }, el("summary", {}, summary), tableOf(lines));
}

/** @param {Line[]} lines */
function tableOf(lines) {
  const heads = ["Field", "Before", "After"].map((title) => el("th", { scope: "col" }, title));
  const rows = lines.map(({ field, before, after }) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, field),
      el("td", { class: before != null && "before" }, marked(before, after)),
      el("td", { class: after != null && "after" }, marked(after, before)),
    ),
  );
  return el(
    "table",
    { class: "changes", "aria-label": "Before and after" },
    el("thead", {}, el("tr", {}, heads)),
    el("tbody", {}, rows),
  );
}
