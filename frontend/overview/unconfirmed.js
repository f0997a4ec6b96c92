/** @import { LiveTrial } from "../trial/live.js" */
import { request } from "../lib/api.js";
import { el, fill } from "../lib/dom.js";
import { notice } from "../lib/parts.js";

// A warm fit has ended by then.
const AFTER_MS = 900;
// At the first start the exact engine is compiled too.
const PATIENCE_MS = 300_000;

/**
 * The exact engine's figures, for as long as a slow fit is pending.
 * @param {LiveTrial} live
 */
export function unconfirmedFigures(live) {
  const element = el("section", {
    class: "stack unconfirmed",
    "aria-label": "Not yet confirmed",
    hidden: true,
  });
  /** @type {number | null} */
  let awaited = null;

  /** @param {number} id */
  async function show(id) {
    if (id !== awaited) return;
    // Without them the page simply waits for the fit.
    const answer = await request("GET", live.path("recommendation", "unconfirmed"), {
      patience: PATIENCE_MS,
    }).catch(() => null);
    if (id !== awaited || answer?.recommendation !== id || !answer.figures) return;
    fill(
      element,
      notice("caution", el("b", {}, "Not yet confirmed. "), answer.statement),
      live.kind.unconfirmed?.(live.trial.design, answer.figures),
    );
    element.hidden = false;
  }

  live.watch(() => {
    const id = live.recommendation?.status === "pending" ? live.recommendation.id : null;
    if (id === awaited) return;
    awaited = id;
    element.hidden = true;
    fill(element);
    if (id !== null) setTimeout(show, AFTER_MS, id);
  });
  return element;
}
