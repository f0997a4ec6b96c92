/** @import { Tab } from "../types.js" */
/** @import { LiveTrial } from "../trial/live.js" */
import { el } from "../lib/dom.js";
import { downloadButton } from "../lib/download.js";
import { card } from "../lib/parts.js";
import { importPanel } from "./panel.js";
import { rememberedCard } from "./remembered.js";
import { trialTarget } from "./targets.js";

const FORMATS = { csv: "CSV", xlsx: "Excel", json: "JSON" };

/** @type {Tab} */
export const importTab = {
  name: "import",
  title: "Import",
  group: "Data",
  open(live) {
    const remembered = rememberedCard("Remembered for this trial", live.trial.code, () =>
      live.mayChange("enter"),
    );
    const below = el("div", { class: "pairs" }, downloads(live), remembered.element);
    const panel = importPanel(trialTarget(live), remembered, below);
    live.watch(() => panel.allow(live.mayChange("enter")));
    return panel.element;
  },
};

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
