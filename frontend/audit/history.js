/** @import { AuditEvent } from "./events.js" */
import { request, trialPath } from "../lib/api.js";
import { el } from "../lib/dom.js";
import { loading } from "../lib/loading.js";
import { openReview } from "./dialog.js";
import { eventList } from "./events.js";

/**
 * Stands beside a patient's values, and tells at a glance whether they were ever changed.
 * @param {string} code
 * @param {import("../types.js").Patient} patient
 */
export function historyButton(code, { subject, version }) {
  async function history() {
    /** @type {AuditEvent[]} */
    const events = [];
    for (;;) {
      const query = new URLSearchParams({ subject, offset: String(events.length) });
      const { items, total } = await request("GET", `${trialPath(code, "audit", "events")}?${query}`);
      events.push(...items);
      if (items.length === 0 || events.length >= total) return eventList(events);
    }
  }
  return el(
    "button",
    {
      class: "quiet",
      "aria-label": `History of ${subject}`,
      "data-key": `history ${subject}`,
      click: () => openReview(`History of ${subject}`, loading("Loading the history…", history)),
    },
    version > 1 ? `History (${version})` : "History",
  );
}
