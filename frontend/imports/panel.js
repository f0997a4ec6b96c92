/** @import { Child } from "../types.js" */
/** @import { Source, Target } from "./types.js" */
import { el, fill } from "../lib/dom.js";
import { notice } from "../lib/parts.js";
import { sourceCard } from "./source.js";
import { upload } from "./upload.js";

const LOCKED = {
  trial: "Importing needs an open trial and a role that may enter patients.",
  study: "Importing into a study needs an open arm, and a role that may enter patients in every arm.",
};

/**
 * The choice of files, which gives way to their preview.
 * @param {Target} target
 * @param {{ largestFile(): number, reload(): unknown }} remembered
 * @param {Child} below shown while no file is being read
 */
export function importPanel(target, remembered, below) {
  const outcome = el("div", { class: "stack", role: "status" });
  const review = el("div", { class: "stack" });
  const source = sourceCard(remembered.largestFile, start);
  const locked = notice("plain", LOCKED[target.noun]);
  const idle = el("div", { class: "stack" }, locked, source.element, below);
  let visit = new AbortController();

  /** @param {Source} chosen */
  function start(chosen) {
    visit = new AbortController();
    idle.hidden = true;
    fill(outcome);
    fill(review, upload(target, chosen, visit.signal, finish));
  }

  /** @param {HTMLElement} [done] none if the user gave up */
  function finish(done) {
    visit.abort();
    idle.hidden = false;
    fill(review);
    fill(outcome, done);
    source.reset(done !== undefined);
    remembered.reload();
    scrollTo(0, 0);
  }

  return {
    element: el("div", { class: "stack" }, outcome, idle, review),
    /** @param {boolean} allowed */
    allow(allowed) {
      source.element.hidden = !allowed;
      locked.hidden = allowed;
    },
  };
}
