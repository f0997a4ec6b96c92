// "No DLT" well before the window's end counts as pending, so the form says so before it is saved.
/** @import { Values } from "../../types.js" */
import { el } from "../../lib/dom.js";
import { counted, day, today } from "../../lib/format.js";
import { notice } from "../../lib/parts.js";

// The server allows a last visit this much before the window's end.
const VISIT_WINDOW_DAYS = 3;
const DAY_MS = 86_400_000;

/**
 * @param {Values} design
 * @param {HTMLInputElement} dosed
 * @param {HTMLInputElement} followed
 */
export function shortFollowUp({ dlt_window_days: window }, dosed, followed) {
  const start = Date.parse(dosed.value);
  /** @param {string} until */
  const daysTo = (until) => Math.max((Date.parse(until) - start) / DAY_MS, 0);
  /** @param {string} until */
  const isShort = (until) => daysTo(until) < window - VISIT_WINDOW_DAYS;
  if (!window || !isShort(followed.value || today())) return null;

  const end = new Date(start + window * DAY_MS).toISOString().slice(0, 10);
  const [seen] = [end, today()].sort();
  function click() {
    followed.value = seen;
    followed.dispatchEvent(new Event("input", { bubbles: true }));
    followed.focus();
  }
  const days = counted(daysTo(followed.value || today()), "day");
  return notice(
    "caution",
    el("p", {}, `Followed for only ${days} of ${window}, so “No DLT” would count as pending.`),
    isShort(seen)
      ? el("p", {}, `Choose Pending until the window ends on ${day(end)}.`)
      : el("button", { type: "button", click }, `Free of DLT until ${day(seen)}`),
  );
}
