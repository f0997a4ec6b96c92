/** @import { Tab } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
/** @import { ImportResult } from "./types.js" */
import { el, fill } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { counted } from "../lib/format.js";
import { bullets, card, notice } from "../lib/parts.js";
import { rememberedCard } from "./remembered.js";
import { sourceCard } from "./source.js";
import { upload } from "./upload.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", json: "JSON" };

/** @type {Tab} */
export const importTab = {
  name: "import",
  title: "Import",
  group: "Data",
  open(live) {
    const outcome = el("div", { class: "stack", role: "status" });
    const review = el("div", { class: "stack" });
    const remembered = rememberedCard(live);
    const source = sourceCard(remembered.largestFile, start);
    const locked = notice("plain", "Importing needs an open trial and a role that may enter patients.");
    const idle = el(
      "div",
      { class: "stack" },
      locked,
      source.element,
      el("div", { class: "pairs" }, downloads(live), remembered.element),
    );
    let visit = new AbortController();

    /** @param {File} file */
    function start(file) {
      visit = new AbortController();
      idle.hidden = true;
      fill(outcome);
      fill(review, upload(live, file, visit.signal, finish));
    }

    /** @param {ImportResult} [result] none if the user gave up */
    function finish(result) {
      visit.abort();
      idle.hidden = false;
      fill(review);
      fill(outcome, result && imported(live, result));
      source.reset(result !== undefined);
      remembered.reload();
      scrollTo(0, 0);
    }

    live.watch(() => {
      source.element.hidden = !live.mayChange("enter");
      locked.hidden = live.mayChange("enter");
    });
    return el("div", { class: "stack" }, outcome, idle, review);
  },
};

/**
 * @param {LiveTrial} live
 * @param {ImportResult} result
 */
function imported(live, { counts, revision, warnings }) {
  const changes = `${counted(counts.new, "new patient")}, ${counts.changed} changed, ${counts.unchanged} unchanged.`;
  const lead =
    counts.new + counts.changed > 0
      ? `Imported as revision ${revision} of the record: `
      : "All of it is on record: ";
  return notice(
    "estimate",
    el("p", {}, el("b", {}, lead), changes, " ", el("a", { href: `#${live.path()}` }, "See the overview")),
    bullets(warnings),
  );
}

/** @param {LiveTrial} live */
function downloads(live) {
  /** @type {(label: string, path: string, formats: (keyof typeof FORMATS)[]) => HTMLElement} */
  const buttons = (label, path, formats) =>
    el(
      "div",
      { class: "actions" },
      formats.map((format) =>
        downloadButton(`${label} ${FORMATS[format]}`, `${live.path()}/${path}?format=${format}`),
      ),
    );
  return card(
    "Templates and exports",
    el("p", { class: "hint" }, "An empty sheet with this trial’s columns and units."),
    buttons("Template as", "imports/template", ["csv", "xlsx"]),
    el(
      "p",
      { class: "hint" },
      "All patients but those entered in error, in a form that imports back. Exports are audited.",
    ),
    buttons("Export", "export", ["csv", "xlsx", "json"]),
  );
}
