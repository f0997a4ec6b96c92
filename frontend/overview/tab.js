/** @import { Tab } from "../types.js" */
import { el } from "../lib/dom.js";
import { leadingFigures } from "../trial/figures.js";
import { entryCard } from "./entry.js";
import { patientsCard } from "./patients.js";
import { resultsPanel } from "./recommendation.js";

/** @type {Tab} */
export const overviewTab = {
  name: "",
  title: "Overview",
  group: "Overview",
  open(live) {
    const entry = el("div", { class: "entry" }, entryCard(live));
    live.watch(() => {
      entry.hidden = !live.mayChange("enter");
    });
    const figures = live.kind.hasLeadingFigures ? leadingFigures(live) : undefined;
    const patients = el(
      "div",
      { class: "stack" },
      figures?.rest,
      live.kind.followUp?.(live),
      patientsCard(live),
    );
    return el("div", { class: "overview" }, resultsPanel(live, figures?.first), entry, patients);
  },
};
